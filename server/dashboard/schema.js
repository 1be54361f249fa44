// Draws the schemas and the prose of an OpenAPI description.

import { h } from './dom.js';

/** @typedef {import('./dom.js').Child} Child */

/** Follows a reference. @param {any} spec @param {any} item @returns {any} */
export function resolve(spec, item) {
  return item.$ref ? resolve(spec, item.$ref.split('/').slice(1).reduce((parent, key) => parent[key], spec)) : item;
}

/** The little Markdown that the description uses: paragraphs, lists and code. @param {string} [text] @returns {Child} */
export function prose(text = '') {
  const inline = (line) => line.split('`').map((part, i) => (i % 2 ? h('code', part) : part));
  return text.trim().split(/\n\n+/).filter(Boolean).map((block) => (block.startsWith('- ')
    ? h('ul', block.slice(2).split('\n- ').map((item) => h('li', inline(item))))
    : h('p', inline(block))));
}

/** @param {any} spec @param {any} given @returns {string} */
function typeName(spec, given) {
  const schema = resolve(spec, given);
  if (given.$ref && (schema.properties || schema.oneOf?.length > 2)) return given.$ref.split('/').at(-1);
  if (schema.oneOf) return schema.oneOf.map((choice) => typeName(spec, choice)).join(' or ');
  if (schema.allOf) return typeName(spec, schema.allOf[0]);
  if (schema.items) return `list of ${typeName(spec, schema.items)}`;
  if (schema.additionalProperties?.constructor === Object) return `map of ${typeName(spec, schema.additionalProperties)}`;
  return schema.format === 'date-time' ? 'time' : schema.type ?? 'any';
}

/**
 * One field or parameter. What it contains is drawn when it is opened, because schemas may nest deeply.
 * @param {any} spec @param {{name: string, schema: any, required?: boolean, in?: string, description?: string}} field @returns {HTMLElement}
 */
export function fieldRow(spec, field) {
  const schema = resolve(spec, field.schema);
  const inner = resolve(spec, schema.items ?? schema.allOf?.[0] ?? schema);
  const nested = inner.properties || inner.oneOf?.some((choice) => choice.allOf || resolve(spec, choice).properties);
  const limits = [['minimum', 'At least'], ['maximum', 'At most'], ['default', 'Default'], ['example', 'Example']]
    .filter(([key]) => schema[key] != null).map(([key, label]) => [`${label} `, h('code', JSON.stringify(schema[key])), '. ']);
  return h('div.field',
    h('div', h('code.strong', field.name), h('p.note', [typeName(spec, field.schema), field.in, field.required && 'required'].filter(Boolean).join(' · '))),
    h('div', prose(field.description ?? schema.description),
      schema.enum && h('p', schema.enum.map((value) => [h('code', value), ' '])),
      limits.length > 0 && h('p.note', limits),
      nested && lazy('details.nested', inner.oneOf ? 'Choices' : 'Fields', () => schemaView(spec, inner))));
}

/** @param {any} spec @param {any} given @returns {Child} */
export function schemaView(spec, given) {
  const schema = resolve(spec, given);
  if (schema.oneOf) return schema.oneOf.map((choice) => fieldRow(spec, { name: typeName(spec, choice), schema: choice }));
  if (schema.allOf) return schema.allOf.map((part) => schemaView(spec, part));
  return Object.entries(schema.properties ?? {})
    .map(([name, property]) => fieldRow(spec, { name, schema: property, required: schema.required?.includes(name) }));
}

/** A disclosure that is filled when it first opens. @param {string} selector @param {Child} summary @param {() => Child} content @returns {HTMLElement} */
export function lazy(selector, summary, content) {
  const details = h(selector, h('summary', summary));
  details.addEventListener('toggle', () => details.append(h('div.inside', content())), { once: true });
  return details;
}
