-- Round every loop of lines with reactances, flow times reactance sums to zero.
-- assets: dispatch_unconstrained, dispatch_uncoordinated, dispatch_integrated
WITH RECURSIVE
ac_lines AS (
    SELECT run_id, month, block, line, from_area, to_area, reactance FROM monthly_lines WHERE reactance IS NOT NULL
),
hops AS (
    SELECT run_id, month, block, from_area AS area, to_area AS next_area, {'member': line, 'x': reactance} AS hop FROM ac_lines
    UNION ALL
    SELECT run_id, month, block, to_area, from_area, {'member': line, 'x': -reactance} FROM ac_lines
),
-- A route to each area from the first area, by name, of its island: an area takes over any route from an earlier root.
routes (run_id, month, block, area, root, route) USING KEY (run_id, month, block, area) AS (
    SELECT DISTINCT run_id, month, block, area, area, []::STRUCT(member VARCHAR, x DOUBLE)[] FROM hops
    UNION ALL
    SELECT h.run_id, h.month, h.block, next_area, min(r.root), arg_min(list_append(r.route, hop), r.root)
    FROM routes AS r
    JOIN hops AS h USING (run_id, month, block, area)
    JOIN recurring.routes AS known
        ON (known.run_id, known.month, known.block, known.area) = (h.run_id, h.month, h.block, next_area)
    WHERE r.root < known.root
    GROUP BY ALL
),
-- Each line closes a loop: out to its start, along it, and back from its end.
loops AS (
    SELECT
        l.run_id, l.month, l.block, line AS closing_line,
        unnest(
            list_append(out.route, {'member': line, 'x': reactance})
                || [{'member': hop.member, 'x': -hop.x} FOR hop IN back.route],
            recursive := true
        )
    FROM ac_lines AS l
    JOIN routes AS out ON (out.run_id, out.month, out.block, out.area) = (l.run_id, l.month, l.block, from_area)
    JOIN routes AS back ON (back.run_id, back.month, back.block, back.area) = (l.run_id, l.month, l.block, to_area)
)
SELECT run_id, operation, scenario, month, block, closing_line, sum(x * sent_mw) / max(abs(x)) AS imbalance_mw
FROM line_flows
JOIN (SELECT * RENAME (member AS line) FROM loops) USING (run_id, month, block, line)
GROUP BY ALL
HAVING abs(imbalance_mw) > 1e-3 + 1e-6 * max(abs(sent_mw))
