-- One row for each operation, area and year. The probability of any unserved energy in the year, and its mean in MWh.
-- Less than a hundred-millionth of demand is solver noise.
WITH yearly AS (
    SELECT
        run_id, operation, area, year(month)::INTEGER AS year, scenario,
        sum(deficit_mw * hours) AS unserved_mwh,
        sum(deficit_mw * hours) > 1e-8 * sum(demand_mw * hours) + 1e-6 AS is_short
    FROM area_dispatch
    GROUP BY ALL
)
SELECT
    run_id, study, plan_month, operation, area, year,
    least(sum(if(is_short, probability, 0)), 1) AS probability,
    sum(if(is_short, probability * unserved_mwh, 0)) AS expected_unserved_mwh,
    if(bool_and(is_exact), 0, stddev_samp(is_short::INTEGER) / sqrt(count(*))) AS probability_se,
    if(bool_and(is_exact), 0, stddev_samp(if(is_short, unserved_mwh, 0)) / sqrt(count(*))) AS expected_unserved_mwh_se
FROM yearly
JOIN scenario_weights USING (run_id, scenario)
GROUP BY ALL
