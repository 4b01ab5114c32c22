-- One row for each operation, owner and year. The margin's mean, its 5th percentile and the mean of its worst 5%, in
-- currency; the chance of a loss; and the means of its parts.
WITH ranked AS (
    SELECT
        m.*, is_exact,
        sum(m.probability) OVER (PARTITION BY run_id, operation, owner, year ORDER BY margin, scenario) AS reached
    FROM portfolio_margin AS m
    JOIN scenario_weights USING (run_id, scenario)
)
SELECT
    run_id, study, plan_month, operation, owner, year,
    sum(probability * margin) AS mean_margin,
    if(bool_and(is_exact), 0, stddev_samp(margin) / sqrt(count(*))) AS mean_margin_se,
    min(margin) FILTER (reached + 1e-9 >= 0.05) AS p5_margin,
    sum(margin * greatest(least(reached, 0.05) - (reached - probability), 0)) / 0.05 AS tail_margin,
    sum(if(margin < -0.005, probability, 0)) AS loss_probability,
    sum(probability * COLUMNS('^(plant_margin|contract_margin|output_avg_mw|sold_avg_mw|idle_cost|alt_fuel_cost)$'))
FROM ranked
GROUP BY ALL
