-- One row for each operation, area and year. SRMC weighted by probability and hours, in currency/MWh.
SELECT
    run_id, d.study, d.plan_month, operation, area, year,
    sum(d.probability * srmc) AS srmc,
    if(bool_and(is_exact), 0, stddev_samp(srmc) / sqrt(count(*))) AS srmc_se
FROM srmc_distribution AS d
JOIN scenario_weights USING (run_id, scenario)
GROUP BY ALL
