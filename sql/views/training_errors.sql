-- One row for each figure whose training error is known: how far it moves between the run and its replicas, on the
-- scenarios that they share. `figure` is saving, srmc_rise, gas_shortfall or deficit_risk; the keys that it lacks are
-- NULL. `multiple` turns training_se into half a 95% interval. Exact training has no rows here, and an error of 0.
WITH weights AS (
    SELECT run_id, scenario, probability / sum(probability) OVER (PARTITION BY run_id) AS weight
    FROM scenario_weights
    JOIN (SELECT run_id, scenario_count FROM replication) USING (run_id)
    WHERE scenario <= scenario_count
),
costs AS (
    SELECT run_id, 0 AS replica, operation, scenario, cost FROM scenario_costs
    UNION ALL
    SELECT run_id, replica, operation, scenario, cost FROM replica_costs
),
areas AS (
    SELECT run_id, 0 AS replica, operation, area, year, scenario, srmc, unserved_mwh > 0 AS is_short
    FROM srmc_distribution
    JOIN unserved_energy USING (run_id, operation, area, year, scenario)
    UNION ALL
    SELECT run_id, replica, operation, area, year, scenario, srmc, is_short FROM replica_areas
),
shortfalls AS (
    SELECT run_id, 0 AS replica, year, scenario, is_short FROM gas_deficit_duration
    UNION ALL
    SELECT run_id, replica, year, scenario, is_short(shortfall_mcmd, demand_mcmd, share := value::DOUBLE)
    FROM replica_shortfalls
    JOIN (SELECT run_id, value FROM settings WHERE key = 'simulation.shortfall_threshold') USING (run_id)
),
terms AS (
    SELECT run_id, replica, scenario, 'saving' AS figure, if(operation = 'integrated', -cost, cost) AS amount
    FROM costs
    WHERE operation <> 'unconstrained'
    UNION ALL BY NAME
    SELECT run_id, replica, scenario, 'srmc_rise' AS figure, limited.operation, area, year, limited.srmc - free.srmc AS amount
    FROM areas AS limited
    JOIN areas AS free USING (run_id, replica, area, year, scenario)
    WHERE limited.operation <> 'unconstrained' AND free.operation = 'unconstrained'
    UNION ALL BY NAME
    SELECT run_id, replica, scenario, 'deficit_risk' AS figure, operation, area, year, is_short::DOUBLE AS amount FROM areas
    UNION ALL BY NAME
    SELECT run_id, replica, scenario, 'gas_shortfall' AS figure, year, is_short::DOUBLE AS amount FROM shortfalls
),
figures AS (
    SELECT run_id, replica, figure, operation, area, year, sum(weight * amount) AS value
    FROM terms
    JOIN weights USING (run_id, scenario)
    GROUP BY ALL
)
SELECT run_id, study, plan_month, figure, operation, area, year, stddev_samp(value) AS training_se, multiple
FROM figures
JOIN replication USING (run_id)
GROUP BY ALL
