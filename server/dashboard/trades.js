// Recent trades. The ledger has no index of them, so they are picked out of its last events,
// and the card says how far back it has looked.

import { amount, price } from './amount.js';
import { list } from './api.js';
import { h } from './dom.js';
import { button, count, empty, holderLink, live, table, time } from './parts.js';
import { pulse } from './pulse.js';

/** The most events that one refresh reads, and one step back. */
const stride = 1000;
const tradesMax = 50;

/** The fills of the events after < sequence <= through, newest first. @param {number} after @param {number} through @returns {Promise<any[]>} */
async function fillsBetween(after, through) {
  if (through <= after) return [];
  const { items } = await list('v1/events', through - after, { after });
  if (items.length < through - after) throw new Error('The replica that answered is behind.');
  return items.flatMap((event) => (event.fills ?? []).map((fill, i) => ({
    ...fill, key: `${event.sequence}.${i}`, time: event.time, asset: event.operation.asset ?? event.operation.code,
  }))).reverse();
}

/** @returns {import('./parts.js').Live} */
export function tradesPart() {
  // fills has the newest trades of the events low < sequence <= high.
  let [low, high, fills, further] = [0, 0, [], false];

  const advance = async () => {
    const last = pulse.activity?.sequence;
    if (last == null) throw new Error('The last sequence of the ledger is not known.');
    // On a busy ledger, starting afresh keeps the cost bounded and the range without holes.
    if (last - high > stride) [low, high, fills] = [last - stride, last - stride, []];
    fills = [...await fillsBetween(high, last), ...fills];
    high = Math.max(high, last);
    if (further) {
      const from = Math.max(low - stride, 0);
      fills = [...fills, ...await fillsBetween(from, low)];
      [low, further] = [from, false];
    }
    fills = fills.slice(0, tradesMax);
  };

  const part = live(async () => {
    await advance();
    const full = fills.length === tradesMax;
    const covered = low ? `the last ${count(high - low)} operations` : 'the whole history';
    return [
      fills.length ? table('Recent trades', fills, (f) => f.key, [
        ['Time', (f) => time(f.time), '.optional'],
        ['Buyer', (f) => holderLink(f.buyer)],
        ['Seller', (f) => holderLink(f.seller)],
        ['Quantity', (f) => amount(f.quantity, f.asset), '.number'],
        ['Price', (f) => price(f.price), '.number'],
        ['Cost', (f) => (f.cost ? amount(f.cost, f.price.asset) : '–'), '.number.optional'],
      ]) : empty(low ? 'No recent trades' : 'No trades yet'),
      h('footer', full ? `The last ${tradesMax} trades.` : `Covers ${covered}.`, low > 0 && !full && button('Look further back', () => {
        further = true;
        part.refresh();
      }, '.small')),
    ];
  });
  return part;
}
