-- One row for each year and sector. Non-power demand as a yearly mean in mcmd. sector is NULL where the case gives none.
WITH parts AS (
    SELECT run_id, year, sector, year_share * mcmd AS mcmd
    FROM monthly_gas_demand
    JOIN reported_months USING (run_id, month)
    UNION ALL
    SELECT DISTINCT run_id, year, sector, 0
    FROM monthly_gas_demand
    JOIN study_years USING (run_id)
)
SELECT run_id, study, plan_month, year, sector, sum(mcmd) AS mcmd
FROM parts
JOIN study_years USING (run_id, year)
GROUP BY ALL
