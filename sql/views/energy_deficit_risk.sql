-- One row for each operation, area and year. The probability of any unserved energy in the year, and its mean in MWh.
-- The probability's 95% interval is Wilson's. Less than a hundred-millionth of demand is solver noise.
WITH yearly AS (
    SELECT
        run_id, operation, area, year(month)::INTEGER AS year, scenario,
        sum(deficit_mw * hours) AS unserved_mwh,
        sum(deficit_mw * hours) > 1e-8 * sum(demand_mw * hours) + 1e-6 AS is_short
    FROM area_dispatch
    GROUP BY ALL
),
risks AS (
    SELECT
        run_id, study, plan_month, operation, area, year,
        least(sum(if(is_short, probability, 0)), 1) AS p,
        sum(if(is_short, probability * unserved_mwh, 0)) AS mwh,
        if(bool_and(is_exact), 0, stddev_samp(is_short::INTEGER) / sqrt(count(*))) AS p_se,
        if(bool_and(is_exact), 0, stddev_samp(if(is_short, unserved_mwh, 0)) / sqrt(count(*))) AS mwh_se,
        if(bool_and(is_exact), 0, 1.96 ^ 2 / count(*)) AS z2_by_n
    FROM yearly
    JOIN scenario_weights USING (run_id, scenario)
    GROUP BY ALL
)
SELECT
    run_id, study, plan_month, operation, area, year,
    p AS probability, mwh AS expected_unserved_mwh, p_se AS probability_se, mwh_se AS expected_unserved_mwh_se,
    greatest((p + z2_by_n / 2 - sqrt(z2_by_n * (p * (1 - p) + z2_by_n / 4))) / (1 + z2_by_n), 0) AS probability_low,
    least((p + z2_by_n / 2 + sqrt(z2_by_n * (p * (1 - p) + z2_by_n / 4))) / (1 + z2_by_n), 1) AS probability_high
FROM risks
