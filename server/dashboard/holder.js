// One holder: its balances, and for the chosen asset the replicas' copies and the statement.

import { amount, units } from './amount.js';
import { call, list, path, read } from './api.js';
import { balanceChart } from './chart.js';
import { h } from './dom.js';
import { badge, card, count, empty, holderLink, live, showMore, table, time, words } from './parts.js';
import { pulse } from './pulse.js';
import { href, route } from './route.js';

const pageSize = 50;

/** @param {any} holder @param {string} [chosen] an asset @returns {HTMLElement} */
function balancesCard({ holder: id, balances, frozen, metadata }, chosen) {
  const tile = (b) => h('a.balance', { href: href('holders', { id, asset: b.asset }), 'data-key': b.asset, 'aria-current': b.asset === chosen && 'true' },
    h('span.note', b.asset), h('span.value', amount(b.balance)),
    h('span.note', units(b.held) ? [amount(b.available), ' available, ', amount(b.held), ' held'] : 'Nothing held',
      b.overdraft && [', overdraft ', amount(b.overdraft)]));
  const notes = Object.entries(metadata ?? {});
  return h('section.card', { id: 'holder' },
    h('header', h('h2.large', h('bdi.name', id)), frozen && badge('warn', 'Frozen')),
    notes.length > 0 && h('dl.metadata', notes.map(([key, value]) => h('div', h('dt', h('bdi', key)), h('dd', h('bdi', value))))),
    balances.length ? h('div.balances', balances.map(tile)) : empty('No balances yet', 'A transfer from “external” is a deposit.'));
}

/** @param {any} copies @param {string} asset @returns {HTMLElement} */
function copiesCard(copies, asset) {
  const copy = ({ replica, tag, balance, detail }) => {
    const [tone, verdict] = !balance ? ['bad', 'No answer'] : tag === copies.tag ? ['good', 'Winner'] : ['warn', 'Behind'];
    return h(`div.node.copy.${tone}`, { 'data-key': replica },
      h('div.title', h('h3', replica), badge(tone, verdict)),
      balance ? [h('p.value', amount(balance, asset)), h('p.note', `Tag ${count(tag)}`)] : h('p.note', detail && words(detail)));
  };
  return card('On each replica', 'The highest tag wins', h('div.copies', copies.items.map(copy)),
    !pulse.cluster?.available && h('footer', 'With no quorum, a replica that does not answer may have a higher tag.'));
}

/** @param {any} entry @returns {HTMLElement} */
function change(entry) {
  const moved = units(entry.amount);
  return moved > 0n ? h('span.credit', '+', amount(entry.amount)) : h(moved ? 'span' : 'span.muted', amount(entry.amount));
}

/** @param {{items: any[], more: boolean}} statement @param {string} asset @param {() => void} onMore @returns {HTMLElement} */
function statementCard({ items, more }, asset, onMore) {
  if (!items.length) return card(`${asset} statement`, null, empty('No entries yet'));
  return card(`${asset} statement`, `One step for each ${more ? `of the last ${count(items.length)} entries` : 'entry'}`,
    balanceChart(items, asset),
    table('Statement', items, (e) => e.sequence, [
      ['Time', (e) => time(e.time), '.optional'],
      ['Operation', (e) => h('span', { title: e.id }, words(e.type))],
      ['With', (e) => (e.counterparty ? holderLink(e.counterparty) : h('span.muted', '–'))],
      ['Amount', change, '.number'],
      ['Balance', (e) => amount(e.balance), '.number'],
      ['Tag', (e) => count(e.tag), '.number.optional'],
    ]),
    showMore(more, onMore));
}

/** A browser drops "." and ".." from a path, even encoded, so only a search reaches them. @param {string} name @returns {boolean} */
const unreachable = (name) => name === '.' || name === '..';

/** @returns {import('./parts.js').Live} */
export function holderPart() {
  let wanted, place;
  const part = live(async () => {
    const { params } = route();
    const id = params.get('id');
    if (place !== location.hash) [place, wanted] = [location.hash, pageSize];
    if (!id) return h('section.card', empty('Choose a holder', ['Or see ', holderLink('external'), ', which stands for the outside world.']));

    const holder = unreachable(id)
      ? (await list('v1/holders', 1, { prefix: id })).items.find((found) => found.holder === id)
      : await read(path`v1/holders/${id}`);
    if (!holder) return empty('Not found', 'No holder has this id.');
    const asset = (holder.balances.find((b) => b.asset === params.get('asset')) ?? holder.balances[0])?.asset;
    if (!asset) return balancesCard(holder);
    if (unreachable(id) || unreachable(asset)) {
      return [balancesCard(holder, asset), empty('A browser cannot ask for this statement', 'It drops a name of dots from the path. Use the command line.')];
    }
    const balance = path`v1/holders/${id}/balances/${asset}`;
    const [copies, statement] = await Promise.all([call(`${balance}/replicas`), list(`${balance}/entries`, wanted)]);
    return [balancesCard(holder, asset), copiesCard(copies, asset), statementCard(statement, asset, () => {
      wanted += pageSize;
      part.refresh();
    })];
  }, '.stack');
  return part;
}
