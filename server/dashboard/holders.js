// The Holders page: a search beside the chosen holder.

import { list } from './api.js';
import { h } from './dom.js';
import { openForm } from './form.js';
import { holderPart } from './holder.js';
import { badge, empty, heading, live, showMore, writeButton } from './parts.js';
import { href, route } from './route.js';

const pageSize = 50;
const typingPauseMs = 150;

/** @param {any} holder @returns {HTMLElement} */
function row({ holder: id, balances, frozen }) {
  const assets = balances.length > 2 ? `${balances.length} assets` : balances.map((b) => b.asset).join(', ');
  return h('li', { 'data-key': id },
    h('a', { href: href('holders', { id }), 'aria-current': id === route().params.get('id') && 'true' },
      h('bdi.name', id), frozen ? badge('warn', 'Frozen') : h('span.note', assets)));
}

/** @returns {import('./parts.js').Page} */
export function holdersPage() {
  let wanted = pageSize;
  let timer;
  const search = h('input', {
    type: 'search', placeholder: 'Search by the start of an id', 'aria-label': 'Search holders by the start of their id',
    autocapitalize: 'off', spellcheck: 'false',
    oninput() {
      wanted = pageSize;
      clearTimeout(timer);
      timer = setTimeout(found.refresh, typingPauseMs);
    },
  });
  const found = live(async () => {
    const prefix = search.value.trimStart();
    const { items, more } = await list('v1/holders', wanted, { prefix });
    if (!items.length) {
      return prefix ? empty('No holder matches', 'Ids are case-sensitive, and match from their start.') : empty('No holders yet', 'Register the first one.');
    }
    return [h('ul.picker', items.map(row)), showMore(more, () => {
      wanted += pageSize;
      found.refresh();
    })];
  });
  const chosen = holderPart();
  const transfer = () => openForm('transfer', { from: route().params.get('id'), asset: route().params.get('asset') });
  return {
    title: 'Holders',
    parts: [found, chosen],
    content: [
      heading('Holders', 'Balances, statements, and what each replica has.',
        writeButton('Register', () => openForm('register')), writeButton('Transfer', transfer, '.primary')),
      h('div.split.narrow-left', h('section.card', { 'aria-label': 'Search' }, h('div.search', search), found.node), chosen.node),
    ],
  };
}
