-- One row for each operation and each thing to do, or to expect, in the plan month. block is NULL for the whole month.
-- dry, median and wet are three single scenarios, at the 10th, 50th and 90th percentile of the month's energy inflow,
-- so each is a plan that balances. The manual lists the kinds.
WITH ranked AS (
    SELECT
        run_id, scenario, energy_mw,
        sum(probability) OVER (PARTITION BY run_id ORDER BY energy_mw, scenario) + 1e-9 AS below
    FROM plan_month_inflows
    JOIN scenario_weights USING (run_id, scenario)
    WHERE area IS NULL
),
chosen AS (
    SELECT
        run_id,
        first(scenario ORDER BY energy_mw, scenario) FILTER (below >= 0.1) AS dry_one,
        first(scenario ORDER BY energy_mw, scenario) FILTER (below >= 0.5) AS median_one,
        first(scenario ORDER BY energy_mw, scenario) FILTER (below >= 0.9) AS wet_one
    FROM ranked
    GROUP BY ALL
),
money AS (SELECT run_id, value AS currency FROM settings WHERE key = 'currency'),
prices AS (
    SELECT run_id, operation, scenario, block, area, srmc FROM area_dispatch WHERE month = plan_month AND srmc IS NOT NULL
),
thermal AS (
    SELECT run_id, operation, scenario, month, block, plant, area, node, share, generation_mw, min_mw, max_mw, cost_per_mwh
    FROM (FROM thermal_dispatch WHERE month = plan_month)
    JOIN monthly_thermal USING (run_id, month, block, plant)
    JOIN monthly_blocks USING (run_id, month, block)
    LEFT JOIN monthly_gas_plants USING (run_id, month, plant)  -- here, or each plant would meet every node's price
),
lakes AS (
    SELECT
        run_id, month, plant, h.area, min_storage_hm3, max_storage_hm3 - min_storage_hm3 AS room_hm3, mwh_per_hm3,
        initial_storage_hm3
    FROM (FROM monthly_hydro WHERE month = plan_month AND max_storage_hm3 > min_storage_hm3) AS h
    JOIN hydro_energy USING (run_id, month, plant)
),
stored AS (FROM (FROM hydro_dispatch WHERE month = plan_month) JOIN lakes USING (run_id, month, plant)),
operated AS (SELECT run_id, operation, scenario FROM scenario_costs),
amounts (run_id, operation, scenario, kind, name, block, unit, amount) AS (
    SELECT run_id, operation, scenario, 'thermal', plant, NULL::VARCHAR, 'MW', sum(share * generation_mw)
    FROM thermal
    GROUP BY ALL
    UNION ALL
    SELECT run_id, operation, scenario, 'thermal_order', plant, NULL, 'MW from ' || due_month, ordered_mw
    FROM thermal_orders
    WHERE month = plan_month
    UNION ALL  -- what a plant would make at its area's price, and does not while gas is scarce at its node
    SELECT
        run_id, operation, scenario, 'held_back', plant, NULL, 'MW',
        sum(if(price_per_m3 > 1e-6, share * greatest(if(srmc > cost_per_mwh + 0.01, max_mw, min_mw) - generation_mw, 0), 0))
    FROM thermal
    JOIN prices USING (run_id, operation, scenario, block, area)
    JOIN (FROM gas_balance WHERE month = plan_month) USING (run_id, operation, scenario, month, node)
    WHERE operation <> 'unconstrained'
    GROUP BY ALL
    UNION ALL
    SELECT run_id, operation, scenario, 'held_back', consumer, NULL, 'MW', rationed_mw - alt_fuel_mw
    FROM gas_rationing
    WHERE month = plan_month AND operation = 'unconstrained' AND sector = 'power'
    UNION ALL
    SELECT run_id, operation, scenario, 'reservoir', plant, NULL, 'hm3', storage_hm3 FROM stored
    UNION ALL
    SELECT run_id, operation, scenario, 'reservoir', plant, NULL, 'share', (storage_hm3 - min_storage_hm3) / room_hm3
    FROM stored
    UNION ALL
    SELECT
        run_id, operation, scenario, unnest(['start_storage', 'storage']), area, NULL, 'share',
        unnest([start_mwh, end_mwh]) / full_mwh
    FROM (
        SELECT
            run_id, operation, scenario, area, sum(room_hm3 * mwh_per_hm3) AS full_mwh,
            sum(greatest(initial_storage_hm3 - min_storage_hm3, 0) * mwh_per_hm3) AS start_mwh,
            sum(greatest(storage_hm3 - min_storage_hm3, 0) * mwh_per_hm3) AS end_mwh
        FROM stored
        GROUP BY ALL
    )
    WHERE full_mwh > 0
    UNION ALL
    SELECT
        run_id, operation, scenario, unnest(['start_stored_share', 'stored_share']), area, NULL, 'share',
        unnest([start_mwh, end_mwh]) / full_mwh
    FROM (
        SELECT
            run_id, operation, scenario, u.area, sum((full_hm3 - empty_hm3) * mwh_per_hm3) AS full_mwh,
            sum(greatest(least(initial_storage_hm3, full_hm3) - empty_hm3, 0) * mwh_per_hm3) AS start_mwh,
            sum(greatest(least(storage_hm3, full_hm3) - empty_hm3, 0) * mwh_per_hm3) AS end_mwh
        FROM (FROM hydro_dispatch WHERE month = plan_month AND storage_hm3 IS NOT NULL)
        JOIN useful_storage AS u USING (run_id, month, plant)
        JOIN monthly_hydro USING (run_id, month, plant)
        GROUP BY ALL
    )
    UNION ALL
    SELECT run_id, operation, scenario, 'inflow', area, NULL, 'share', energy_mw / mean_mw
    FROM plan_month_inflows
    JOIN operated USING (run_id, scenario)
    WHERE area IS NOT NULL AND mean_mw > 0
    UNION ALL
    SELECT run_id, operation, scenario, 'line', line, block, 'MW', sent_mw FROM line_flows WHERE month = plan_month
    UNION ALL
    SELECT run_id, operation, scenario, 'price', area, block, currency || '/MWh', srmc FROM prices JOIN money USING (run_id)
    UNION ALL
    SELECT run_id, operation, scenario, 'gas_supply', supply, NULL, 'mcmd', produced_mcmd
    FROM gas_production
    WHERE month = plan_month
    UNION ALL
    SELECT run_id, operation, scenario, 'lng_order', supply, NULL, 'mcmd', ordered_mcmd
    FROM gas_production
    WHERE month = plan_month AND ordered_mcmd IS NOT NULL
    UNION ALL
    SELECT run_id, operation, scenario, 'gas_plant', plant, NULL, 'mcmd', mcmd FROM gas_consumption WHERE month = plan_month
    UNION ALL
    SELECT run_id, operation, scenario, 'cost', 'plan month', NULL, currency, cost
    FROM (FROM monthly_costs WHERE month = plan_month)
    JOIN money USING (run_id)
)
SELECT
    run_id, study, plan_month, operation, kind, name, block, unit,
    sum(probability * amount) AS mean,
    any_value(amount) FILTER (scenario = dry_one) AS dry,
    any_value(amount) FILTER (scenario = median_one) AS median,
    any_value(amount) FILTER (scenario = wet_one) AS wet
FROM amounts
JOIN scenario_weights USING (run_id, scenario)
JOIN chosen USING (run_id)
GROUP BY ALL
