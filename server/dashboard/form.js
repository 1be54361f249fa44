// The dialog of a form. One filling of it has one id, so it applies once however often it is sent.

import { list } from './api.js';
import { h, show } from './dom.js';
import { forms } from './forms.js';
import { newID, progressView, submit } from './operation.js';
import { button } from './parts.js';
import { poll } from './pulse.js';

const typingPauseMs = 200;

/** Offers ids as the user types. @param {HTMLInputElement} input @param {'holder'|'asset'} kind @returns {HTMLElement} */
function suggestions(input, kind) {
  const options = h('datalist', { id: `options-${input.name}` });
  input.setAttribute('list', options.id);
  const load = async () => {
    try {
      const { items } = await (kind === 'asset' ? list('v1/assets', 200) : list('v1/holders', 10, { prefix: input.value.trim() }));
      show(options, items.map((item) => h('option', { value: item.code ?? item.holder })));
    } catch { /* The field works without them. */ }
  };
  let timer;
  input.addEventListener('focus', load, { once: true });
  if (kind === 'holder') {
    input.addEventListener('input', () => {
      clearTimeout(timer);
      timer = setTimeout(load, typingPauseMs);
    });
  }
  return options;
}

/** An amount is a text field: one of type number would round it. @param {import('./forms.js').Field} field @param {string} [value] @returns {HTMLElement} */
function control({ name, label, kind, optional }, value) {
  const decimal = kind === 'amount' && { inputmode: 'decimal', pattern: '\\s*[0-9]+(\\.[0-9]+)?\\s*', title: 'Digits with an optional point, such as 12.50' };
  const input = h('input', { name, value, required: !optional, autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false', ...decimal });
  return h(kind === 'amount' || kind === 'asset' ? 'label' : 'label.whole',
    h('span', label, optional && h('span.note', ' optional')), input,
    (kind === 'holder' || kind === 'asset') && suggestions(input, kind));
}

/** Keeps an operation in sight after its dialog has closed. @param {string} title @param {HTMLElement} status @param {HTMLElement} retry */
function moveToTray(title, status, retry) {
  const note = h('section.card', h('header', h('h2', title), button('Dismiss', () => note.remove(), '.small.quiet')), status, retry);
  document.getElementById('tray').append(note);
}

/** @param {string} name a key of `forms` @param {Object<string, string|null|undefined>} [preset] */
export function openForm(name, preset = {}) {
  if (document.querySelector('dialog')) return;
  const { title, lead, verb, fields, request } = forms[name];
  const status = h('div.status', { role: 'status' });
  const send = h('button.primary', { type: 'submit' }, verb);
  const retry = h('footer', { hidden: true }, button('Try again', () => run(), '.small'));
  let state = 'editing';
  let url, body;

  // Until the outcome is known, an edit would get a new id and could pay twice.
  const unsettled = () => ['sending', 'pending', 'unknown'].includes(state);
  const sendable = () => ['editing', 'unknown', 'refused'].includes(state);
  const enter = (next) => {
    state = next;
    // Not `disabled`, which would drop the keyboard's focus.
    send.ariaDisabled = sendable() ? null : 'true';
    send.textContent = state === 'unknown' ? 'Try again' : verb;
    retry.hidden = state !== 'unknown';
    for (const field of fields) form.elements[field.name].readOnly = unsettled();
  };
  const run = async () => {
    if (!sendable()) return;
    if (state !== 'unknown') {
      [url, body] = request(Object.fromEntries(fields.map((field) => [field.name, form.elements[field.name].value.trim() || undefined])));
      body.id = newID();
    }
    await submit(url, body, state === 'unknown', (progress) => {
      enter(progress.state);
      show(status, progressView(progress),
        (state === 'committed' || state === 'rejected') && dialog.open && h('p.note', 'Change a field to make another.'));
    });
    poll();
  };
  const edited = () => {
    for (const field of fields.filter((f) => f.optional)) {
      form.elements[field.name].required = fields.some((f) => f.needs === field.name && form.elements[f.name].value.trim());
    }
    if (!unsettled()) enter('editing');
  };
  const onsubmit = (event) => {
    event.preventDefault();
    run();
  };
  const onclose = () => {
    if (unsettled()) moveToTray(title, status, retry);
    dialog.remove();
  };

  const form = h('form', { onsubmit, oninput: edited },
    fields.map((field) => control(field, preset[field.name])),
    h('div.actions.whole', button('Close', () => dialog.close()), send));
  const dialog = h('dialog', { 'aria-labelledby': 'form-title', onclose }, h('h2.large', { id: 'form-title' }, title), h('p.muted', lead), form, status);
  document.body.append(dialog);
  edited();
  dialog.showModal();
  [...form.querySelectorAll('input')].find((input) => !input.value)?.focus();
}
