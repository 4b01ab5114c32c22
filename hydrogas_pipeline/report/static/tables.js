// What tables and queries offer their reader: a filter, a download that names its run, and a copy of the SQL.

const ROWS_UNFILTERED = 12;

/** Text is only ever added as text nodes, so no name from a case can become markup. */
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** A value in full, with the reader's decimal mark. */
const marked = (value) => (typeof value === "number" ? String(value).replace(".", LANGUAGE.decimal) : String(value ?? ""));

/** The file's name and its last columns say whose rows they are. */
function downloadCsv(name, run, columns, rows) {
  // A spreadsheet would run a name that starts like a formula.
  const quoted = (text) => `"${text.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
  const cell = (value) => (typeof value === "string" ? quoted(value) : marked(value));
  const added = Object.entries(run.names).filter(([column]) => !columns.includes(column));
  const lines = [[...columns, ...added.map(([column]) => column)], ...rows.map((row) => [...row, ...added.map(([, value]) => value)])];
  const text = lines.map((row) => row.map(cell).join(LANGUAGE.csvSeparator)).join("\r\n");
  const href = URL.createObjectURL(new Blob([`\ufeff${text}\r\n`], { type: "text/csv" }));
  element("a", { href, download: `${run.label.replace(/[^\p{L}\p{N}]+/gu, "-")}-${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** Where the browser withholds the clipboard, the query is left selected. */
function copyButton(pre) {
  const button = element("button", { className: "copy", ariaLive: "polite" }, _("Copy SQL"));
  button.onclick = async () => {
    let isCopied = true;
    try {
      await navigator.clipboard.writeText(pre.textContent);
    } catch {
      getSelection().selectAllChildren(pre);
      isCopied = document.execCommand("copy");
    }
    button.textContent = isCopied ? _("Copied") : _("Selected: press Ctrl+C");
    setTimeout(() => (button.textContent = _("Copy SQL")), 2000);
  };
  return button;
}

/** Keeps the rows that have every word, whatever their case and accents. */
function rowFilter(table) {
  const bare = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const rows = [...table.tBodies[0].rows];
  if (rows.length <= ROWS_UNFILTERED) return [];
  const all = ngettext("{count} row", "{count} rows", rows.length);
  const count = element("output", {}, all);
  const input = element("input", { type: "search", placeholder: _("Filter"), ariaLabel: _("Filter the rows") });
  input.oninput = () => {
    const words = bare(input.value).split(/\s+/);
    for (const row of rows) {
      const text = bare([...row.cells].map((cell) => cell.textContent).join(" "));
      row.hidden = !words.every((word) => text.includes(word));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    count.textContent = shown === rows.length ? all : _("{shown} of {rows}", { shown, rows: all });
  };
  return [input, count];
}

/** The bar above a table. The download has every row, with its numbers unrounded. */
function tableTools(table, name, run, columns, rows) {
  const download = element("button", { className: "download", onclick: () => downloadCsv(name, run, columns, rows) }, _("Download (CSV)"));
  return element("div", { className: "table-tools" }, ...rowFilter(table), download);
}

/** The keyboard can scroll it. */
function scrolling(table) {
  return element("div", { className: "scroll", tabIndex: 0 }, table);
}

function tableOf(headings, rows, firstStyle = "number") {
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell, i) => element(tag, { className: i ? "number" : firstStyle }, marked(cell))));
  return element("table", {}, element("thead", {}, line("th", headings)), element("tbody", {}, ...rows.map((row) => line("td", row))));
}

function equipTables(report) {
  for (const [id, sides] of Object.entries(report.tables)) {
    const card = document.getElementById(id);
    [...card.querySelectorAll(".sides > div")].forEach((side, i) => {
      const table = side.querySelector("table");
      if (table) table.parentNode.before(tableTools(table, id, report.runs[i], sides[i].columns, sides[i].rows));
    });
    for (const pre of card.querySelectorAll("pre")) pre.after(copyButton(pre));
  }
}
