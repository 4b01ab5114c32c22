-- One row for each operation, area and month. Stored energy at the month's end as a share of that with every reservoir
-- full, as ONS gives it (EAR). Energy counts in the area that would generate it. area is NULL for the whole system.
-- start_share is the mean at the month's start, and full_gwh the energy of full reservoirs.
-- A percentile is the lowest value that at least that share of the probability does not exceed.
WITH areas AS (
    SELECT
        run_id, operation, scenario, month, area,
        sum(greatest(least(storage_hm3, full_hm3) - empty_hm3, 0) * mwh_per_hm3) AS mwh
    FROM hydro_dispatch
    JOIN useful_storage USING (run_id, month, plant)
    WHERE storage_hm3 IS NOT NULL
    GROUP BY ALL
),
sizes AS (
    SELECT
        run_id, month, u.area, sum((full_hm3 - empty_hm3) * mwh_per_hm3) AS full_mwh,
        sum(greatest(least(initial_storage_hm3, full_hm3) - empty_hm3, 0) * mwh_per_hm3) AS initial_mwh
    FROM useful_storage AS u
    JOIN monthly_hydro USING (run_id, month, plant)
    GROUP BY run_id, month, ROLLUP (u.area)
),
given AS (  -- another model's results
    SELECT g.run_id, operation, g.area, g.month, scenario, stored_share * full_mwh AS mwh
    FROM given_storage AS g
    JOIN sizes AS s ON (s.run_id, s.month) = (g.run_id, g.month) AND s.area IS NOT DISTINCT FROM g.area
),
ranked AS (
    SELECT *, sum(probability) OVER (PARTITION BY run_id, operation, area, month ORDER BY mwh) + 1e-9 AS below
    FROM (
        SELECT run_id, operation, area, month, scenario, sum(mwh) AS mwh
        FROM areas
        GROUP BY run_id, operation, month, scenario, ROLLUP (area)
        UNION ALL FROM given
        UNION ALL SELECT run_id, operation, NULL, month, scenario, sum(mwh) FROM given GROUP BY ALL HAVING count(area) = count(*)
    )
    JOIN scenario_weights USING (run_id, scenario)
),
fan AS (
    SELECT
        r.run_id, study, plan_month, operation, r.area, r.month,
        sum(probability * mwh / full_mwh) AS mean_share,
        min(mwh / full_mwh) FILTER (below >= 0.1) AS p10_share,
        min(mwh / full_mwh) FILTER (below >= 0.5) AS p50_share,
        min(mwh / full_mwh) FILTER (below >= 0.9) AS p90_share,
        any_value(if(r.month = plan_month, initial_mwh / full_mwh, NULL)) AS start_share,
        any_value(full_mwh) / 1000 AS full_gwh
    FROM ranked AS r
    JOIN sizes AS s ON (s.run_id, s.month) = (r.run_id, r.month) AND s.area IS NOT DISTINCT FROM r.area
    GROUP BY ALL
)
SELECT * REPLACE (coalesce(start_share, lag(mean_share) OVER months) AS start_share)
FROM fan
WINDOW months AS (PARTITION BY run_id, operation, area ORDER BY month)
