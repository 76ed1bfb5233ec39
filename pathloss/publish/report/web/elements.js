// Making the page's elements. Text only ever enters as text nodes, so a label is never read as HTML.

const byId = (id) => document.getElementById(id);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== "" && child !== null && child !== false));
  return made;
}

const small = (...children) => element("p", { className: "small" }, ...children);

function fillSelect(select, labels) {
  select.replaceChildren(...labels.map((label, place) => element("option", { value: place }, label)));
}

// A Table of text_table.py, with its footnotes.
function textTable({ headers, rows, wide, caption, notes }) {
  const cell = (text, place) => element("td", { className: wide.includes(headers[place]) ? "wide" : "" }, text);
  const head = element("thead", {}, element("tr", {}, ...headers.map((header) => element("th", {}, header))));
  const body = element("tbody", {}, ...rows.map((row) => element("tr", { className: "first" }, ...row.map(cell))));
  const table = element("div", { className: "scroll", tabIndex: 0 }, element("table", {}, head, body));
  return [table, ...[caption, ...notes].filter(Boolean).map((text) => small(text))];
}

// A `pathloss plot` command that is safe to paste into a shell, whatever its values hold.
function plotCommand(file, flags) {
  const quoted = (text) => (/^[\w.,+=-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);
  const words = Object.entries({ ...flags, release: document.body.dataset.release })
    .map(([flag, value]) => `--${flag}${String(value).startsWith("-") ? "=" : " "}${quoted(String(value))}`);
  return element("code", { className: "command" }, ["pathloss plot", file, ...words].join(" "));
}
