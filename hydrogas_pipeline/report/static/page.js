// Fills each chart's card from the page's data: title, selectors, plots, legend, SQL and rows.

const REPORT = JSON.parse(document.getElementById("report-data").textContent);
const choices = { ...REPORT.choices };
const ROWS_SHOWN = 200;
const RARE = 0.01;
const SELECTOR_NAMES = { region: "Area", under: "Operation" };

/** Text is only ever added as text nodes, so no name from a case can become markup. */
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** A column's values: those that the report ranks first, then the rest as they came. */
function ordered(column, values) {
  const first = (REPORT.order[column] ?? []).filter((value) => values.includes(value));
  return distinct([...first, ...values]);
}

function optionName(column, value) {
  if (column === "month") return monthName(value);
  const months = column === "year" && REPORT.runs.find((run) => value in run.months).months[value];
  return months && months < REPORT.step.perYear ? `${value} (${months} ${REPORT.step.name}${months > 1 ? "s" : ""})` : String(value);
}

function downloadCsv(name, columns, rows) {
  // A spreadsheet would run a name that starts like a formula.
  const cell = (value) => (typeof value === "string" ? `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"` : value ?? "");
  const text = [columns, ...rows].map((row) => row.map(cell).join(",")).join("\r\n");
  const href = URL.createObjectURL(new Blob([`\ufeff${text}\r\n`], { type: "text/csv" }));
  element("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** Gives the plots one scale, so that panels can be compared by eye. */
function shareScale(plots, name) {
  if (distinct(plots.map((plot) => plot.layout[name].title.text)).length > 1) return;
  const ends = plots.filter((plot) => plot.layout[name].autorange).flatMap((plot) => plot.layout[name].range);
  if (plots.length < 2 || !ends.length) return;
  for (const plot of plots) Plotly.relayout(plot, { [`${name}.range`]: [Math.min(...ends), Math.max(...ends)] });
}

class Card {
  /** `sides` has the chart of each run, or null where a run lacks it. */
  constructor(id, sides) {
    this.root = document.getElementById(id);
    this.chart = sides.find(Boolean);
    this.hidden = new Set();
    this.sides = sides.map((chart, i) => ({
      chart,
      run: REPORT.runs[i],
      rows: (chart?.rows ?? []).map((values) => Object.fromEntries(chart.columns.map((name, k) => [name, values[k]]))),
    }));
    this.allRows = this.sides.flatMap((side) => side.rows);
    this.selectors = this.chart.selectors.map((column) => this.addSelector(column));
    if (this.chart.percent === "x") this.addStretch();
    this.part(".source").addEventListener("toggle", () => this.showSource());
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  addSelector(column) {
    let values = distinct(this.allRows.map((row) => row[column]));
    if (["operation", "under"].includes(column)) values = REPORT.order.operation;
    values = ["year", "month"].includes(column) ? values.sort() : ordered(column, values);
    const select = element("select", { name: column }, ...values.map((value) => element("option", {}, optionName(column, value))));
    select.addEventListener("change", () => {
      choices[column] = values[select.selectedIndex];
      for (const card of CARDS) if (card.chart.selectors.includes(column)) card.draw();
    });
    if (values.length > 1) this.part(".selectors").append(element("label", {}, SELECTOR_NAMES[column] ?? capitalised(column), select));
    return { column, values, select };
  }

  /** Droughts are rare, so most of what a curve over scenarios has to say is at its left end. */
  addStretch() {
    const checked = this.allRows.some((row) => row[this.chart.x] < RARE);
    this.stretch = element("input", { type: "checkbox", checked, onchange: () => this.draw() });
    this.part(".selectors").append(element("label", {}, this.stretch, "Log scale"));
  }

  chosen(rows) {
    return rows.filter((row) => this.selectors.every(({ column, values, select }) => row[column] === values[select.selectedIndex]));
  }

  /** Lays out one panel for each run and, where the chart asks for it, each operation. */
  panels() {
    const holder = this.part(".sides");
    for (const plot of holder.querySelectorAll(".plot")) Plotly.purge(plot);
    holder.replaceChildren();
    return this.sides.flatMap((side) => {
      const row = element("div", { className: "panels" });
      const heading = element("h4", {}, [side.run.label, side.chart?.ending].filter(Boolean).join(": "));
      holder.append(element("div", {}, ...(this.sides.length > 1 ? [heading] : []), row));
      const rows = this.chosen(side.rows);
      if (!rows.length) {
        row.append(element("p", { className: "empty" }, side.chart?.empty || "None in this run."));
        return [];
      }
      const operations = this.chart.by_operation ? ordered("operation", distinct(rows.map((its) => its.operation))) : [null];
      return operations.map((operation) => {
        const plot = element("div", { className: "plot" });
        row.append(element("div", {}, ...(operations.length > 1 ? [element("h4", {}, capitalised(operation))] : []), plot));
        return { side, plot, operation, rows: rows.filter((its) => !operation || its.operation === operation) };
      });
    });
  }

  draw() {
    const names = {};
    for (const { column, values, select } of this.selectors) {
      select.selectedIndex = Math.max(values.indexOf(choices[column]), 0);
      names[column] = optionName(column, values[select.selectedIndex]);
    }
    const title = this.chart.title.replace(/\{(\w+)\}/g, (_, column) => names[column]);
    this.part("h3").textContent = title;
    const panels = this.panels();
    const legend = panels.flatMap(({ side, plot, operation, rows }) => {
      const room = { width: plot.clientWidth, height: plot.clientHeight, stretched: this.stretch?.checked };
      const panel = { operation, ...room, hidden: this.hidden, allRows: this.allRows, ...side.run };
      const figure = ({ use: mapFigure, failures: failureFigure }[side.chart.network.shows] ?? plotFigure)(side.chart, rows, panel);
      if (figure.layout.height) plot.style.height = `${figure.layout.height}px`;
      Object.assign(plot, { role: "img", ariaLabel: title });
      Plotly.newPlot(plot, figure.traces, figure.layout, { displayModeBar: false });
      return figure.legend;
    });
    if (this.chart.kind !== "map") shareScale(panels.map(({ plot }) => plot), this.chart.kind === "sideways" ? "xaxis" : "yaxis");
    this.showLegend([...new Map(legend.map((entry) => [entry.name, entry])).values()]);
    this.showSource();
  }

  showLegend(entries) {
    const item = ({ name, color, look, toggles }) => {
      const node = element(toggles ? "button" : "span", {}, element("i", { className: look, style: `color: ${color}` }), name);
      if (!toggles) return node;
      const onclick = () => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        this.draw();
      };
      return Object.assign(node, { ariaPressed: String(!this.hidden.has(name)), title: "Show or hide", onclick });
    };
    this.part(".legend").replaceChildren(...(entries.length > 1 || this.hidden.size ? entries.map(item) : []));
  }

  showSource() {
    if (!this.part(".source").open) return;
    const parts = this.sides.filter((side) => side.chart).flatMap(({ chart, rows }) => {
      const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, { className: "number" }, String(cell ?? ""))));
      const chosen = this.chosen(rows);
      const body = chosen.slice(0, ROWS_SHOWN).map((row) => line("td", Object.values(row)));
      const onclick = () => downloadCsv(chart.id, chart.columns, chart.rows);
      return [
        element("pre", {}, chart.sql),
        element("button", { onclick }, `Download all ${rows.length.toLocaleString("en")} rows (CSV)`),
        element("div", { className: "scroll" }, element("table", {}, line("th", chart.columns), ...body)),
        element("p", { className: "note" }, chosen.length > ROWS_SHOWN ? `The first ${ROWS_SHOWN} of the ${chosen.length} rows drawn.` : ""),
      ];
    });
    this.part(".source > div").replaceChildren(...parts);
  }
}

const CARDS = Object.entries(REPORT.charts).map(([id, sides]) => new Card(id, sides));

/** One card at a time, so that the page can be read meanwhile. */
async function drawAll() {
  delete document.body.dataset.drawn;
  for (const card of CARDS) {
    card.draw();
    await new Promise((resolve) => setTimeout(resolve));
  }
  document.body.dataset.drawn = "true";
}

let drawnWidth = innerWidth;
let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(() => {
    if (innerWidth !== drawnWidth) drawAll();
    drawnWidth = innerWidth;
  }, 200);
});

let unfolded = [];
addEventListener("beforeprint", () => {
  document.body.classList.add("printing");
  unfolded = [...document.querySelectorAll(".fold:not([open])")];
  for (const fold of unfolded) fold.open = true;
  for (const card of CARDS) card.draw();
});
addEventListener("afterprint", () => {
  document.body.classList.remove("printing");
  for (const fold of unfolded) fold.open = false;
  drawAll();
});

drawAll();
