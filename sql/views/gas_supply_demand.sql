-- One row for each year. Yearly means in mcmd: supply capacity, non-power demand, and every gas plant at full output.
WITH parts AS (
    SELECT run_id, month, max_mcmd AS supply FROM monthly_gas_supply
    UNION ALL BY NAME
    SELECT run_id, month, mcmd AS non_power FROM monthly_gas_demand
    UNION ALL BY NAME
    SELECT run_id, month, max_mw * share * m3_per_mwh * 24 / 1e6 AS power
    FROM monthly_gas_plants
    JOIN monthly_thermal USING (run_id, month, plant)
    JOIN monthly_blocks USING (run_id, month, block)
    WHERE share > 0
)
SELECT
    run_id, m.study, m.plan_month, year,
    coalesce(sum(year_share * supply), 0) AS supply_mcmd,
    coalesce(sum(year_share * non_power), 0) AS non_power_mcmd,
    coalesce(sum(year_share * power), 0) AS power_max_mcmd
FROM reported_months AS m
JOIN study_years USING (run_id, year)
LEFT JOIN parts USING (run_id, month)
WHERE has_gas
GROUP BY ALL
