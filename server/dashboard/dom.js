// Builds and updates elements. A string only ever becomes a text node or an attribute's value.

/** @typedef {Node|string|number|false|null|undefined|Child[]} Child */

/** The handlers that `show` carries over to an element that it keeps. */
const handlers = ['onclick'];

/** @param {Child[]} children @returns {Node[]} */
function nodes(children) {
  return children.flat(Infinity)
    .filter((child) => child !== false && child != null && child !== '')
    .map((child) => (child instanceof Node ? child : document.createTextNode(String(child))));
}

/** @param {Element} element @param {string[]} classes @param {any[]} rest @returns {any} */
function fill(element, classes, rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  if (classes.length) element.setAttribute('class', classes.join(' '));
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? '' : value);
  }
  element.append(...nodes(rest));
  return element;
}

/**
 * Makes an HTML element: `h('a.brand', {href}, 'text')`. The attributes are optional.
 * @param {string} selector a tag and its classes
 * @param {...(Object|Child)} rest
 * @returns {HTMLElement}
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split('.');
  return fill(document.createElement(tag), classes, rest);
}

/** As `h`, for SVG. @param {string} selector @param {...(Object|Child)} rest @returns {SVGElement} */
export function svg(selector, ...rest) {
  const [tag, ...classes] = selector.split('.');
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), classes, rest);
}

/**
 * Makes parent's content equal to children, and keeps the elements that it can, so that a
 * refresh takes away neither focus, nor a selection, nor a button in the middle of a click.
 * An element is kept only for one with the same `data-key`: a row that moved up must not
 * put another holder's button under the focus.
 * @param {Element} parent @param {...Child} children
 */
export function show(parent, ...children) {
  const wanted = nodes(children);
  const present = [...parent.childNodes];
  wanted.forEach((next, i) => {
    const old = present[i];
    if (!old) parent.append(next);
    else if (old.nodeName !== next.nodeName || old.dataset?.key !== next.dataset?.key) old.replaceWith(next);
    else if (old instanceof Element) update(old, next);
    else if (old.data !== next.data) old.data = next.data;
  });
  for (const extra of present.slice(wanted.length)) extra.remove();
}

/** @param {Element} old @param {Element} next */
function update(old, next) {
  for (const name of old.getAttributeNames()) {
    if (!next.hasAttribute(name) && name !== 'open') old.removeAttribute(name);
  }
  for (const { name, value } of next.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const name of handlers) old[name] = next[name];
  show(old, [...next.childNodes]);
}
