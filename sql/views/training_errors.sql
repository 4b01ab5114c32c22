-- One row for each figure whose training error is known: how far it moves between the run and its replicas, on the
-- scenarios that they share. `figure` is saving, srmc_rise, gas_shortfall or deficit_risk; the keys that it lacks are
-- NULL. `multiple` turns training_se into half a 95% interval. Exact training has no rows here, and an error of 0.
WITH events AS (
    SELECT run_id, 0 AS replica, scenario, 'deficit_risk' AS figure, operation, area, year, unserved_mwh > 0 AS is_short
    FROM unserved_energy
    UNION ALL
    SELECT run_id, replica, scenario, 'deficit_risk', operation, area, year, is_short FROM replica_areas
    UNION ALL
    SELECT run_id, 0, scenario, 'gas_shortfall', NULL, NULL, year, is_short FROM gas_deficit_duration
    UNION ALL
    SELECT run_id, replica, scenario, 'gas_shortfall', NULL, NULL, year, is_short(shortfall_mcmd, demand_mcmd, share := value::DOUBLE)
    FROM replica_shortfalls
    JOIN (SELECT run_id, value FROM settings WHERE key = 'simulation.shortfall_threshold') USING (run_id)
),
amounts AS (
    SELECT
        struct_pack(run_id, figure, operation, area, year) AS key, 0 AS part, replica, scenario, probability,
        is_short::DOUBLE AS amount, is_exact, false AS is_solved, 0 AS negligible
    FROM events
    JOIN scenario_weights USING (run_id, scenario)
    JOIN (SELECT run_id, scenario_count FROM replication) USING (run_id)
    WHERE scenario <= scenario_count
)
SELECT run_id, study, plan_month, figure, operation, area, year, training_se, multiple
FROM (
    SELECT key.*, training_se FROM with_margins('amounts')
    UNION ALL
    SELECT run_id, figure, operation, area, year, training_se FROM margins WHERE figure IN ('saving', 'srmc_rise')
)
JOIN replication USING (run_id)
WHERE replicas > 0
