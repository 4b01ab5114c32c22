-- One row for each reported year, with the months and hours that it has in the study.
SELECT
    run_id, study, plan_month, year, count(*) AS months, sum(hours) AS hours,
    run_id IN (SELECT run_id FROM input_gas_nodes) AS has_gas
FROM reported_months
GROUP BY run_id, study, plan_month, year
