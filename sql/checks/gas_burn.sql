-- At each gas node, the gas delivered to plants is what their output on gas takes.
-- assets: dispatch_uncoordinated, dispatch_integrated
WITH rates AS (
    SELECT run_id, month, block, plant, node, share * m3_per_mwh * 24 / 1e6 AS mcmd_per_mw
    FROM monthly_gas_plants
    JOIN monthly_blocks USING (run_id, month)
),
terms AS (
    SELECT run_id, operation, scenario, month, node, (generation_mw - alt_fuel_mw) * mcmd_per_mw AS burnt
    FROM thermal_dispatch
    JOIN rates USING (run_id, month, block, plant)
    WHERE generation_mw <> alt_fuel_mw
    UNION ALL BY NAME
    SELECT run_id, operation, scenario, month, node, power_mcmd AS delivered FROM gas_balance WHERE power_mcmd <> 0
    UNION ALL BY NAME
    SELECT run_id, operation, scenario, month, node, mcmd AS called FROM gas_consumption WHERE mcmd <> 0
)
SELECT run_id, operation, scenario, month, node, coalesce(sum(COLUMNS('^(burnt|delivered|called)$')), 0) AS '\1_mcmd'
FROM terms
WHERE operation <> 'unconstrained'
GROUP BY ALL
HAVING greatest(abs(burnt_mcmd - delivered_mcmd), abs(burnt_mcmd - called_mcmd)) > 1e-4
