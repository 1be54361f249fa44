// A report's result as a CSV file.

/** What a spreadsheet would run, or strip before it runs the rest. */
const formula = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** @param {string|number|null} cell @param {string} type @returns {string} */
function field(cell, type) {
  let text = String(cell ?? '');
  if (type === 'text' && formula.test(text)) text = `'${text}`;
  // A semicolon is quoted too: some spreadsheets split on it, and would start a new cell there.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Saves every row. The byte-order mark makes Excel read it as UTF-8. @param {any} report a done one */
export function downloadCSV({ id, columns, types, rows = [] }) {
  const lines = [columns.map((name) => field(name, 'text')), ...rows.map((row) => row.map((cell, i) => field(cell, types[i])))];
  // A bare empty line would be read as no row.
  const file = new Blob(['\ufeff', ...lines.map((line) => `${line.join(',') || '""'}\r\n`)], { type: 'text/csv' });
  const link = Object.assign(document.createElement('a'), { href: URL.createObjectURL(file), download: `report-${id}.csv` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
