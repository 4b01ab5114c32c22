-- One row for each operation, gas store and month. Stock at the month's end, in million m³.
-- A percentile is the lowest value that at least that share of the probability does not exceed.
WITH ranked AS (
    SELECT
        run_id, w.study, w.plan_month, operation, storage, month, probability, stock_mcm,
        sum(probability) OVER (PARTITION BY run_id, operation, storage, month ORDER BY stock_mcm) + 1e-9 AS below
    FROM gas_stocks
    JOIN scenario_weights AS w USING (run_id, scenario)
)
SELECT
    run_id, study, plan_month, operation, storage, month,
    sum(probability * stock_mcm) AS mean_mcm,
    min(stock_mcm) FILTER (below >= 0.1) AS p10_mcm,
    min(stock_mcm) FILTER (below >= 0.5) AS p50_mcm,
    min(stock_mcm) FILTER (below >= 0.9) AS p90_mcm
FROM ranked
GROUP BY ALL
