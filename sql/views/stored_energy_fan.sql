-- One row for each operation, area and month, in GWh. area is NULL for the whole system.
-- A percentile is the lowest value that at least that share of the probability does not exceed.
WITH totals AS (
    SELECT run_id, operation, area, month, scenario, sum(stored_gwh) AS gwh, sum(max_gwh) AS full_gwh
    FROM stored_energy
    GROUP BY run_id, operation, month, scenario, ROLLUP (area)
),
ranked AS (
    SELECT *, sum(probability) OVER (PARTITION BY run_id, operation, area, month ORDER BY gwh) + 1e-9 AS below
    FROM totals
    JOIN scenario_weights USING (run_id, scenario)
)
SELECT
    run_id, study, plan_month, operation, area, month,
    sum(probability * gwh) AS mean_gwh,
    min(gwh) FILTER (below >= 0.1) AS p10_gwh,
    min(gwh) FILTER (below >= 0.5) AS p50_gwh,
    min(gwh) FILTER (below >= 0.9) AS p90_gwh,
    max(full_gwh) AS max_gwh
FROM ranked
GROUP BY ALL
