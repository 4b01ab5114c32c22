// The map of the gas network. It is drawn on plain axes, so it needs no map service.

const FULLNESS = [
  { below: 0.01, color: "#aab4be", name: _("Pipeline full under 1% of the time") },
  { below: 0.1, color: "#b08ade", name: "1–10%" },
  { below: 0.5, color: "#7a4fb5", name: "10–50%" },
  { below: Infinity, color: "#2f1163", name: _("over 50%") },
];
const MAP_COLORS = { supply: "#7d9440", demand: "#9cc3de", plants: "#e3b448", rationed: "#b3123f" };

/** Pixels for each unit of the network's own coordinates, the height that it needs, and the ranges that centre it. */
function mapFrame(nodes, panel) {
  const [xs, ys] = ["x", "y"].map((key) => nodes.map((node) => node[key]));
  const extent = (values) => Math.max(...values) - Math.min(...values) || 1e-3;
  const scale = Math.min((panel.width * 0.74) / extent(xs), (panel.height - 56) / extent(ys));
  const range = (values, pixels) => [-1, 1].map((side) => (Math.max(...values) + Math.min(...values)) / 2 + (side * pixels) / 2 / scale);
  const height = Math.min(panel.height, Math.round(scale * extent(ys)) + 220);
  return { scale, height, x: range(xs, panel.width), y: range(ys, height) };
}

/** The pipelines that have a row, each with the nodes at its ends. */
function placedPipes(network, rowOf) {
  const end = (name) => network.nodes.find((node) => node.node === name);
  return network.pipelines
    .filter((pipe) => rowOf(pipe.pipeline))
    .map((pipe) => ({ ...rowOf(pipe.pipeline), ...pipe, from: end(pipe.source), to: end(pipe.target) }));
}

function onLand(network, frame, traces, annotations) {
  const land = network.land.map(([x, y]) => ({ x, y, mode: "lines", fill: "toself", fillcolor: "#fbfaf6", line: { color: "#d3d8dc", width: 0.8 }, hoverinfo: "skip" }));
  const layout = {
    ...baseLayout(),
    height: frame.height,
    margin: { l: 0, r: 0, t: 0, b: 0 },
    plot_bgcolor: land.length ? "#e9f0f5" : "#fbfaf6",
    hovermode: "closest",
    xaxis: { visible: false, range: frame.x, fixedrange: true },
    yaxis: { visible: false, range: frame.y, fixedrange: true },
    annotations,
  };
  return { traces: [...land, ...traces], layout };
}

function lookOfUse(pipe, widest) {
  return {
    color: FULLNESS.find((step) => pipe.full_share < step.below).color,
    width: 1.5 + 4 * Math.sqrt((pipe.max_mcmd ?? widest) / widest),
    hovertext: [
      `<b>${literal(pipe.pipeline)}</b>`,
      _("From {source} to {target}", { source: literal(pipe.source), target: literal(pipe.target) }),
      _("Mean flow: {amount} mcmd", { amount: number(pipe.mean_mcmd) }),
      _("Capacity: {amount}", { amount: number(pipe.max_mcmd) }),
      _("Full {share} of the time", { share: percent(pipe.full_share) }),
    ].join("<br>"),
  };
}

/** Pipelines between the same two nodes bow apart. */
function pipeTraces(pipes, frame, lookOf) {
  const seen = new Map();
  return pipes.flatMap((pipe) => {
    const [a, b] = [pipe.from, pipe.to].sort((one, other) => (one.node < other.node ? -1 : 1));
    const pair = JSON.stringify([a.node, b.node]);
    const rank = seen.get(pair) ?? 0;
    seen.set(pair, rank + 1);
    const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
    const bow = (Math.ceil(rank / 2) * (rank % 2 ? 6 : -6)) / frame.scale / length;
    const at = (t) => ({ x: a.x + t * (b.x - a.x) - 4 * t * (1 - t) * bow * (b.y - a.y), y: a.y + t * (b.y - a.y) + 4 * t * (1 - t) * bow * (b.x - a.x) });
    const path = Array.from({ length: 13 }, (_, i) => at(i / 12));
    const { color, width, hovertext } = lookOf(pipe);
    const angle = (Math.atan2(pipe.to.x - pipe.from.x, pipe.to.y - pipe.from.y) * 180) / Math.PI;
    const line = { color, width, dash: pipe.kind === "lng" ? "dash" : "solid" };
    return [
      { x: path.map((p) => p.x), y: path.map((p) => p.y), mode: "lines", line, hoverinfo: "skip", meta: { pipeline: pipe.pipeline, full_share: pipe.full_share } },
      { x: [path[6].x], y: [path[6].y], mode: "markers", marker: { symbol: "triangle-up", size: 5 + width, angle, color }, hovertext, hoverinfo: "text" },
    ];
  });
}

function nodeText(node, unit) {
  const names = (things) => {
    const there = things.filter(([, since]) => since <= node.year).map(([name]) => literal(name));
    const some = there.slice(0, 3).join(", ");
    const all = there.length > 3 ? _("{names} and {count} more", { names: some, count: there.length - 3 }) : some;
    return all && `<br>    <i>${all}</i>`;
  };
  const lines = [
    `<b>${literal(node.node)}</b>`,
    _("Supply: {amount} mcmd", { amount: number(node.supply_mcmd) }) + names(node.supplies),
    _("To plants: {amount} mcmd", { amount: number(node.power_mcmd) }) + names(node.plants),
    _("To other consumers: {amount} mcmd", { amount: number(node.non_power_mcmd) }),
    _("Mean premium over the contract price: {amount} {unit}", { amount: number(node.price_per_m3), unit: literal(unit) }),
  ];
  if (node.rationing_probability > 0) {
    lines.push(_("Chance of rationing: {chance}", { chance: percent(node.rationing_probability) }));
    lines.push(_("Mean lack: plants {plants}, others {others} mcmd", { plants: number(node.shortfall_mcmd), others: number(node.rationed_mcmd) }));
  }
  return lines.join("<br>");
}

/** Puts each name in the free spot nearest its node, by `need`, with its `mark`. A name that fits nowhere is left to hover. */
function nodeLabels(nodes, pipes, frame, panel) {
  const size = panel.width < 450 ? 9 : 11;
  const pixel = (point) => [(point.x - frame.x[0]) * frame.scale, (frame.y[1] - point.y) * frame.scale];
  const shared = (distance, a, b) => Math.max(0, Math.min(a, b, (a + b) / 2 - Math.abs(distance)));
  const overlap = (a, b) => shared(a.x - b.x, a.w, b.w) * shared(a.y - b.y, a.h, b.h);
  const box = ([x, y], w, h = w) => ({ x, y, w, h });
  const taken = nodes.map((node) => box(pixel(node), 1.7 * node.radius));
  const lines = pipes.flatMap(({ from, to }) =>
    Array.from({ length: 19 }, (_, i) => box(pixel({ x: from.x + ((i + 1) / 20) * (to.x - from.x), y: from.y + ((i + 1) / 20) * (to.y - from.y) }), 5)),
  );
  const covered = (spot, boxes) => boxes.reduce((sum, other) => sum + overlap(spot, other), 0);
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `${size}px ${baseLayout().font.family}`;
  const byNeed = [...nodes].sort((a, b) => b.need - a.need || b.radius - a.radius);
  return byNeed.flatMap((node) => {
    const { mark } = node;
    const [w, h] = [pen.measureText(node.node + mark).width + 6, size + 4];
    const [x, y] = pixel(node);
    // A name that stands as near to another node could be read as that node's.
    const others = nodes.filter((other) => other !== node).map((other) => box(pixel(other), 2 * other.radius + 24));
    const leaderTo = (spot) => [0.3, 0.5, 0.7].map((t) => box([x + t * (spot.x - x), y + t * (spot.y - y)], 8));
    const gaps = panel.width < 450 && !mark ? [2, 14] : [2, 14, 28, 46, 68];
    const spots = gaps.flatMap((gap) =>
      Array.from({ length: 16 }, (_, i) => {
        const [cos, sin] = [Math.cos((i * Math.PI) / 8), Math.sin((i * Math.PI) / 8)];
        const edge = (part) => Math.max(-1, Math.min(1, 1.6 * part)) / 2;
        const spot = box([x + cos * (node.radius + gap) + edge(cos) * w, y + sin * (node.radius + gap) + edge(sin) * h], w, h);
        const outside = w * h - overlap(spot, box([panel.width / 2, frame.height / 2], panel.width, frame.height));
        const clash = covered(spot, taken) + outside;
        const crossing = gap > 2 ? leaderTo(spot).reduce((sum, part) => sum + covered(part, taken), 0) : 0;
        return { ...spot, gap, clash, cost: 10 * clash + 3 * crossing + covered(spot, others) + 2 * covered(spot, lines) + 2 * gap };
      }),
    );
    const best = spots.reduce((a, b) => (b.cost < a.cost ? b : a));
    if (best.clash > 0.06 * w * h) return [];
    taken.push(best);
    lines.push(...leaderTo(best));
    const text = literal(node.node) + (mark && `<span style="color:${MAP_COLORS.rationed}"><b>${mark}</b></span>`);
    const leader = { ax: best.x - x, ay: best.y - y, arrowhead: 0, arrowwidth: 0.7, standoff: node.radius, arrowcolor: best.gap > 2 ? MUTED : "rgba(0,0,0,0)" };
    return [{ x: node.x, y: node.y, text, font: { size, color: INK }, borderpad: 0, ...leader }];
  });
}

function mapFigure(chart, rows, panel) {
  const { network } = chart;
  const frame = mapFrame(network.nodes, panel);
  const largest = (size) => panel.allRows.reduce((most, row) => Math.max(most, size(row) ?? 0), 1e-9);
  const demand = (row) => row.power_mcmd + row.non_power_mcmd;
  const most = largest((row) => Math.max(row.supply_mcmd, demand(row)));
  const diameter = (mcmd) => Math.max(5, Math.min(frame.scale * (frame.x[1] - frame.x[0]), 640) * 0.05 * Math.sqrt(Math.max(mcmd, 0) / most));
  const rowOf = (key, name) => rows.find((row) => row[key] === name);
  const nodes = network.nodes.filter((node) => rowOf("node", node.node)).map((node) => ({ ...rowOf("node", node.node), ...node }));
  const exists = (things, node) => things.some(([, since]) => since <= node.year);
  const supplySize = (node) => (exists(node.supplies, node) ? Math.max(diameter(node.supply_mcmd), 8) : 0);
  for (const node of nodes) node.radius = Math.max(diameter(demand(node)) / 2 + (node.rationing_probability > 0 ? 4 : 0), supplySize(node) * 0.6);
  spreadNodes(nodes, frame);
  const pipes = placedPipes({ ...network, nodes: [...nodes, ...network.nodes] }, (name) => rowOf("pipeline", name));

  const symbols = (name, chosen, size, marker) => {
    const some = nodes.filter(chosen);
    const look = { size: some.map(size), opacity: 1, line: { color: "#fff", width: 0.7 }, ...marker };
    const hovertext = some.map((node) => nodeText(node, chart.y_title));
    return { name, x: some.map((n) => n.x), y: some.map((n) => n.y), customdata: some.map((n) => n.node), mode: "markers", marker: look, hovertext, hoverinfo: "text" };
  };
  const widest = largest((row) => row.max_mcmd);
  const traces = [
    ...pipeTraces(pipes, frame, (pipe) => lookOfUse(pipe, widest)),
    symbols("junction", () => true, () => 5, { color: MUTED }),
    symbols("demand", (node) => node.non_power_mcmd > 0, (node) => diameter(demand(node)), { color: MAP_COLORS.demand }),
    symbols("plants", (node) => exists(node.plants, node), (node) => diameter(node.power_mcmd), { color: MAP_COLORS.plants }),
    symbols("supply", supplySize, supplySize, { symbol: "triangle-up-open", color: MAP_COLORS.supply, line: { width: 2 } }),
    symbols("rationed", (node) => node.rationing_probability > 0, (node) => diameter(demand(node)) + 6, { symbol: "circle-open", color: MAP_COLORS.rationed, line: { width: 2 } }),
  ];
  const marked = nodes.map((node) => ({ ...node, need: node.rationing_probability, mark: node.rationing_probability > 0 ? ` ${percent(node.rationing_probability)}` : "" }));
  const legend = [
    { name: _("Supply"), color: MAP_COLORS.supply, look: "triangle" },
    { name: _("Non-power demand"), color: MAP_COLORS.demand, look: "points" },
    { name: _("Power plants"), color: MAP_COLORS.plants, look: "points" },
    { name: _("Gas rationed, with its chance"), color: MAP_COLORS.rationed, look: "ring" },
    ...(pipes.length ? FULLNESS.map(({ name, color }) => ({ name, color, look: "line" })) : []),
    ...(pipes.some((pipe) => pipe.kind === "lng") ? [{ name: _("LNG route"), color: MUTED, look: "line dash" }] : []),
  ];
  return { ...onLand(network, frame, traces, nodeLabels(marked, pipes, frame, panel)), legend, table: nodeFigures(nodes, chart.y_title) };
}
