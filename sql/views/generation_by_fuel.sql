-- One row for each operation, month and fuel: the thermal plants' mean output, in average MW. A plant with no fuel
-- label counts as 'gas' if the gas network feeds it, and else as 'unlabelled'. What a bi-fuel plant makes with no gas
-- counts as 'alternative fuel'.
WITH means AS (
    SELECT
        run_id, operation, month, block, plant,
        sum(probability * (generation_mw - alt_fuel_mw)) AS own_mw, sum(probability * alt_fuel_mw) AS alt_mw
    FROM thermal_dispatch
    JOIN scenario_weights USING (run_id, scenario)
    GROUP BY ALL
),
plants AS (
    SELECT
        run_id, month, plant, coalesce(fuel, if(node IS NULL, 'unlabelled', 'gas')) AS fuel,
        alt_fuel_cost_per_mwh IS NOT NULL AS is_bi_fuel
    FROM (SELECT run_id, month, plant, max(fuel) AS fuel FROM monthly_thermal GROUP BY ALL)
    LEFT JOIN monthly_gas_plants USING (run_id, month, plant)
),
parts AS (
    SELECT run_id, operation, month, block, fuel, own_mw AS mw FROM means JOIN plants USING (run_id, month, plant)
    UNION ALL
    SELECT run_id, operation, month, block, 'alternative fuel', alt_mw
    FROM means
    JOIN plants USING (run_id, month, plant)
    WHERE is_bi_fuel
),
totals AS (
    SELECT run_id, operation, month, fuel, sum(share * mw) AS mw
    FROM parts
    JOIN monthly_blocks USING (run_id, month, block)
    GROUP BY ALL
)
SELECT run_id, study, plan_month, operation, month, fuel, coalesce(mw, 0) AS mean_avg_mw
FROM (SELECT DISTINCT run_id, operation, fuel FROM totals)
JOIN reported_months USING (run_id)
LEFT JOIN totals USING (run_id, operation, month, fuel)
