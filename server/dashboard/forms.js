// What each form asks for, and the request that it makes.

import { path } from './api.js';

/**
 * @typedef {Object} Field
 * @property {string} name
 * @property {string} label
 * @property {'holder'|'asset'|'amount'|'text'} kind
 * @property {boolean} [optional]
 * @property {string} [needs] a field that must be filled if this one is
 */
/** @typedef {{title: string, lead: string, verb: string, fields: Field[], request: (values: Object<string, string>) => [string, Object]}} Form */

/** @param {string} name @param {string} label @param {Field['kind']} kind @param {Partial<Field>} [more] @returns {Field} */
const field = (name, label, kind, more) => ({ name, label, kind, ...more });

/** @type {Object<string, Form>} An empty value is undefined, and so is left out of the body. */
export const forms = {
  register: {
    title: 'Register a holder', verb: 'Register', lead: 'An opening balance is paid by “external”.',
    fields: [
      field('holder', 'Id', 'text'),
      field('amount', 'Opening balance', 'amount', { optional: true, needs: 'asset' }),
      field('asset', 'Asset', 'asset', { optional: true, needs: 'amount' }),
    ],
    request: (v) => ['v1/holders', { holder: v.holder, balances: v.amount && { [v.asset]: v.amount } }],
  },
  transfer: {
    title: 'Transfer', verb: 'Send', lead: 'A transfer from “external” is a deposit.',
    fields: [field('from', 'From', 'holder'), field('to', 'To', 'holder'), field('amount', 'Amount', 'amount'), field('asset', 'Asset', 'asset')],
    request: (v) => ['v1/transfers', v],
  },
  offer: {
    title: 'Offer shares', verb: 'Offer', lead: 'The shares are held until they are sold. With no price they are free.',
    fields: [
      field('seller', 'Seller', 'holder'), field('quantity', 'Quantity', 'amount'), field('asset', 'Asset', 'asset'),
      field('price', 'Price of one', 'amount', { optional: true, needs: 'currency' }),
      field('currency', 'Paid in', 'asset', { optional: true, needs: 'price' }),
    ],
    request: ({ price, currency, ...v }) => ['v1/offers', { ...v, price: price && { asset: currency, amount: price } }],
  },
  trade: {
    title: 'Buy from offers', verb: 'Buy', lead: 'It takes the cheapest offers first, and fills wholly or not at all.',
    fields: [
      field('buyer', 'Buyer', 'holder'), field('quantity', 'Quantity', 'amount'), field('asset', 'Asset', 'asset'),
      field('price', 'Highest price', 'amount', { optional: true }),
      field('currency', 'Paid in', 'asset', { optional: true, needs: 'price' }),
      field('seller', 'Only from', 'holder', { optional: true }),
    ],
    request: ({ price, currency, ...v }) => ['v1/trades', { ...v, max_price: price && { asset: currency, amount: price } }],
  },
  buy: {
    title: 'Buy from a company', verb: 'Buy', lead: 'The shares come from its treasury, at its price.',
    fields: [field('holder', 'Buyer', 'holder'), field('quantity', 'Quantity', 'amount'), field('code', 'Company', 'asset')],
    request: ({ code, ...v }) => [path`v1/companies/${code}/buy`, v],
  },
};
