-- One row for each operation, area and month. SRMC weighted by the blocks' hours, in currency/MWh.
-- A percentile is the lowest value that at least that share of the probability does not exceed.
WITH monthly AS (
    SELECT run_id, operation, area, month, scenario, sum(srmc * hours) / sum(hours) AS srmc
    FROM area_dispatch
    WHERE area_dispatch.srmc IS NOT NULL
    GROUP BY ALL
),
ranked AS (
    SELECT *, sum(probability) OVER (PARTITION BY run_id, operation, area, month ORDER BY srmc) + 1e-9 AS below
    FROM monthly
    JOIN scenario_weights USING (run_id, scenario)
)
SELECT
    run_id, study, plan_month, operation, area, month,
    sum(probability * srmc) AS mean_srmc,
    min(srmc) FILTER (below >= 0.1) AS p10_srmc,
    min(srmc) FILTER (below >= 0.5) AS p50_srmc,
    min(srmc) FILTER (below >= 0.9) AS p90_srmc
FROM ranked
GROUP BY ALL
