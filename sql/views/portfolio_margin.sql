-- One row for each operation, owner, year and scenario, in currency, not discounted.
-- margin = plant_margin + contract_margin. Plants earn their area's spot price less their cost_per_mwh, and pay that
-- cost on a minimum or an order that they do not generate (idle_cost). Contracts earn their price less the spot price.
-- alt_fuel_cost is what bi-fuel plants' other fuel costs beyond cost_per_mwh. The margin leaves it out.
WITH owned AS (SELECT run_id, month, plant, owner, share AS stake FROM monthly_portfolio),
thermal AS (
    SELECT
        run_id, month, block, plant, owner, area, min_mw, cost_per_mwh,
        coalesce(alt_fuel_cost_per_mwh - cost_per_mwh, 0) AS extra_per_mwh, stake * share * hours AS owned_hours
    FROM owned
    JOIN monthly_thermal USING (run_id, month, plant)
    JOIN monthly_blocks USING (run_id, month, block)
    JOIN reported_months USING (run_id, month)
    LEFT JOIN monthly_gas_plants USING (run_id, month, plant)
),
hydro AS (
    SELECT run_id, month, plant, owner, area, stake * hours AS owned_hours
    FROM owned
    JOIN monthly_hydro USING (run_id, month, plant)
    JOIN reported_months USING (run_id, month)
),
output (run_id, operation, scenario, month, owner, area, mwh, idle_cost, running_cost, alt_fuel_cost) AS (
    SELECT
        run_id, operation, scenario, month, owner, area,
        sum(owned_hours * generation_mw),
        sum(owned_hours * cost_per_mwh * (greatest(min_mw, ordered_mw, generation_mw) - generation_mw)),
        sum(owned_hours * cost_per_mwh * generation_mw),
        sum(owned_hours * extra_per_mwh * alt_fuel_mw)
    FROM thermal_dispatch
    JOIN thermal USING (run_id, month, block, plant)
    LEFT JOIN (SELECT run_id, operation, scenario, due_month AS month, plant, ordered_mw FROM thermal_orders)
        USING (run_id, operation, scenario, month, plant)
    GROUP BY ALL
    UNION ALL
    SELECT run_id, operation, scenario, month, owner, area, sum(owned_hours * generation_mw), 0, 0, 0
    FROM hydro_dispatch
    JOIN hydro USING (run_id, month, plant)
    GROUP BY ALL
),
plants AS (
    SELECT
        run_id, operation, owner, year(month)::INTEGER AS year, scenario, sum(mwh) AS output_mwh,
        sum(mwh * price - running_cost - idle_cost) AS earned, sum(idle_cost) AS idle, sum(alt_fuel_cost) AS alt
    FROM output
    JOIN spot_prices USING (run_id, operation, scenario, month, area)
    GROUP BY ALL
),
sales AS (
    SELECT
        run_id, operation, owner, year, scenario,
        sum(mw * hours) AS sold_mwh, sum(mw * hours * (price_per_mwh - price)) AS settled
    FROM monthly_contracts
    JOIN reported_months USING (run_id, month)
    JOIN spot_prices USING (run_id, month, area)
    GROUP BY ALL
),
priced AS (SELECT DISTINCT run_id, operation, area FROM spot_prices),
owners AS (  -- another model's results may lack a plant's output or an area's price, and then its owner has no rows
    SELECT run_id, owner FROM input_portfolio
    UNION SELECT run_id, owner FROM input_contracts
    EXCEPT (
        SELECT run_id, owner
        FROM (SELECT run_id, owner, area FROM output UNION SELECT run_id, owner, area FROM monthly_contracts)
        ANTI JOIN priced USING (run_id, area)
        UNION
        SELECT run_id, owner
        FROM (SELECT run_id, owner, plant FROM thermal UNION SELECT run_id, owner, plant FROM hydro)
        ANTI JOIN (
            SELECT run_id, plant FROM thermal_dispatch WHERE scenario = 1 AND generation_mw IS NOT NULL
            UNION SELECT run_id, plant FROM hydro_dispatch WHERE scenario = 1 AND generation_mw IS NOT NULL
        ) USING (run_id, plant)
    )
)
SELECT
    run_id, y.study, y.plan_month, operation, owner, year, scenario,
    coalesce(earned, 0) + coalesce(settled, 0) AS margin,
    probability,
    coalesce(earned, 0) AS plant_margin,
    coalesce(settled, 0) AS contract_margin,
    coalesce(output_mwh, 0) / hours AS output_avg_mw,
    coalesce(sold_mwh, 0) / hours AS sold_avg_mw,
    coalesce(idle, 0) AS idle_cost,
    coalesce(alt, 0) AS alt_fuel_cost
FROM owners
JOIN study_years AS y USING (run_id)
JOIN (SELECT DISTINCT run_id, operation FROM priced) USING (run_id)
JOIN scenario_weights USING (run_id)
LEFT JOIN plants USING (run_id, operation, owner, year, scenario)
LEFT JOIN sales USING (run_id, operation, owner, year, scenario)
