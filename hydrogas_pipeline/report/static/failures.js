// The map of single failures: each supply and pipeline by the gas that would be lacking without it.

const HARM_COLORS = ["#e8a33d", "#d9572b", "#8c0d32"];
const HARMLESS = "#aab4be";
const RANKS_NAMED = 8;

function failureText(row) {
  const effect = [
    _("Rank {rank}", { rank: row.rank }),
    _("Plants lose {amount} MW", { amount: number(row.plants_mw) }),
    _("Others lose {amount} mcmd", { amount: number(row.others_mcmd) }),
    _("It would hurt {share} of the time", { share: percent(row.probability) }),
  ];
  return [`<b>${literal(row.name)}</b>`, ...(row.harm ? effect : [_("No one would lack more gas")])].join("<br>");
}

function failureFigure(chart, given, panel) {
  const { network } = chart;
  const frame = mapFrame(network.nodes, panel);
  const harm = (row) => (row.plants_mcmd + row.others_mcmd > 1e-6 ? row.plants_mcmd + row.others_mcmd : 0);
  const most = Math.max(...panel.allRows.map(harm), 1e-9);
  const steps = [0.1, 0.4].map((share) => Number((share * most).toPrecision(1)));
  const rows = given.map((row) => ({ ...row, harm: harm(row), size: Math.sqrt(harm(row) / most) }));
  const color = (row) => (row.harm ? HARM_COLORS[steps.filter((step) => row.harm >= step).length] : HARMLESS);
  const rowOf = (kind, name) => rows.find((row) => row.kind === kind && row.name === name);
  const pipes = placedPipes(network, (name) => rowOf("pipeline", name)).sort((a, b) => a.harm - b.harm);
  const sites = network.nodes
    .map((node) => ({ ...node, rows: node.supplies.filter(([, since]) => since <= given[0].year).map(([name]) => rowOf("supply", name)) }))
    .filter((site) => site.rows.length)
    .map((site) => ({ ...site, rows: site.rows.sort((a, b) => a.rank - b.rank) }))
    .map((site) => ({ ...site, ...site.rows[0], radius: 4 + 10 * site.rows[0].size }));
  const middles = pipes.map((pipe) => ({ ...pipe, x: (pipe.from.x + pipe.to.x) / 2, y: (pipe.from.y + pipe.to.y) / 2, radius: 5 }));
  const named = [...sites.flatMap((site) => site.rows.map((row) => ({ ...site, ...row }))), ...middles]
    .filter((thing) => thing.harm)
    .sort((a, b) => a.rank - b.rank)
    .slice(0, RANKS_NAMED)
    .map((thing) => ({ ...thing, node: thing.name, mark: ` #${thing.rank}`, need: thing.harm }));
  const marks = (points, more) => ({ x: points.map((point) => point.x), y: points.map((point) => point.y), mode: "markers", hoverinfo: "text", ...more });
  const traces = [
    ...pipeTraces(pipes, frame, (pipe) => ({ color: color(pipe), width: 1.5 + 5 * pipe.size, hovertext: failureText(pipe) })),
    marks(network.nodes, { marker: { size: 5, color: MUTED }, hovertext: network.nodes.map((node) => literal(node.node)) }),
    marks(sites, {
      name: "supply",
      customdata: sites.map((site) => site.name),
      marker: { size: sites.map((site) => 2 * site.radius), color: sites.map(color), opacity: 1, line: { color: "#fff", width: 1 } },
      hovertext: sites.map((site) => site.rows.map(failureText).join("<br>")),
    }),
  ];
  const [low, high] = steps.map(number);
  const names = [_("Under {amount} mcmd lacking", { amount: low }), span(low, high), _("over {amount}", { amount: high })];
  const legend = [
    { name: _("Supply"), color: MUTED, look: "points" },
    { name: _("No harm"), color: HARMLESS, look: "line" },
    ...(most > 1e-9 ? names.map((name, i) => ({ name, color: HARM_COLORS[i], look: "line" })) : []),
  ];
  return { ...onLand(network, frame, traces, nodeLabels(named, pipes, frame, panel)), legend };
}
