// The map's nodes: kept from lying on each other, and listed with their figures.

/** Pushes nodes apart until their symbols do not touch, moving the smaller one more. Changes their x and y. */
function spreadNodes(nodes, frame) {
  const inside = (value, [low, high], node) => Math.min(Math.max(value, low + node.radius / frame.scale), high - node.radius / frame.scale);
  for (let round = 0, moved = true; moved && round < 200; round++) {
    moved = false;
    nodes.forEach((a, i) => {
      for (const [k, b] of nodes.slice(0, i).entries()) {
        const lack = (a.radius + b.radius + 5) / frame.scale - Math.hypot(a.x - b.x, a.y - b.y);
        if (lack * frame.scale < 0.2) continue;
        const angle = a.x === b.x && a.y === b.y ? 2.4 * (i + k) : Math.atan2(a.y - b.y, a.x - b.x);
        for (const [node, part] of [[a, b.radius], [b, -a.radius]]) {
          const step = (lack * part) / (a.radius + b.radius);
          node.x = inside(node.x + step * Math.cos(angle), frame.x, node);
          node.y = inside(node.y + step * Math.sin(angle), frame.y, node);
        }
        moved = true;
      }
    });
  }
}

/** Rationed nodes first, and then the largest. */
function nodeFigures(nodes, unit) {
  const size = (node) => node.supply_mcmd + node.power_mcmd + node.non_power_mcmd;
  const sorted = [...nodes].sort((a, b) => b.rationing_probability - a.rationing_probability || size(b) - size(a));
  const figures = [
    ["node", _("Node"), String],
    ["supply_mcmd", _("Supply, mcmd"), number],
    ["power_mcmd", _("To plants, mcmd"), number],
    ["non_power_mcmd", _("To others, mcmd"), number],
    ["price_per_m3", _("Premium over the contract price, {unit}", { unit }), number],
    ["rationing_probability", _("Chance of rationing"), percent],
  ];
  const columns = ["operation", "year", ...figures.map(([column]) => column)];
  return {
    headings: figures.map(([, heading]) => heading),
    cells: sorted.map((node) => figures.map(([column, , text]) => text(node[column]))),
    columns,
    rows: sorted.map((node) => columns.map((column) => node[column])),
  };
}
