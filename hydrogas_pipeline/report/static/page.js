// Fills each chart's card from the page's data: title, selectors, plots, legend, SQL and rows.

const choices = { ...REPORT.choices };
const ROWS_SHOWN = 200;
const RARE = 0.01;
const SAMPLE = _(
  "These rows are not all the scenarios: they keep more of the extreme ones, so a plain mean of them is wrong. Each row's weight is the probability of the scenarios that it stands for. The view in the query has every scenario.",
);
const SAMPLE_WITH_MEANS = [SAMPLE, _("The sum of weight × group_mean along a curve is the mean of them all.")].join(" ");
const SELECTOR_NAMES = {
  area: _("Area"),
  region: _("Area"),
  operation: _("Operation"),
  under: _("Operation"),
  year: _("Year"),
  month: isWeekly() ? _("Week") : _("Month"),
  weather: _("Weather"),
  owner: _("Owner"),
  measure: _("Measure"),
  storage: _("Gas storage"),
  contract: _("Contract"),
  supply: _("Supply"),
};

/** A column's values: those that the report ranks first, then the rest as they came. */
function ordered(column, values) {
  const first = (REPORT.order[column] ?? []).filter((value) => values.includes(value));
  return distinct([...first, ...values]);
}

function optionName(chart, column, value) {
  if (column === "month") return monthName(value);
  const months = column === "year" && REPORT.runs.find((run) => value in run.months).months[value];
  if (!months || months >= REPORT.step.perYear) return nameOf(chart, column, value);
  const steps = ngettext("{count} {step}", "{count} {step}s", months);
  return `${value} (${steps})`;
}

const selectorName = (column) => SELECTOR_NAMES[column];

/** Every selector with the same label follows, if it offers the value. */
function choose(column, value) {
  const follows = (selector) => selectorName(selector.column) === selectorName(column) && selector.values.includes(value);
  const cards = CARDS.filter((card) => card.selectors.some(follows));
  for (const selector of cards.flatMap((card) => card.selectors.filter(follows))) choices[selector.column] = value;
  for (const card of CARDS) if (card.selectors.some((selector) => choices[selector.column] === value && selectorName(selector.column) === selectorName(column))) card.draw();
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
    for (const [column, names] of Object.entries(this.chart.names)) Object.assign(names, ...sides.map((side) => side?.names[column]));
    this.hidden = new Set();
    this.sides = sides.map((chart, i) => ({
      chart,
      run: REPORT.runs[i],
      rows: (chart?.rows ?? []).map((values) => Object.fromEntries(chart.columns.map((name, k) => [name, values[k]]))),
    }));
    if (this.chart.is_of_both) this.sides = [this.sides.find((side) => side.chart)];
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
    const select = element("select", { name: column }, ...values.map((value) => element("option", {}, optionName(this.chart, column, value))));
    select.addEventListener("change", () => choose(column, values[select.selectedIndex]));
    if (values.length > 1) this.part(".selectors").append(element("label", {}, selectorName(column), select));
    return { column, values, select };
  }

  /** Droughts are rare, so most of what a curve over scenarios has to say is at its left end. */
  addStretch() {
    const checked = this.allRows.some((row) => row[this.chart.x] < RARE);
    this.stretch = element("input", { type: "checkbox", checked, onchange: () => this.draw() });
    this.part(".selectors").append(element("label", {}, this.stretch, _("Log scale")));
  }

  chosen(rows) {
    return rows.filter((row) => this.selectors.every(({ column, values, select }) => row[column] === values[select.selectedIndex]));
  }

  /** Lays out one panel for each run and, where the chart asks for it, each operation. */
  panels(names) {
    const holder = this.part(".sides");
    for (const plot of holder.querySelectorAll(".plot")) Plotly.purge(plot);
    holder.replaceChildren();
    return this.sides.flatMap((side) => {
      const row = element("div", { className: "panels" });
      const heading = element("h4", {}, [side.run.label, filled(side.chart?.ending ?? "", names)].filter(Boolean).join(": "));
      holder.append(element("div", {}, ...(this.sides.length > 1 ? [heading] : []), row));
      const rows = this.chosen(side.rows);
      if (!rows.length) {
        row.append(element("p", { className: "empty" }, side.chart?.empty || _("None in this run.")));
        return [];
      }
      const operations = this.chart.by_operation ? ordered("operation", distinct(rows.map((its) => its.operation))) : [null];
      return operations.map((operation) => {
        const plot = element("div", { className: "plot" });
        row.append(element("div", {}, ...(operations.length > 1 ? [element("h4", {}, capitalised(TERMS[operation]))] : []), plot));
        return { side, plot, operation, rows: rows.filter((its) => !operation || its.operation === operation) };
      });
    });
  }

  draw() {
    const names = {};
    for (const { column, values, select } of this.selectors) {
      select.selectedIndex = Math.max(values.indexOf(choices[column]), 0);
      names[column] = optionName(this.chart, column, values[select.selectedIndex]);
    }
    const title = filled(this.chart.title, names);
    this.part("h3").textContent = title;
    const panels = this.panels(names);
    this.part(".node-figures > div")?.replaceChildren();
    const legend = panels.flatMap(({ side, plot, operation, rows }) => {
      const room = { width: plot.clientWidth, height: plot.clientHeight, stretched: this.stretch?.checked };
      const panel = { operation: operation ?? side.chart.operation, ...room, hidden: this.hidden, allRows: this.allRows, ...side.run };
      const figure = ({ use: mapFigure, failures: failureFigure }[side.chart.network.shows] ?? plotFigure)(side.chart, rows, panel);
      if (figure.layout.height) plot.style.height = `${figure.layout.height}px`;
      Object.assign(plot, { role: "img", ariaLabel: title });
      Plotly.newPlot(plot, figure.traces, figure.layout, { displayModeBar: false, locale: "reader" });
      if (figure.table) this.showFigures(side, figure.table);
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
        [...this.part(".legend").children].find((entry) => entry.textContent === name)?.focus();
      };
      return Object.assign(node, { ariaPressed: String(!this.hidden.has(name)), title: _("Show or hide"), onclick });
    };
    this.part(".legend").replaceChildren(...(entries.length > 1 || this.hidden.size ? entries.map(item) : []));
  }

  heading(side) {
    return this.sides.length > 1 ? [element("h4", {}, side.run.label)] : [];
  }

  showFigures(side, { headings, cells, columns, rows }) {
    const table = tableOf(headings, cells, "text");
    this.part(".node-figures > div").append(...this.heading(side), tableTools(table, "gas-nodes", side.run, columns, rows), scrolling(table));
  }

  showSource() {
    if (!this.part(".source").open) return;
    const parts = this.sides.filter((side) => side.chart).flatMap((side) => {
      const { chart, rows, run } = side;
      const chosen = this.chosen(rows);
      const pre = element("pre", {}, chart.sql);
      const isSample = chart.columns.includes("weight");
      const offer = isSample
        ? ngettext("Download a weighted sample of {count} row (CSV)", "Download a weighted sample of {count} rows (CSV)", rows.length)
        : ngettext("Download this row (CSV)", "Download these {count} rows (CSV)", rows.length);
      const cut = _("The first {shown} of the {count} rows drawn.", { shown: ROWS_SHOWN, count: number(chosen.length) });
      const onclick = () => downloadCsv(chart.id, run, chart.columns, chart.rows);
      return [
        ...this.heading(side),
        pre,
        copyButton(pre),
        element("button", { className: "download", onclick }, offer),
        element("p", { className: "note" }, isSample ? (chart.columns.includes("group_mean") ? SAMPLE_WITH_MEANS : SAMPLE) : ""),
        scrolling(tableOf(chart.columns, chosen.slice(0, ROWS_SHOWN).map(Object.values))),
        element("p", { className: "note" }, chosen.length > ROWS_SHOWN ? cut : ""),
      ];
    });
    this.part(".source > div").replaceChildren(...parts);
  }
}

equipTables(REPORT);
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

preparePrinting(CARDS, drawAll);
drawAll();
