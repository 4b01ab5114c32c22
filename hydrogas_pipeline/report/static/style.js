// Colours, number formats and the axes that all charts share.

const INK = "#22303c";
const MUTED = "#586573";
const GRID = "#edf0f3";

// Okabe and Ito's colours. Dashes and symbols tell the operations apart in grey print too.
const OPERATIONS = {
  unconstrained: { color: "#0072b2", dash: "solid", symbol: "circle" },
  uncoordinated: { color: "#d55e00", dash: "dot", symbol: "square" },
  integrated: { color: "#009e73", dash: "dash", symbol: "diamond" },
};
const CATEGORIES = ["#4d6a86", "#9cc3de", "#8d7bb5", "#b9c79a", "#c98a97", "#6b7480", "#cfd5db", "#332288", "#e3b448", "#44aa99", "#882255", "#999933"];
const TERMS = {
  unconstrained: _("unconstrained"),
  uncoordinated: _("uncoordinated"),
  integrated: _("integrated"),
  "the whole system": _("the whole system"),
};

/** What the reader calls a value of a chart's column. */
function nameOf(chart, column, value) {
  const names = chart.names[column] ?? (["operation", "under", "region"].includes(column) ? TERMS : {});
  return Object.hasOwn(names, value) ? names[value] : String(value);
}

/** Plotly reads tags in any text that it draws, so a name from the case must be escaped first. */
function literal(text) {
  return String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

function number(value) {
  if (value === null) return _("no limit");
  const size = Math.abs(value);
  if (size >= 1e6) return value.toLocaleString(LANGUAGE.tag, { notation: "compact", compactDisplay: "long", maximumSignificantDigits: 3 });
  return value.toLocaleString(LANGUAGE.tag, { maximumFractionDigits: size >= 100 ? 0 : size >= 10 ? 1 : size >= 1 ? 2 : 3 });
}

function percent(share) {
  if (share > 0 && share < 0.0005) return _("under 0.1%");
  return share.toLocaleString(LANGUAGE.tag, { style: "percent", maximumFractionDigits: share < 0.0995 || share >= 0.995 ? 1 : 0 });
}

function monthName(date) {
  const parts = { day: Number(date.slice(8, 10)), month: LANGUAGE.months[Number(date.slice(5, 7)) - 1], year: date.slice(0, 4) };
  if (!isWeekly()) return _("{month} {year}", parts);
  const day = _("{day} {month} {year}", parts);
  return _("the week of {day}", { day });
}

const isWeekly = () => REPORT.step.name === "week";
const seasonName = (season) => (isWeekly() ? _("week {number}", { number: season }) : LANGUAGE.months[season - 1]);

const span = (low, high) => _("{low} to {high}", { low, high });

function distinct(values) {
  return [...new Set(values)];
}

function baseLayout() {
  const family = getComputedStyle(document.body).fontFamily;
  const size = document.body.classList.contains("printing") ? 10 : 12;
  return {
    font: { family, size, color: MUTED },
    margin: { l: 8, r: 20, t: 10, b: 8 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    hoverlabel: { bgcolor: "#fff", bordercolor: "#b9c2cb", font: { family, color: INK }, align: "left" },
  };
}

/** Charts do not zoom, so that a finger on one scrolls the page. */
function axis(title, more) {
  return {
    title: { text: literal(title), standoff: 8, font: { size: baseLayout().font.size } },
    automargin: true,
    fixedrange: true,
    ticklabelstandoff: 4,
    gridcolor: GRID,
    zerolinecolor: "#b9c2cb",
    separatethousands: true,
    exponentformat: "B",
    minexponent: 6,
    ...more,
  };
}
