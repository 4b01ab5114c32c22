-- One row for each operation, year and bi-fuel plant. Output on its other fuel in average MW: as dispatched, and
-- (unconstrained only) as made up when the gas check rations it.
WITH plants AS (
    SELECT DISTINCT run_id, plant FROM monthly_gas_plants WHERE alt_fuel_cost_per_mwh IS NOT NULL
),
parts AS (
    SELECT run_id, operation, scenario, month, plant, alt_fuel_mw * share AS dispatched
    FROM thermal_dispatch
    JOIN monthly_blocks USING (run_id, month, block)
    WHERE alt_fuel_mw > 0
    UNION ALL BY NAME
    SELECT run_id, operation, scenario, month, consumer AS plant, alt_fuel_mw AS made_up
    FROM gas_rationing
    WHERE alt_fuel_mw > 0
),
totals AS (
    SELECT run_id, operation, year, plant, sum(probability * year_share * COLUMNS('^(dispatched|made_up)$'))
    FROM parts
    JOIN reported_months USING (run_id, month)
    JOIN scenario_weights USING (run_id, scenario)
    GROUP BY ALL
)
SELECT
    run_id, y.study, y.plan_month, operation, year, plant,
    coalesce(dispatched, 0) AS alt_fuel_avg_mw,
    coalesce(made_up, 0) AS made_up_avg_mw
FROM plants
JOIN study_years AS y USING (run_id)
JOIN operation_costs USING (run_id)
LEFT JOIN totals USING (run_id, operation, year, plant)
