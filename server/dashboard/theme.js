// Light or dark: the system's choice, unless the user makes one.

const themes = ['auto', 'light', 'dark'];

/** @param {HTMLElement} button steps through the themes */
export function startTheme(button) {
  let theme = 'auto';
  const apply = () => {
    document.documentElement.dataset.theme = theme;
    button.textContent = `Theme: ${theme}`;
  };
  try {
    if (themes.includes(localStorage.theme)) theme = localStorage.theme;
  } catch { /* A browser may refuse storage. */ }
  apply();
  button.onclick = () => {
    theme = themes[(themes.indexOf(theme) + 1) % themes.length];
    apply();
    try {
      localStorage.theme = theme;
    } catch { /* The choice then lasts as long as the page. */ }
  };
}
