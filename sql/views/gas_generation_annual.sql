-- One row for each operation and year. Mean and maximum of the scenarios' yearly output on gas, in average MW.
SELECT
    run_id, d.study, d.plan_month, operation, year,
    sum(d.probability * avg_mw) AS mean_avg_mw,
    max(avg_mw) AS max_avg_mw,
    if(bool_and(is_exact), 0, stddev_samp(avg_mw) / sqrt(count(*))) AS mean_avg_mw_se
FROM gas_generation_distribution AS d
JOIN scenario_weights USING (run_id, scenario)
GROUP BY ALL
