-- One row for each operation, plant, year and cause of its lacking gas, with the yearly mean that it lacks for it.
-- A plant's region is every node that could still send it more, by a pipeline with room or by sending less away.
-- What the region's users lack is put down, in this order, to: an outage of a supply in it or of a pipeline into it;
-- a cargo not ordered, up to a supply's maximum; a pipeline into it, if room there is worth anything; and else supply.
-- name is the supply or pipeline that counts most, if there is one. is_cut_off: in some month no plant
-- of the region got gas, with nothing out and nothing left to order. Where a terminal's own plants burn all that it
-- can land, it is their whole region, under a key that no node can have.
WITH RECURSIVE drained AS (
    SELECT run_id, operation, scenario, month, supply, chr(10) || supply AS terminal, burnt
    FROM (
        SELECT run_id, operation, scenario, month, lng_terminal AS supply, sum(demand_mcmd - rationed_mcmd) AS burnt
        FROM gas_rationing
        JOIN (SELECT run_id, month, plant AS consumer, lng_terminal FROM monthly_gas_plants) USING (run_id, month, consumer)
        WHERE sector = 'power' AND lng_terminal IS NOT NULL
        GROUP BY ALL
        HAVING sum(rationed_mcmd) > 1e-6
    )
    LEFT JOIN gas_production AS p USING (run_id, operation, scenario, month, supply)
    LEFT JOIN monthly_gas_supply USING (run_id, month, supply)
    WHERE burnt > coalesce(least(p.max_mcmd, if(lead_months > 0, produced_mcmd, NULL)), 0) - 1e-6
),
lacks AS (
    SELECT
        run_id, operation, scenario, month, coalesce(terminal, node) AS node, supply AS own_terminal, consumer, sector,
        rationed_mcmd - switched_mcmd AS mcmd
    FROM (FROM gas_rationing WHERE rationed_mcmd - switched_mcmd > 1e-6)
    LEFT JOIN (
        SELECT run_id, operation, scenario, month, plant AS consumer, 'power' AS sector, supply, terminal
        FROM drained JOIN (SELECT *, lng_terminal AS supply FROM monthly_gas_plants) USING (run_id, month, supply)
    ) USING (run_id, operation, scenario, month, consumer, sector)
),
places AS (
    SELECT DISTINCT run_id, operation, scenario, month, node FROM lacks WHERE sector = 'power'
),
pipes AS (
    SELECT
        run_id, operation, scenario, month, pipeline, from_node, to_node, value_per_m3,
        mcmd < f.max_mcmd - 1e-6 AS has_room,
        mcmd > min_mcmd + 1e-6 AS can_send_less,
        if(f.max_mcmd < given.max_mcmd, given.max_mcmd - f.max_mcmd, 0) AS out_mcmd
    FROM pipeline_flows AS f
    SEMI JOIN places USING (run_id, operation, scenario, month)
    JOIN monthly_pipelines AS given USING (run_id, month, pipeline)
),
ways AS (
    SELECT run_id, operation, scenario, month, to_node AS member, from_node AS giver FROM pipes WHERE has_room
    UNION ALL
    SELECT run_id, operation, scenario, month, from_node, to_node FROM pipes WHERE can_send_less
),
regions AS (
    SELECT run_id, operation, scenario, month, node AS place, node AS member FROM places
    UNION
    SELECT run_id, operation, scenario, month, place, giver
    FROM regions JOIN ways USING (run_id, operation, scenario, month, member)
),
supplies AS (
    SELECT
        run_id, operation, scenario, month, p.node AS member, supply AS name,
        unnest(['outage', 'cargo']) AS cause,
        unnest([given.max_mcmd - p.max_mcmd, if(lead_months > 0, p.max_mcmd - produced_mcmd, 0)]) AS amount
    FROM gas_production AS p
    JOIN monthly_gas_supply AS given USING (run_id, month, supply)
    WHERE p.max_mcmd < given.max_mcmd OR lead_months > 0
),
reasons AS (
    FROM supplies
    UNION ALL
    SELECT run_id, operation, scenario, month, terminal, name, cause, amount
    FROM supplies JOIN (SELECT *, supply AS name FROM drained) USING (run_id, operation, scenario, month, name)
    UNION ALL
    SELECT run_id, operation, scenario, month, terminal, NULL, 'burnt', burnt FROM drained
    UNION ALL
    SELECT
        run_id, operation, scenario, month, to_node, pipeline, unnest(['outage', 'pipeline']),
        unnest([out_mcmd, value_per_m3])
    FROM pipes
    WHERE NOT has_room AND value_per_m3 > 1e-4
    UNION ALL
    SELECT run_id, operation, scenario, month, node, NULL, 'lacking', mcmd FROM lacks
    UNION ALL
    SELECT run_id, operation, scenario, month, node, NULL, 'burnt', power_mcmd FROM gas_balance WHERE power_mcmd > 1e-6
),
judged AS (
    SELECT
        run_id, operation, scenario, month, place AS node,
        sum(amount) FILTER (cause = 'lacking') AS lacking,
        least(sum(if(cause = 'outage', amount, 0)) / lacking, 1) AS outage,
        least(sum(if(cause = 'cargo', amount, 0)) / lacking, 1 - outage) AS cargo,
        max((round(amount, 6), name)) FILTER (cause = 'outage')[2] AS failed,
        max((round(amount, 6), name)) FILTER (cause = 'cargo')[2] AS unordered,
        max((round(amount, 6), name)) FILTER (cause = 'pipeline')[2] AS full_pipeline,
        bool_and(cause IN ('lacking', 'pipeline')) AS is_cut_off
    FROM regions
    JOIN reasons USING (run_id, operation, scenario, month, member)
    WHERE amount > 1e-6
    GROUP BY run_id, operation, scenario, month, place
),
parts AS (
    SELECT
        run_id, operation, scenario, month, consumer AS plant, is_cut_off,
        unnest(['outage', 'cargo', if(full_pipeline IS NULL, 'supply', 'pipeline')]) AS cause,
        unnest([failed, unordered, coalesce(own_terminal, full_pipeline)]) AS name,
        mcmd * unnest([outage, cargo, 1 - outage - cargo]) AS mcmd
    FROM lacks
    JOIN judged USING (run_id, operation, scenario, month, node)
    WHERE sector = 'power'
)
SELECT
    run_id, m.study, m.plan_month, operation, plant, year, cause, name,
    sum(probability * year_share * mcmd) AS short_mcmd,
    bool_or(is_cut_off) AS is_cut_off
FROM parts
JOIN reported_months AS m USING (run_id, month)
JOIN scenario_weights USING (run_id, scenario)
WHERE mcmd > 1e-7
GROUP BY ALL
