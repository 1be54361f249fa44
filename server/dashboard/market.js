// The Market page: companies, open offers, trades and cap tables.

import { amount, compare, percent, price } from './amount.js';
import { list, path, read } from './api.js';
import { h } from './dom.js';
import { openForm } from './form.js';
import { button, card, count, empty, heading, holderLink, live, showMore, table, writeButton } from './parts.js';
import { href, route } from './route.js';
import { tradesPart } from './trades.js';

/** @typedef {import('./parts.js').Live} Live */

const pageSize = 50;

/** @param {string} asset @returns {HTMLElement} */
const assetLink = (asset) => h('a', { href: href('market', { asset }), title: `The cap table of ${asset}` }, asset);

/** @param {string} label @param {() => void} onclick @returns {HTMLElement} */
const buyButton = (label, onclick) => Object.assign(writeButton('Buy', onclick, '.small'), { ariaLabel: label });

/**
 * A region that shows more of its list on request.
 * @param {(wanted: number, onMore: () => void) => Promise<import('./dom.js').Child>} load @returns {Live}
 */
function growing(load) {
  let wanted = pageSize;
  const part = live(() => load(wanted, () => {
    wanted *= 2;
    part.refresh();
  }));
  return part;
}

/** @returns {Live} */
const companiesPart = () => growing(async (wanted, onMore) => {
  const { items, more } = await list('v1/companies', wanted);
  if (!items.length) return empty('No companies yet', ['List one with ', h('code', 'POST /v1/companies'), '.']);
  return [table('Companies', items, (c) => c.code, [
    ['Company', (c) => assetLink(c.code)],
    ['Price', (c) => price(c.price), '.number'],
    ['Shares', (c) => amount(c.shares), '.number.optional'],
    ['Available', (c) => amount(c.available), '.number'],
    ['', (c) => buyButton(`Buy ${c.code} from its treasury`, () => openForm('buy', { code: c.code })), '.number'],
  ]), showMore(more, onMore)];
});

/** @returns {Live} */
const offersPart = () => growing(async (wanted, onMore) => {
  const { items, more } = await list('v1/offers', wanted);
  if (!items.length) return empty('No open offers', 'Shares that holders put up for sale appear here.');
  // A highest price of 0 keeps a free offer's buyer from the seller's priced ones.
  const take = (o) => openForm('trade', { asset: o.asset, quantity: o.remaining, seller: o.seller, price: o.price?.amount ?? '0', currency: o.price?.asset });
  return [table('Open offers', items, (o) => o.id, [
    ['Asset', (o) => assetLink(o.asset)],
    ['Seller', (o) => holderLink(o.seller)],
    ['Left', (o) => amount(o.remaining), '.number'],
    ['Price', (o) => price(o.price), '.number'],
    ['', (o) => buyButton(`Buy ${o.asset} from ${o.seller}`, () => take(o)), '.number'],
  ]), showMore(more, onMore)];
});

/** @returns {Live} */
const capTablePart = () => growing(async (wanted, onMore) => {
  const code = route().params.get('asset') ?? (await list('v1/companies', 1)).items[0]?.code;
  if (!code) return empty('No cap table yet', 'It shows who owns the shares of a company.');
  const [asset, { items, more }] = await Promise.all([read(path`v1/assets/${code}`), list(path`v1/assets/${code}/holders`, wanted)]);
  if (!items.length) return empty(`Nobody holds ${asset.code}`);
  const stake = (b) => {
    const share = percent(b.balance, asset.issued);
    return share ? h('span.stake', h('progress', { max: 100, value: share, 'aria-hidden': 'true' }), h('span', `${share}%`)) : '–';
  };
  return [
    table(`Cap table of ${asset.code}`, items.sort((a, b) => compare(b.balance, a.balance)), (b) => b.holder, [
      [`Holder of ${asset.code}`, (b) => holderLink(b.holder)],
      ['Shares', (b) => amount(b.balance), '.number'],
      ['Stake', stake, '.number'],
    ]),
    h('footer', h('span', amount(asset.issued, asset.code), ' issued.', more && ` These are the first ${count(items.length)} holders by id, not the largest.`),
      more && button('Show more', onMore, '.small')),
  ];
});

/** @returns {import('./parts.js').Page} */
export function marketPage() {
  const [companies, capTable, offers, trades] = [companiesPart(), capTablePart(), offersPart(), tradesPart()];
  return {
    title: 'Market',
    parts: [companies, capTable, offers, trades],
    content: [
      heading('Market', 'Shares and cash move together, or not at all.',
        writeButton('Offer shares', () => openForm('offer')), writeButton('Buy from offers', () => openForm('trade'), '.primary')),
      h('div.split', card('Companies', 'Choose one for its cap table', companies.node), card('Cap table', null, capTable.node)),
      card('Open offers', 'Cheapest first, for each asset', offers.node),
      card('Recent trades', null, trades.node),
    ],
  };
}
