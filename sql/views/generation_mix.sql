-- One row for each operation and year, for the whole system, in average MW.
-- hydro + gas + other thermal + fixed + deficit = demand + curtailed + losses.
-- NULL is what another model's results lack.
WITH months AS (
    SELECT
        run_id, operation, month, scenario,
        sum(hours * demand_mw) AS demand, sum(hours * hydro_mw) AS hydro,
        if(count(thermal_mw) = count(*), sum(hours * thermal_mw), NULL) AS thermal,
        sum(hours * fixed_mw) AS fixed, sum(hours * deficit_mw) AS deficit, sum(hours * curtailed_mw) AS curtailed,
        -sum(hours * net_import_mw) AS losses
    FROM area_dispatch
    GROUP BY ALL
),
years AS (
    SELECT
        run_id, operation, year(month)::INTEGER AS year,
        sum(probability * COLUMNS('^(demand|hydro|thermal|fixed|deficit|curtailed|losses)$'))
    FROM months
    JOIN scenario_weights USING (run_id, scenario)
    GROUP BY ALL
)
SELECT
    run_id, y.study, y.plan_month, operation, year,
    demand / hours AS demand_mw,
    hydro / hours AS hydro_mw,
    coalesce(mean_avg_mw, 0) AS gas_mw,
    if(thermal IS NULL, NULL, greatest(thermal / hours - coalesce(mean_avg_mw, 0), 0)) AS other_thermal_mw,
    fixed / hours AS fixed_mw,
    deficit / hours AS deficit_mw,
    curtailed / hours AS curtailed_mw,
    losses / hours AS losses_mw
FROM years
JOIN study_years AS y USING (run_id, year)
LEFT JOIN gas_generation_annual USING (run_id, operation, year)
