-- One row for each owner of gas plants and year, from the gas check. The chance that its shares of them together lack
-- more than shortfall_threshold of the gas that they call for; the means of that gas, of what they lack, and of the
-- output lost. What a bi-fuel plant makes up on its other fuel is not lacking.
WITH yearly AS (
    SELECT
        run_id, owner, year, scenario,
        sum(year_share * share * demand_mcmd) AS called,
        sum(year_share * share * (rationed_mcmd - switched_mcmd)) AS short,
        sum(year_share * share * (rationed_mw - alt_fuel_mw)) AS lost_mw
    FROM (SELECT *, consumer AS plant FROM gas_rationing WHERE operation = 'unconstrained' AND sector = 'power')
    JOIN monthly_portfolio USING (run_id, month, plant)
    JOIN reported_months USING (run_id, month)
    GROUP BY ALL
)
SELECT
    run_id, w.study, w.plan_month, owner, year,
    sum(if(short > value::DOUBLE * called + 1e-6, probability, 0)) AS probability,
    sum(probability * called) AS called_mcmd,
    sum(probability * short) AS short_mcmd,
    sum(probability * lost_mw) AS short_avg_mw
FROM yearly
JOIN scenario_weights AS w USING (run_id, scenario)
JOIN (SELECT run_id, value FROM settings WHERE key = 'simulation.shortfall_threshold') USING (run_id)
GROUP BY ALL
