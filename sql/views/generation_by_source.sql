-- One row for each operation, month and source, in average MW: hydro, each fuel, fixed generation less what is
-- curtailed, and unserved demand. Together they are demand plus losses.
WITH totals AS (
    SELECT
        run_id, w.study, w.plan_month, operation, month,
        sum(probability * hours * hydro_mw) AS hydro, sum(probability * hours * (fixed_mw - curtailed_mw)) AS fixed,
        sum(probability * hours * deficit_mw) AS unserved
    FROM area_dispatch
    JOIN scenario_weights AS w USING (run_id, scenario)
    GROUP BY ALL
)
SELECT run_id, t.study, t.plan_month, operation, month, kind, kind AS source, mwh / hours AS mean_avg_mw
FROM (FROM totals UNPIVOT (mwh FOR kind IN (hydro, fixed, unserved))) AS t
JOIN reported_months USING (run_id, month)
UNION ALL
SELECT run_id, study, plan_month, operation, month, 'thermal', fuel, mean_avg_mw FROM generation_by_fuel
