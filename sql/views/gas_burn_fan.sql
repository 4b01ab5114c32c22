-- One row for each operation and month. The gas that all plants call for, in mcmd.
-- A percentile is the lowest value that at least that share of the probability does not exceed.
WITH totals AS (
    SELECT run_id, operation, month, scenario, sum(mcmd) AS called FROM gas_consumption GROUP BY ALL
),
ranked AS (
    SELECT
        run_id, m.study, m.plan_month, operation, month, probability, coalesce(called, 0) AS mcmd,
        sum(probability) OVER (PARTITION BY run_id, operation, month ORDER BY coalesce(called, 0)) + 1e-9 AS below
    FROM reported_months AS m
    JOIN study_years USING (run_id, year)
    JOIN operation_costs USING (run_id)
    JOIN scenario_weights USING (run_id)
    LEFT JOIN totals USING (run_id, operation, month, scenario)
    WHERE has_gas
)
SELECT
    run_id, study, plan_month, operation, month,
    sum(probability * mcmd) AS mean_mcmd,
    min(mcmd) FILTER (below >= 0.1) AS p10_mcmd,
    min(mcmd) FILTER (below >= 0.5) AS p50_mcmd,
    min(mcmd) FILTER (below >= 0.9) AS p90_mcmd
FROM ranked
GROUP BY ALL
