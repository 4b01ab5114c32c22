-- One row for each operation, year and pipeline. Yearly means of gas sent and of capacity, in mcmd (0 in months
-- before it exists), and the share of the time that it is full.
SELECT
    run_id, f.study, f.plan_month, operation, year, pipeline,
    sum(probability * year_share * mcmd) AS mean_mcmd,
    sum(probability * year_share * max_mcmd) AS max_mcmd,
    sum(if(max_mcmd > 0 AND mcmd >= max_mcmd * (1 - 1e-6), probability * year_share, 0)) AS full_share
FROM pipeline_flows AS f
JOIN reported_months USING (run_id, month)
JOIN scenario_weights USING (run_id, scenario)
WHERE probability > 0
GROUP BY ALL
