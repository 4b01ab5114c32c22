-- One row for each operation with gas limits, area and year. Its mean SRMC less the unconstrained one, in
-- currency/MWh, with the standard error paired by scenario.
SELECT
    run_id, limited.study, limited.plan_month, limited.operation, area, year,
    sum(w.probability * (limited.srmc - free.srmc)) AS srmc_rise,
    if(bool_and(is_exact), 0, stddev_samp(limited.srmc - free.srmc) / sqrt(count(*))) AS srmc_rise_se
FROM srmc_distribution AS limited
JOIN srmc_distribution AS free USING (run_id, area, year, scenario)
JOIN scenario_weights AS w USING (run_id, scenario)
WHERE limited.operation <> 'unconstrained' AND free.operation = 'unconstrained'
GROUP BY ALL
