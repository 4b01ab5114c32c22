-- One row for each year and scenario of the gas check. The output that plants lack gas for, in average MW, and the
-- probability of lacking at least as much. What a bi-fuel plant makes up on its other fuel is no shortfall.
-- is_short: the gas lacking is over the shortfall threshold of that called for. The mcmd columns are yearly means.
-- Rounding keeps solver noise from breaking ties.
WITH totals AS (
    SELECT
        run_id, year, scenario,
        sum(year_share * (rationed_mw - alt_fuel_mw)) AS short_mw,
        sum(year_share * (rationed_mcmd - switched_mcmd)) AS short_mcmd,
        sum(year_share * demand_mcmd) AS called_mcmd,
        sum(year_share * alt_fuel_mw) AS made_up_mw
    FROM gas_rationing
    JOIN reported_months USING (run_id, month)
    WHERE operation = 'unconstrained' AND sector = 'power'
    GROUP BY ALL
)
SELECT
    run_id, y.study, y.plan_month, year, scenario,
    greatest(round(short_mw, 6), 0) AS shortfall_avg_mw,
    least(sum(probability) OVER (PARTITION BY run_id, year ORDER BY greatest(round(short_mw, 6), 0) DESC), 1) AS exceedance,
    probability,
    greatest(short_mcmd, 0) AS shortfall_mcmd,
    greatest(called_mcmd, 0) AS demand_mcmd,
    greatest(made_up_mw, 0) AS made_up_avg_mw,
    coalesce(is_short(short_mcmd, called_mcmd, share := value::DOUBLE), false) AS is_short
FROM study_years AS y
JOIN scenario_weights USING (run_id)
JOIN (SELECT run_id, value FROM settings WHERE key = 'simulation.shortfall_threshold') USING (run_id)
LEFT JOIN totals USING (run_id, year, scenario)
WHERE has_gas
