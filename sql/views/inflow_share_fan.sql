-- One row for each area with hydro energy and each month. Energy inflow as a share of its long-term mean for that time
-- of year (ENA as % of MLT), and that mean in average MW. area is NULL for the whole system.
-- A percentile is the lowest value that at least that share of the probability does not exceed.
WITH ranked AS (
    SELECT
        e.*, probability, energy_mw / mean_mw AS share,
        sum(probability) OVER (PARTITION BY run_id, area, month ORDER BY energy_mw) + 1e-9 AS below
    FROM energy_inflows AS e
    JOIN scenario_weights USING (run_id, scenario)
    WHERE mean_mw > 0
)
SELECT
    run_id, study, plan_month, area, month,
    sum(probability * share) AS mean_share,
    min(share) FILTER (below >= 0.1) AS p10_share,
    min(share) FILTER (below >= 0.5) AS p50_share,
    min(share) FILTER (below >= 0.9) AS p90_share,
    any_value(mean_mw) AS long_term_mw
FROM ranked
GROUP BY ALL
