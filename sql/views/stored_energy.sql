-- One row for each operation, scenario, month and area with a reservoir. What the water above minimum storage at the
-- month's end would give through every plant downstream, and what full reservoirs would, in GWh.
WITH reservoirs AS (
    SELECT run_id, month, plant, e.area, min_storage_hm3, max_storage_hm3, mwh_per_hm3 / 1000 AS gwh_per_hm3
    FROM hydro_energy AS e
    JOIN monthly_hydro USING (run_id, month, plant)
    WHERE max_storage_hm3 > min_storage_hm3
)
SELECT
    run_id, study, plan_month, operation, scenario, month, area,
    sum(greatest(storage_hm3 - min_storage_hm3, 0) * gwh_per_hm3) AS stored_gwh,
    sum((max_storage_hm3 - min_storage_hm3) * gwh_per_hm3) AS max_gwh
FROM hydro_dispatch
JOIN reservoirs USING (run_id, month, plant)
GROUP BY ALL
