-- Each thermal plant runs within its limits, and as ordered. Only lack of gas excuses a minimum or an order, and only
-- bi-fuel plants switch fuel.
-- assets: dispatch_unconstrained, dispatch_uncoordinated, dispatch_integrated
WITH plants AS (
    SELECT
        run_id, month, block, plant, min_mw, max_mw,
        m3_per_mwh IS NOT NULL AS burns_gas, alt_fuel_cost_per_mwh IS NOT NULL AS is_bi_fuel
    FROM monthly_thermal
    LEFT JOIN monthly_gas_plants USING (run_id, month, plant)
)
SELECT
    run_id, operation, scenario, month, block, plant,
    CASE
        WHEN generation_mw > max_mw * (1 + 1e-6) + 1e-3 THEN 'maximum'
        WHEN generation_mw < if(burns_gas AND operation <> 'unconstrained', 0, greatest(min_mw, ordered_mw)) - 1e-3
            THEN 'minimum'
        WHEN greatest(generation_mw, min_mw) > ordered_mw + 1e-3 OR ordered_mw > max_mw + 1e-3 THEN 'order'
        WHEN alt_fuel_mw NOT BETWEEN -1e-3 AND if(is_bi_fuel, generation_mw, 0) + 1e-3 THEN 'other fuel'
    END AS fault
FROM thermal_dispatch
JOIN plants USING (run_id, month, block, plant)
LEFT JOIN (SELECT run_id, operation, scenario, due_month AS month, plant, ordered_mw FROM thermal_orders)
    USING (run_id, operation, scenario, month, plant)
WHERE fault IS NOT NULL
