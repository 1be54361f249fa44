// The pieces that pages share.

import { h, show } from './dom.js';
import { href } from './route.js';
import { denial } from './session.js';

/** @typedef {import('./dom.js').Child} Child */
/** @typedef {{node: HTMLElement, failed: boolean, refresh: () => Promise<void>}} Live */
/**
 * A page's `parts` are refreshed when the ledger or the URL changes, and `tick` runs after every poll.
 * @typedef {{title: string, content: Child, parts?: Live[], tick?: () => void, focus?: HTMLElement}} Page
 */

/** @param {string} title @param {string} lead @param {...Child} actions @returns {HTMLElement} */
export const heading = (title, lead, ...actions) =>
  h('div.heading', h('div', h('h1', title), h('p.muted', lead)), h('div.actions', actions));

/** @param {string} title @param {Child} note @param {...Child} body @returns {HTMLElement} */
export const card = (title, note, ...body) =>
  h('section.card', h('header', h('h2', title), note && h('span.note', note)), body);

/** @param {'good'|'warn'|'bad'|'accent'|'plain'} tone @param {Child} text @returns {HTMLElement} */
export const badge = (tone, text) => h(`span.badge.${tone}`, text);

/** @param {string} title @param {Child} [hint] @returns {HTMLElement} */
export const empty = (title, hint) => h('div.empty', h('strong', title), hint && h('p', hint));

/** @returns {HTMLElement} */
export const loading = () => h('div.empty.loading', 'Loading…');

/** @param {string} label @param {() => void} onclick @param {string} [classes] @returns {HTMLElement} */
export const button = (label, onclick, classes = '') => h(`button${classes}`, { type: 'button', onclick }, label);

/** A button that submits operations, and says why if the caller may not. @type {typeof button} */
export function writeButton(label, onclick, classes) {
  const denied = denial('write');
  return Object.assign(button(label, denied ? null : onclick, classes), denied && { ariaDisabled: 'true', title: denied });
}

/** Isolated, so that an id cannot reorder the text around it. @param {string} id @returns {HTMLElement} */
export const holderLink = (id) => h('a.name', { href: href('holders', { id }) }, h('bdi', id));

/** A count, never an amount. @param {number} n @returns {string} */
export const count = (n) => n.toLocaleString('en');

/** `catching_up` becomes "Catching up". @param {string} name @returns {string} */
export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll('_', ' ');

/** Local time, with the day unless it is today. @param {string} text RFC 3339 @returns {HTMLElement} */
export function time(text) {
  const date = new Date(text);
  const today = date.toDateString() === new Date().toDateString();
  return h('time', { datetime: text, title: text },
    date.toLocaleString(undefined, { dateStyle: today ? undefined : 'medium', timeStyle: 'medium', hourCycle: 'h23' }));
}

/**
 * @template T
 * @param {string} label for screen readers
 * @param {T[]} items
 * @param {(item: T) => string|number} key
 * @param {[string, (item: T) => Child, string?][]} columns each a title, a cell and its classes
 * @returns {HTMLElement}
 */
export function table(label, items, key, columns) {
  return h('div.scroll', { tabindex: 0, role: 'group', 'aria-label': label }, h('table',
    h('thead', h('tr', columns.map(([title, , classes = '']) => h(`th${classes}`, { scope: 'col' }, title)))),
    h('tbody', items.map((item) => h('tr', { 'data-key': key(item) },
      columns.map(([, cell, classes = '']) => h(`td${classes}`, cell(item))))))));
}

/** @param {boolean} shown @param {() => void} onclick @returns {Child} */
export const showMore = (shown, onclick) => shown && h('footer', button('Show more', onclick, '.small'));

/**
 * A region that loads its own content, one load at a time, and shows loading and errors.
 * @param {() => Promise<Child>} load @param {string} [classes] @returns {Live}
 */
export function live(load, classes = '') {
  let running = false;
  let again = false;
  const part = {
    node: h(`div${classes}`, loading()),
    failed: false,
    async refresh() {
      again = running;
      if (running) return;
      running = true;
      const place = location.hash;
      let content;
      try {
        content = await load();
        part.failed = false;
      } catch (problem) {
        // What is missing or invalid stays so until the ledger changes.
        part.failed = ![400, 404].includes(problem.status);
        content = h('div.empty.error', h('strong', problem.status === 404 ? 'Not found' : 'This could not be loaded'),
          h('p', problem.message), button('Try again', part.refresh, '.small'));
      }
      if (place === location.hash) show(part.node, content);
      running = false;
      if (again && part.node.isConnected) await part.refresh();
    },
  };
  return part;
}
