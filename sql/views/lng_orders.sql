-- One row for each operation, supply with a lead time, and month. Means in mcmd: ordered in the month for later,
-- arriving in it, and turned away on arrival.
SELECT
    run_id, p.study, p.plan_month, operation, supply, month,
    sum(probability * ordered_mcmd) AS ordered_mcmd,
    sum(probability * produced_mcmd) AS arrived_mcmd,
    sum(probability * flared_mcmd) AS turned_away_mcmd
FROM gas_production AS p
JOIN scenario_weights USING (run_id, scenario)
WHERE p.ordered_mcmd IS NOT NULL
GROUP BY ALL
