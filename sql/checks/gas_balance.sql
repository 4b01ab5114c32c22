-- At each gas node what comes in is what is delivered, and each flow is the sum of its supplies, pipelines or consumers.
-- assets: gas_rationing, dispatch_uncoordinated, dispatch_integrated
WITH piped AS NOT MATERIALIZED (
    SELECT * FROM pipeline_flows JOIN monthly_pipelines USING (run_id, month, pipeline) WHERE mcmd <> 0
),
-- Most terms are 0, and are left out: adding them up would be most of the work.
terms AS (
    SELECT
        run_id, operation, scenario, month, node,
        supply_mcmd + net_import_mcmd + storage_mcmd - power_mcmd - non_power_mcmd AS balance,
        supply_mcmd AS supply, net_import_mcmd AS import, storage_mcmd AS storage,
        power_mcmd AS power, non_power_mcmd AS non_power
    FROM gas_balance
    UNION ALL BY NAME
    SELECT run_id, operation, scenario, month, node, flared_mcmd - produced_mcmd AS supply FROM gas_production WHERE flared_mcmd <> produced_mcmd
    UNION ALL BY NAME
    SELECT run_id, operation, scenario, month, from_node AS node, mcmd AS import FROM piped
    UNION ALL BY NAME
    SELECT run_id, operation, scenario, month, to_node AS node, (loss - 1) * mcmd AS import FROM piped
    UNION ALL BY NAME
    SELECT run_id, operation, scenario, month, node, injected_mcmd - withdrawn_mcmd AS storage FROM gas_stocks
    UNION ALL BY NAME
    SELECT
        run_id, operation, scenario, month, node,
        if(sector = 'power', rationed_mcmd - demand_mcmd, 0) AS power,
        if(sector = 'power', 0, rationed_mcmd + interrupted_mcmd - demand_mcmd) AS non_power
    FROM gas_rationing
    WHERE power <> 0 OR non_power <> 0
),
imbalances AS (
    SELECT
        run_id, operation, scenario, month, node,
        sum(COLUMNS('^(balance|supply|import|storage|power|non_power)$')) AS '\1_off_mcmd'
    FROM terms
    GROUP BY ALL
)
SELECT * FROM imbalances WHERE greatest(*COLUMNS('_off_mcmd')) > 1e-4 OR least(*COLUMNS('_off_mcmd')) < -1e-4
