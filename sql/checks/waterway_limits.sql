-- A waterway's breach is what lies outside its limits, and a plant's waterways carry all that it spills.
-- assets: dispatch_unconstrained, dispatch_uncoordinated, dispatch_integrated
WITH flows AS (
    FROM waterway_flows JOIN monthly_waterways USING (run_id, month, waterway) JOIN monthly_blocks USING (run_id, month, block)
),
carried AS (
    SELECT run_id, operation, scenario, month, from_plant AS plant, sum(share * flow_m3s) AS m3s FROM flows GROUP BY ALL
)
SELECT run_id, operation, scenario, month, waterway AS name, 'limits' AS fault
FROM flows
WHERE share > 0 AND (flow_m3s < -1e-3 OR abs(greatest(min_m3s - flow_m3s, flow_m3s - max_m3s, 0) - breach_m3s) > 1e-2)
UNION ALL
SELECT run_id, operation, scenario, month, plant, 'spill'
FROM carried
JOIN hydro_dispatch USING (run_id, operation, scenario, month, plant)
WHERE NOT is_share AND abs(m3s - spilled_m3s) > 1e-3 + 1e-6 * m3s
