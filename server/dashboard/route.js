// The place in the dashboard lives in the URL's fragment: #/holders?id=alice&asset=EUR.

/** @returns {{page: string, params: URLSearchParams}} */
export function route() {
  const [, page, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  return { page: page || 'cluster', params: new URLSearchParams(query) };
}

/** @param {string} page @param {Object<string, string>} params @returns {string} */
export const href = (page, params) => `#/${page}?${new URLSearchParams(params)}`;
