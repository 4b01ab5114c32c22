-- One row for each operation, area and year. The probability of any unserved energy in the year, and its mean in MWh.
-- The probability's 95% interval is Wilson's, and covers sampling alone. training_se is how far it moves with the seed,
-- and overall_low and overall_high widen the interval by it, where it is known.
WITH risks AS (
    SELECT
        run_id, u.study, u.plan_month, operation, area, year,
        least(sum(if(unserved_mwh > 0, probability, 0)), 1) AS p,
        sum(probability * unserved_mwh) AS mwh,
        if(bool_and(is_exact), 0, stddev_samp((unserved_mwh > 0)::INTEGER) / sqrt(count(*))) AS p_se,
        if(bool_and(is_exact), 0, stddev_samp(unserved_mwh) / sqrt(count(*))) AS mwh_se,
        if(bool_and(is_exact), 0, 1.96 ^ 2 / count(*)) AS z2_by_n
    FROM unserved_energy AS u
    JOIN scenario_weights USING (run_id, scenario)
    GROUP BY ALL
)
SELECT
    run_id, risks.study, risks.plan_month, operation, area, year,
    p AS probability, mwh AS expected_unserved_mwh, p_se AS probability_se, mwh_se AS expected_unserved_mwh_se,
    greatest((p + z2_by_n / 2 - sqrt(z2_by_n * (p * (1 - p) + z2_by_n / 4))) / (1 + z2_by_n), 0) AS probability_low,
    least((p + z2_by_n / 2 + sqrt(z2_by_n * (p * (1 - p) + z2_by_n / 4))) / (1 + z2_by_n), 1) AS probability_high,
    if(replicas = 0, 0, e.training_se) AS training_se,
    greatest(p - sqrt((p - probability_low) ^ 2 + coalesce(e.multiple * e.training_se, 0) ^ 2), 0) AS overall_low,
    least(p + sqrt((probability_high - p) ^ 2 + coalesce(e.multiple * e.training_se, 0) ^ 2), 1) AS overall_high
FROM risks
LEFT JOIN replication USING (run_id)
LEFT JOIN (SELECT * FROM training_errors WHERE figure = 'deficit_risk') AS e USING (run_id, operation, area, year)
