-- One row for each operation, area, year and scenario. The energy that is not served, in MWh. Less than a
-- hundred-millionth of demand is solver noise, and counts as none.
SELECT
    run_id, study, plan_month, operation, area, year(month)::INTEGER AS year, scenario,
    if(is_short(sum(deficit_mw * hours), sum(demand_mw * hours)), sum(deficit_mw * hours), 0) AS unserved_mwh
FROM area_dispatch
WHERE deficit_mw IS NOT NULL
GROUP BY ALL
