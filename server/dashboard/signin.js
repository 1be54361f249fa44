// The sign-in page, and the corner of the header that says who is signed in.

import { call } from './api.js';
import { h, show } from './dom.js';
import { button } from './parts.js';
import { admit, lock, session } from './session.js';

/** @param {string} detail @returns {string} */
const sentence = (detail) => `${detail[0].toUpperCase()}${detail.slice(1).replace(/\.$/, '')}.`;

/** @returns {import('./parts.js').Page} */
export function signInPage() {
  // A header cannot carry anything but visible ASCII.
  const input = h('input', {
    type: 'password', name: 'token', required: true, autocomplete: 'off', placeholder: 'qt_…',
    pattern: '\\s*[!-~]+\\s*', title: 'A token has no spaces or accents',
  });
  const status = h('p.problem', { role: 'alert' }, session.reason && ['You were signed out. ', sentence(session.reason)]);
  const send = h('button.primary.whole', { type: 'submit' }, 'Sign in');
  const onsubmit = async (event) => {
    event.preventDefault();
    if (send.ariaDisabled) return;
    send.ariaDisabled = 'true';
    const token = input.value.trim();
    try {
      admit(token, await call('v1/whoami', {}, token));
    } catch (problem) {
      show(status, sentence(problem.message));
      input.select();
    }
    send.ariaDisabled = null;
  };
  const content = h('section.card.sign-in',
    h('h1', 'Sign in'), h('p.muted', 'This cluster wants an API token. It is kept only until this tab closes.'),
    h('form', { onsubmit }, h('label.whole', h('span', 'Token'), input), send), status,
    h('p.note', 'An administrator makes one with ', h('code', 'quorate token create'), '.'));
  return { title: 'Sign in', content, focus: input };
}

function signOut() {
  document.getElementById('tray').replaceChildren();
  lock();
}

/** @returns {import('./dom.js').Child} */
export function callerView() {
  const { caller, token } = session;
  // A certificate in the browser names a caller too, and no page can put that away.
  return caller?.name && [h('bdi.caller', { title: caller.name }, caller.name), h('span.note', caller.role), token && button('Sign out', signOut, '.quiet')];
}
