-- One row for each month. The probability that the gas check leaves any plant short, and the mean shortfall in average MW.
WITH short AS (
    SELECT run_id, month, scenario, sum(rationed_mw - alt_fuel_mw) AS mw
    FROM gas_rationing
    WHERE operation = 'unconstrained' AND sector = 'power' AND rationed_mcmd > 1e-6 AND switched_mcmd = 0
    GROUP BY ALL
)
SELECT
    run_id, m.study, m.plan_month, month,
    least(coalesce(sum(probability), 0), 1) AS probability,
    coalesce(sum(probability * mw), 0) AS shortfall_avg_mw
FROM reported_months AS m
JOIN study_years USING (run_id, year)
LEFT JOIN (SELECT * FROM short JOIN scenario_weights USING (run_id, scenario)) USING (run_id, month)
WHERE has_gas
GROUP BY ALL
