-- One row for each operation, submarket and month, in currency/MWh, with the chances that the price is at a limit.
-- A percentile is the lowest value that at least that share of the probability does not exceed.
WITH ranked AS (
    SELECT
        p.*, probability, is_exact,
        sum(probability) OVER (PARTITION BY run_id, operation, area, month ORDER BY price) + 1e-9 AS below
    FROM spot_prices AS p
    JOIN scenario_weights USING (run_id, scenario)
)
SELECT
    run_id, ranked.study, ranked.plan_month, operation, area, month,
    sum(probability * price) AS mean_price,
    min(price) FILTER (below >= 0.1) AS p10_price,
    min(price) FILTER (below >= 0.5) AS p50_price,
    min(price) FILTER (below >= 0.9) AS p90_price,
    if(bool_and(is_exact), 0, stddev_samp(price) / sqrt(count(*))) AS mean_price_se,
    floor, cap,
    sum(if(srmc <= floor, probability, 0)) AS floor_probability,
    sum(if(srmc >= cap, probability, 0)) AS cap_probability
FROM ranked
LEFT JOIN monthly_price_limits USING (run_id, month, area)
GROUP BY ALL
