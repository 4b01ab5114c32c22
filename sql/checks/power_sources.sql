-- Each area's hydro, thermal and imported power is the sum of its plants and lines.
-- assets: dispatch_unconstrained, dispatch_uncoordinated, dispatch_integrated
WITH lines_sent AS NOT MATERIALIZED (
    SELECT * FROM line_flows JOIN monthly_lines USING (run_id, month, block, line) WHERE sent_mw <> 0 OR lost_mw <> 0
),
-- A hydro plant reports only the month's mean, so hydro is compared over the month, with a NULL block.
terms AS (
    SELECT run_id, operation, scenario, month, block, area, 'thermal' AS source, thermal_mw AS mw FROM area_dispatch
    UNION ALL
    SELECT run_id, operation, scenario, month, block, area, 'thermal', -generation_mw
    FROM thermal_dispatch
    JOIN monthly_thermal USING (run_id, month, block, plant)
    WHERE generation_mw <> 0
    UNION ALL
    SELECT run_id, operation, scenario, month, NULL, area, 'hydro', hydro_mw * a.hours / c.hours
    FROM area_dispatch AS a
    JOIN calendar AS c USING (run_id, month)
    UNION ALL
    SELECT run_id, operation, scenario, month, NULL, area, 'hydro', -generation_mw
    FROM hydro_dispatch
    JOIN hydro_energy USING (run_id, month, plant)
    WHERE NOT is_share
    UNION ALL
    SELECT run_id, operation, scenario, month, NULL, area, 'hydro', -generation_mw
    FROM reservoir_dispatch
    JOIN (
        SELECT DISTINCT run_id, month, reservoir, area FROM reservoir_shares JOIN hydro_energy USING (run_id, month, plant)
    ) USING (run_id, month, reservoir)
    UNION ALL
    SELECT run_id, operation, scenario, month, block, area, 'import', net_import_mw FROM area_dispatch
    UNION ALL
    SELECT run_id, operation, scenario, month, block, from_area, 'import', sent_mw FROM lines_sent
    UNION ALL
    SELECT run_id, operation, scenario, month, block, to_area, 'import', lost_mw - sent_mw FROM lines_sent
)
SELECT run_id, operation, scenario, month, block, area, source, sum(mw) AS imbalance_mw
FROM terms
GROUP BY ALL
HAVING abs(sum(mw)) > 1e-3 + 1e-6 * max(abs(mw))
