-- One row for each year. The probability that the gas check leaves plants short of more than the shortfall threshold
-- of their gas, its standard error and its 95% (Wilson) interval. Depths are in average MW: the mean over all
-- scenarios, the mean over those past the threshold (NULL if none is) with its standard error, and the worst.
-- The interval covers sampling alone: training_se is how far the probability moves with training's seed, and
-- overall_low and overall_high widen the interval by it, where it is known. full_supply_probability is that had no
-- supply failed, and NULL where none can.
WITH years AS (
    SELECT
        run_id, d.study, d.plan_month, year,
        least(sum(if(is_short, d.probability, 0)), 1) AS p,
        if(bool_and(is_exact), 0, stddev_samp(is_short::INTEGER) / sqrt(count(*))) AS se,
        if(bool_and(is_exact), 0, 1.96 ^ 2 / count(*)) AS z2_by_n,
        sum(d.probability * shortfall_avg_mw) AS mean_shortfall_avg_mw,
        sum(d.probability * shortfall_avg_mw) FILTER (is_short) / nullif(p, 0) AS when_short_avg_mw,
        if(bool_and(is_exact), 0, stddev_samp(shortfall_avg_mw) FILTER (is_short) / sqrt(count_if(is_short))) AS depth_se,
        max(shortfall_avg_mw) AS max_shortfall_avg_mw
    FROM gas_deficit_duration AS d
    JOIN scenario_weights USING (run_id, scenario)
    GROUP BY ALL
),
in_full AS (
    SELECT
        run_id, year,
        least(sum(if(is_short(shortfall_mcmd, demand_mcmd, share := value::DOUBLE), probability, 0)), 1) AS p_in_full
    FROM full_supply_shortfalls
    JOIN scenario_weights USING (run_id, scenario)
    JOIN (SELECT run_id, value FROM settings WHERE key = 'simulation.shortfall_threshold') USING (run_id)
    GROUP BY ALL
)
SELECT
    run_id, years.study, years.plan_month, year, p AS probability, se AS probability_se,
    greatest((p + z2_by_n / 2 - sqrt(z2_by_n * (p * (1 - p) + z2_by_n / 4))) / (1 + z2_by_n), 0) AS probability_low,
    least((p + z2_by_n / 2 + sqrt(z2_by_n * (p * (1 - p) + z2_by_n / 4))) / (1 + z2_by_n), 1) AS probability_high,
    mean_shortfall_avg_mw, when_short_avg_mw, depth_se AS when_short_avg_mw_se, max_shortfall_avg_mw,
    if(replicas = 0, 0, e.training_se) AS training_se,
    greatest(p - sqrt((p - probability_low) ^ 2 + coalesce(e.multiple * e.training_se, 0) ^ 2), 0) AS overall_low,
    least(p + sqrt((probability_high - p) ^ 2 + coalesce(e.multiple * e.training_se, 0) ^ 2), 1) AS overall_high,
    p_in_full AS full_supply_probability
FROM years
LEFT JOIN in_full USING (run_id, year)
LEFT JOIN replication USING (run_id)
LEFT JOIN (SELECT * FROM training_errors WHERE figure = 'gas_shortfall') AS e USING (run_id, year)
