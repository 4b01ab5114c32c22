-- One row for each operation, year and scenario. Output on gas (not on a bi-fuel plant's other fuel) in average MW,
-- and the probability of at least as much. Rounding keeps solver noise from breaking ties.
WITH rates AS (
    SELECT run_id, month, plant, year, year_share * 1e6 / 24 / m3_per_mwh AS avg_mw_per_mcmd
    FROM monthly_gas_plants
    JOIN reported_months USING (run_id, month)
),
totals AS (
    SELECT run_id, operation, year, scenario, round(sum(mcmd * avg_mw_per_mcmd), 6) AS mw
    FROM gas_consumption
    JOIN rates USING (run_id, month, plant)
    GROUP BY ALL
)
SELECT
    run_id, y.study, y.plan_month, operation, year, scenario,
    greatest(mw, 0) AS avg_mw,
    least(sum(probability) OVER (PARTITION BY run_id, operation, year ORDER BY greatest(mw, 0) DESC), 1) AS exceedance,
    probability
FROM study_years AS y
JOIN operation_costs USING (run_id)
JOIN scenario_weights USING (run_id)
LEFT JOIN totals USING (run_id, operation, year, scenario)
WHERE has_gas
