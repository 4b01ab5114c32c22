-- Supplies and pipelines stay within their limits, and no consumer is cut by more than its demand or contract allows.
-- assets: gas_rationing, dispatch_uncoordinated, dispatch_integrated
SELECT run_id, operation, scenario, month, pipeline AS name, 'pipeline flow' AS fault
FROM pipeline_flows
JOIN monthly_pipelines AS given USING (run_id, month, pipeline)
WHERE mcmd NOT BETWEEN min_mcmd - 1e-4 AND least(pipeline_flows.max_mcmd, given.max_mcmd) + 1e-4
UNION ALL
SELECT run_id, operation, scenario, month, supply, 'production or flaring'
FROM (
    SELECT *, p.max_mcmd AS had_mcmd, given.max_mcmd AS full_mcmd,
        if(had_mcmd < full_mcmd, min_mcmd * had_mcmd / full_mcmd, min_mcmd) AS least_mcmd
    FROM gas_production AS p
    JOIN monthly_gas_supply AS given USING (run_id, month, supply)
)
WHERE produced_mcmd - if(lead_months > 0, flared_mcmd, 0)
        NOT BETWEEN if(lead_months > 0, 0, least_mcmd) - 1e-4 AND least(had_mcmd, full_mcmd) + 1e-4
    OR flared_mcmd NOT BETWEEN -1e-4 AND if(lead_months > 0, produced_mcmd, least_mcmd) + 1e-4
UNION ALL
SELECT run_id, operation, scenario, month, consumer, 'rationing'
FROM gas_rationing
WHERE least(rationed_mcmd, interrupted_mcmd, rationed_mcmd - switched_mcmd) < -1e-4
    OR rationed_mcmd + interrupted_mcmd > demand_mcmd + 1e-4
UNION ALL
SELECT run_id, operation, scenario, month, consumer, 'non-power demand'
FROM gas_rationing
JOIN monthly_gas_demand USING (run_id, month, consumer)
WHERE gas_rationing.sector = 'non-power' AND abs(demand_mcmd - mcmd) > 1e-4
UNION ALL
SELECT run_id, operation, scenario, month, consumer, 'interruption'
FROM gas_interruptions
JOIN monthly_gas_tranches USING (run_id, month, consumer, tranche)
JOIN monthly_gas_demand USING (run_id, month, consumer)
WHERE interrupted_mcmd NOT BETWEEN -1e-4 AND share * mcmd + 1e-4
