// Turns a chart's description and rows into Plotly traces, a layout and legend entries.

/** A layer's series: one, or one for each value of its `by` column. `panel.allRows` keeps colours steady. */
function seriesOf(chart, layer, rows, panel) {
  const given = (row) => row[layer.y] !== null;
  if (!layer.by) {
    const color = layer.color || OPERATIONS[panel.operation].color;
    return [{ name: layer.name, color, key: layer.color || MUTED, dash: layer.dash, rows: rows.filter(given) }];
  }
  const values = ordered(layer.by, distinct(panel.allRows.filter(given).map((row) => row[layer.by])));
  return values
    .map((value, i) => {
      const isOperation = layer.by === "operation";
      const look = isOperation ? OPERATIONS[value] : { color: CATEGORIES[i % CATEGORIES.length] };
      const label = isOperation && !panel.hasGas ? "" : nameOf(chart, layer.by, value);
      const name = capitalised([label, layer.name].filter(Boolean).join(", "));
      const its = rows.filter((row) => row[layer.by] === value && given(row));
      return { ...look, dash: layer.dash || look.dash, key: look.color, group: value, name, rows: its };
    })
    .filter((series) => series.rows.length);
}

function xValue(chart, row, panel) {
  const value = row[chart.x];
  if (chart.x === "year") {
    const count = panel.months[value];
    const part = isWeekly() ? _("{count} wk.", { count }) : ngettext("{count} mo.", "{count} mo.", count);
    return count === REPORT.step.perYear ? `${value}` : `${value}<br>${part}`;
  }
  if (chart.x === "calendar_month") return isWeekly() ? _("w{number}", { number: value }) : SHORT_MONTHS[value - 1];
  return chart.kind === "sideways" ? literal(nameOf(chart, chart.x, value)) : value;
}

function hoverText(chart, layer, series, row) {
  const show = chart.percent === "y" ? percent : number;
  const x = row[chart.x];
  const places = { month: monthName, calendar_month: seasonName, exceedance: percent, position: percent, stored_gwh: (gwh) => `${number(gwh)} GWh` };
  let place = places[chart.x]?.(x) ?? literal(nameOf(chart, chart.x, x));
  if ("scenario" in row) place = _("{place}, scenario {scenario}", { place, scenario: row.scenario });
  let value = `<b>${show(row[layer.y])}</b>`;
  if (layer.error && row[layer.error]) value += ` ± ${show(row[layer.error])}`;
  if (layer.low && row[layer.high] > row[layer.low]) value += ` (${span(show(row[layer.low]), show(row[layer.high]))})`;
  return [place, [literal(series.name), value].filter(Boolean).join(": ")].join("<br>");
}

function errorBars(layer, rows) {
  const up = (row) => (layer.error ? row[layer.error] : row[layer.high] - row[layer.y]);
  // A whisker stops at zero rather than suggest a negative price or cost.
  const down = (row) => (layer.error ? Math.min(row[layer.error], row[layer.y] < 0 || layer.base ? Infinity : row[layer.y]) : row[layer.y] - row[layer.low]);
  const top = Math.max(...rows.map((row) => Math.abs(row[layer.y]) + up(row)));
  const lengths = (side) => rows.map((row) => (up(row) + down(row) > 0.005 * top ? side(row) : NaN));
  return { type: "data", array: lengths(up), arrayminus: lengths(down), color: INK, thickness: 1, width: 2.5 };
}

function tracesOf(chart, layer, series, panel) {
  const { rows, color } = series;
  const column = (name) => rows.map((row) => row[name]);
  const trace = {
    type: "scatter",
    name: literal(series.name),
    meta: { column: layer.y, group: series.group ?? null },
    x: rows.map((row) => xValue(chart, row, panel)),
    y: column(layer.y),
    hovertext: rows.map((row) => hoverText(chart, layer, series, row)),
    hoverinfo: "text",
  };
  if (layer.mark === "band") {
    const edge = (name) => ({ ...trace, y: column(name), meta: { column: name, group: null }, mode: "lines", line: { width: 0 }, hoverinfo: "skip" });
    return [edge(layer.low), { ...edge(layer.high), fill: "tonexty", fillcolor: `${color}33` }];
  }
  if (layer.error || layer.low) trace.error_y = errorBars(layer, rows);
  if (layer.by && !chart.stacked) trace.offsetgroup = series.group;
  const dense = rows.length > 40;
  if (layer.mark === "bar") {
    Object.assign(trace, { type: "bar", marker: { color }, base: layer.base ? column(layer.base) : undefined });
  } else if (layer.mark === "points") {
    Object.assign(trace, { mode: "markers", cliponaxis: false, marker: { color, symbol: series.symbol, size: dense ? 4.5 : 8, opacity: dense ? 0.7 : 1 } });
  } else if (layer.mark === "level") {
    const size = (0.6 * (panel.width - 70)) / rows.length;
    Object.assign(trace, { mode: "markers", marker: { symbol: "line-ew", size, line: { color, width: 2.5 } } });
  } else {
    const line = { color, width: layer.dash ? 1.5 : 2, dash: { dash: "7px,3px", dot: "2px,2.5px" }[series.dash] };
    Object.assign(trace, { mode: rows.length > 1 ? "lines" : "markers", line, marker: { color } });
  }
  if (layer.mark === "step") {
    // Each value holds from the probability before it up to its own, and the first from zero.
    for (const key of ["x", "y", "hovertext"]) trace[key] = [key === "x" ? 0 : trace[key][0], ...trace[key]];
    trace.mode = "lines";
    trace.line.shape = "vh";
  }
  if (!layer.labelled || chart.kind === "sideways") return [trace];
  const labels = { x: trace.x, y: trace.y, text: trace.y.map((share) => `<b> ${percent(share)}</b>`), textfont: { color: INK } };
  return [trace, { ...labels, type: "scatter", mode: "text", textposition: "top right", cliponaxis: false, hoverinfo: "skip" }];
}

function xAxis(chart, rows, panel) {
  const count = distinct(rows.map((row) => row[chart.x])).length;
  const more = { showgrid: false, tickangle: 0 };
  if (chart.x === "year" || chart.x === "calendar_month") {
    Object.assign(more, { type: "category", dtick: Math.ceil((count * (chart.x === "year" ? 36 : 27)) / (panel.width - 70)) });
  } else if (chart.x === "month") {
    const step = [1, 2, 3, 6, 12, 24, 60].find((months) => ((count * 12) / REPORT.step.perYear / months) * (months < 12 ? 62 : 40) < panel.width - 70) ?? 120;
    Object.assign(more, { type: "date", dtick: `M${step}`, tickformat: step < 12 ? "%b %Y" : "%Y", showgrid: true, ticks: "outside", tickcolor: GRID, ticklabeloverflow: "allow" });
  } else if (chart.percent === "x") {
    Object.assign(more, { tickformat: ".0%", range: [0, 1], showgrid: true, ticklabeloverflow: "allow" });
    if (panel.stretched) {
      const least = panel.allRows.reduce((low, row) => Math.min(low, row[chart.x] || 1), 0.1);
      Object.assign(more, { type: "log", range: [Math.log10(0.7 * least), 0], dtick: 1, tickformat: "~%", minor: { showgrid: true, gridcolor: GRID } });
    }
  } else if (count < 8 && chart.x === "iteration") {
    more.dtick = Math.ceil(Math.max(...rows.map((row) => row.iteration)) / 8);
  }
  return axis(chart.x_title + (panel.stretched ? " (log)" : ""), more);
}

function isAllZero(traces) {
  return traces.every((trace) => trace.y.every((y) => Math.abs(y) < 1e-6));
}

function yAxis(chart, traces) {
  const more = { rangemode: chart.from_zero ? "tozero" : "normal" };
  if (chart.percent === "y") more.tickformat = "~%";
  if (isAllZero(traces)) {
    more.range = [0, 1];
    if (chart.percent === "y") more.range = [0, Math.max(0.05, ...traces.flatMap((trace) => trace.error_y?.array ?? []).filter(Boolean)) * 1.15];
  }
  return axis(chart.y_title, more);
}

/** Bars lie on their side, each named above it, so that long names cost no width. */
function turnSideways(traces, layout, panel, ordered, values) {
  const shown = traces.flatMap((trace) => trace.x);
  const names = distinct(ordered).filter((name) => shown.includes(name));
  const abreast = layout.barmode === "group" ? traces.length : 1;
  for (const trace of traces) Object.assign(trace, { orientation: "h", x: trace.y, y: trace.x, error_x: trace.error_y, error_y: undefined });
  const pitch = Math.max(22 + 11 * Math.max(abreast, 1.6), Math.min((panel.height - 56) / names.length, 58));
  layout.height = 56 + pitch * names.length;
  layout.bargap = 24 / pitch;
  layout.xaxis = { ...layout.yaxis, nticks: 6 };
  layout.yaxis = { type: "category", categoryarray: names, range: [names.length - 0.5, -0.5 - 10 / pitch], visible: false, fixedrange: true };
  layout.annotations = names.map((name, y) => ({
    text: values.has(name) ? `${name}  <b>${values.get(name)}</b>` : name, y, x: 0, xref: "paper", xanchor: "left", yanchor: "bottom", yshift: (pitch - 24) / 2 - 1, showarrow: false, font: { color: INK },
  }));
}

/** What stands over each bar of a labelled sideways chart. A step of a waterfall has its sign. */
function barValues(chart, rows, panel) {
  const layer = chart.layers.find((its) => its.labelled);
  const text = (row, i) => {
    const isStep = layer.base && i > 0 && i < rows.length - 1;
    const sign = isStep && row[layer.y] > 0 ? "+" : "";
    const error = row[layer.error];
    if (!error) return sign + number(row[layer.y]).replace("-", "−");
    const digit = 10 ** (Math.floor(Math.log10(error)) - 1); // the error's second
    const [value, margin] = [row[layer.y], error].map((each) => number(Math.round(each / digit) * digit + 0));
    return `${sign}${value.replace("-", "−")} ± ${margin}`;
  };
  return new Map(layer ? rows.map((row, i) => [xValue(chart, row, panel), text(row, i)]) : []);
}

function plotFigure(chart, rows, panel) {
  const traces = [];
  const legend = [];
  for (const layer of chart.layers) {
    for (const series of seriesOf(chart, layer, rows, panel)) {
      if (series.name) legend.push({ name: series.name, color: series.key, look: `${layer.mark} ${{ bar: "", points: series.symbol }[layer.mark] ?? series.dash ?? ""}`, toggles: true });
      if (!panel.hidden.has(series.name)) traces.push(...tracesOf(chart, layer, series, panel));
    }
  }
  const layout = {
    ...baseLayout(),
    barmode: chart.stacked ? "relative" : "group",
    scattermode: chart.x === "year" ? "group" : "overlay",
    bargroupgap: chart.stacked ? 0 : 0.05,
    bargap: chart.x === "month" ? 0.1 : 0.28,
    scattergap: 0.28,
    hovermode: "closest",
    xaxis: xAxis(chart, rows, panel),
    yaxis: yAxis(chart, traces),
  };
  if (layout.xaxis.tickformat === "%b %Y") layout.margin.r = 30;
  if (chart.layers.some((layer) => layer.labelled)) layout.margin.t = 22;
  if (traces.length && isAllZero(traces)) {
    const text = chart.percent === "y" ? _("It happens in no scenario") : _("Zero throughout");
    layout.annotations = [{ text, xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false, bgcolor: "#fff", borderpad: 6 }];
  }
  if (chart.kind === "sideways") turnSideways(traces, layout, panel, rows.map((row) => xValue(chart, row, panel)), barValues(chart, rows, panel));
  return { traces, layout, legend };
}
