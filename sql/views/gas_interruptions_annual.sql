-- One row for each operation, year, consumer and tranche. Yearly means in mcmd, and the probability of any
-- interruption in the year.
WITH by_scenario AS (
    SELECT
        run_id, operation, year, consumer, tranche, scenario,
        sum(year_share * demand_mcmd) AS demand,
        sum(year_share * interrupted_mcmd) AS interrupted,
        max(interrupted_mcmd) > 1e-6 AS is_cut
    FROM gas_interruptions
    JOIN reported_months USING (run_id, month)
    GROUP BY ALL
)
SELECT
    run_id, study, plan_month, operation, year, consumer, tranche,
    sum(probability * demand) AS demand_mcmd,
    sum(probability * interrupted) AS interrupted_mcmd,
    least(sum(if(is_cut, probability, 0)), 1) AS probability
FROM by_scenario
JOIN scenario_weights USING (run_id, scenario)
GROUP BY ALL
