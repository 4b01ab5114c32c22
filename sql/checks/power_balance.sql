-- In each area and block, generation, imports and deficit meet the case's demand.
-- assets: dispatch_unconstrained, dispatch_uncoordinated, dispatch_integrated
WITH fixed AS (
    SELECT run_id, month, block, area, sum(mw) AS given_mw FROM monthly_fixed_generation GROUP BY ALL
),
judged AS (
    SELECT
        run_id, operation, scenario, month, block, area,
        hydro_mw + thermal_mw + fixed_mw + net_import_mw + deficit_mw - curtailed_mw - demand_mw AS imbalance_mw,
        1e-3 + 1e-6 * (demand_mw + hydro_mw + thermal_mw) AS noise_mw,
        CASE
            WHEN abs(imbalance_mw) > noise_mw THEN 'balance'
            WHEN abs(demand_mw - coalesce(mw, 0)) > noise_mw THEN 'demand'
            WHEN abs(fixed_mw - coalesce(given_mw, 0)) > noise_mw THEN 'fixed generation'
            WHEN deficit_mw NOT BETWEEN -noise_mw AND greatest(demand_mw, 0) + noise_mw THEN 'deficit'
            WHEN curtailed_mw < -noise_mw THEN 'negative curtailment'
        END AS fault
    FROM area_dispatch
    LEFT JOIN monthly_demand USING (run_id, month, block, area)
    LEFT JOIN fixed USING (run_id, month, block, area)
)
SELECT * EXCLUDE (noise_mw) FROM judged WHERE fault IS NOT NULL
