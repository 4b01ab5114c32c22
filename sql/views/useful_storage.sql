-- One row for each month, reservoir and area in which its water generates. The storages at which it counts as empty and
-- as full, whatever flood control and operating minimums then allow, and what one hm³ gives in that area.
WITH extremes AS (
    SELECT run_id, plant, min(min_storage_hm3) AS lowest_hm3, max(max_storage_hm3) AS highest_hm3
    FROM monthly_hydro
    GROUP BY ALL
    HAVING bool_or(max_storage_hm3 > min_storage_hm3) OR bool_or(full_storage_hm3 > 0)
),
written AS (SELECT run_id, plant, max(max_storage_hm3) AS written_hm3 FROM input_hydro GROUP BY ALL)
SELECT
    run_id, e.study, e.plan_month, month, plant, e.area,
    coalesce(empty_storage_hm3, lowest_hm3) AS empty_hm3,
    least(
        coalesce(full_storage_hm3, greatest(highest_hm3, written_hm3)), if(e.area <> h.area, full_elsewhere_hm3, NULL)
    ) AS full_hm3,
    mwh_per_hm3
FROM hydro_energy_by_area AS e
JOIN monthly_hydro AS h USING (run_id, month, plant)
JOIN extremes USING (run_id, plant)
LEFT JOIN written USING (run_id, plant)
WHERE full_hm3 > empty_hm3
