-- Under each single failure, the gas that no longer enters the network is what its users go without. The thing that
-- fails exists and carried gas, within its limit, and plants lose the output that their lost gas would have given.
-- assets: gas_failures
WITH limits AS (
    SELECT run_id, month, 'supply' AS kind, supply AS name, max_mcmd FROM monthly_gas_supply
    UNION ALL
    SELECT run_id, month, 'pipeline', pipeline, max_mcmd FROM monthly_pipelines
),
rates AS (
    SELECT run_id, month, 1e6 / 24 / min(m3_per_mwh) AS mw_per_mcmd, min(m3_per_mwh) = max(m3_per_mwh) AS are_alike
    FROM monthly_gas_plants
    GROUP BY ALL
)
SELECT
    run_id, scenario, month, kind, name,
    CASE
        WHEN abs(
            added_shortfall_mcmd + added_switched_mcmd + added_rationed_mcmd + added_interrupted_mcmd - lost_supply_mcmd
        ) > 1e-4 THEN 'balance'
        WHEN NOT coalesce(carried_mcmd BETWEEN 0 AND max_mcmd + 1e-4, false) THEN 'gas carried'
        WHEN are_alike AND abs(added_shortfall_mw / mw_per_mcmd - added_shortfall_mcmd) > 1e-4 THEN 'output lost'
    END AS problem
FROM gas_failures
LEFT JOIN limits USING (run_id, month, kind, name)
LEFT JOIN rates USING (run_id, month)
WHERE problem IS NOT NULL
