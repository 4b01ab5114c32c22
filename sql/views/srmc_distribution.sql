-- One row for each operation, area, year and scenario. The year's SRMC weighted by hours, in currency/MWh, and the
-- probability of one at least as high. Rounding keeps solver noise from breaking ties.
WITH yearly AS (
    SELECT run_id, operation, area, year(month)::INTEGER AS year, scenario, round(sum(srmc * hours) / sum(hours), 6) AS srmc
    FROM area_dispatch
    WHERE area_dispatch.srmc IS NOT NULL
    GROUP BY ALL
)
SELECT
    run_id, study, plan_month, operation, area, year, scenario, srmc,
    least(sum(probability) OVER (PARTITION BY run_id, operation, area, year ORDER BY srmc DESC), 1) AS exceedance,
    probability
FROM yearly
JOIN scenario_weights USING (run_id, scenario)
