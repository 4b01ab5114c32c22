-- One row for each area that has demand or plants in a reported month. The others are fictitious nodes, which only join
-- lines. demand_avg_mw is its mean demand over the reported months.
WITH demand AS (
    SELECT run_id, area, sum(mw * share * hours) AS mwh
    FROM monthly_demand
    JOIN monthly_blocks USING (run_id, month, block)
    JOIN reported_months USING (run_id, month)
    GROUP BY ALL
),
supplied AS (
    SELECT run_id, area FROM monthly_thermal
    UNION SELECT run_id, area FROM monthly_hydro
    UNION SELECT run_id, area FROM monthly_fixed_generation WHERE mw > 0
    UNION SELECT run_id, area FROM demand WHERE mwh > 0
)
SELECT run_id, study, plan_month, area, coalesce(mwh, 0) / hours AS demand_avg_mw
FROM supplied
JOIN (SELECT run_id, study, plan_month, sum(hours) AS hours FROM reported_months GROUP BY ALL) USING (run_id)
LEFT JOIN demand USING (run_id, area)
