-- One row for each operation and year. Firm non-power demand that is rationed, and apart from it demand that is
-- interrupted under contract: the probability of any in the year, and the yearly mean in mcmd.
WITH by_scenario AS (
    SELECT
        run_id, operation, year, scenario,
        sum(if(rationed_mcmd > 1e-6, year_share * rationed_mcmd, 0)) AS firm,
        sum(if(interrupted_mcmd > 1e-6, year_share * interrupted_mcmd, 0)) AS interrupted
    FROM gas_rationing
    JOIN reported_months USING (run_id, month)
    WHERE sector = 'non-power' AND (rationed_mcmd > 1e-6 OR interrupted_mcmd > 1e-6)
    GROUP BY ALL
)
SELECT
    run_id, y.study, y.plan_month, operation, year,
    least(sum(if(firm > 0, probability, 0)), 1) AS rationing_probability,
    sum(probability * coalesce(firm, 0)) AS rationed_mcmd,
    least(sum(if(interrupted > 0, probability, 0)), 1) AS interruption_probability,
    sum(probability * coalesce(interrupted, 0)) AS interrupted_mcmd
FROM study_years AS y
JOIN operation_costs USING (run_id)
JOIN scenario_weights USING (run_id)
LEFT JOIN by_scenario USING (run_id, operation, year, scenario)
WHERE has_gas
GROUP BY ALL
