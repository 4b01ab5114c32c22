-- One row for each operation, year and gas node. Yearly means, in mcmd and currency/m³. Deliveries are after
-- rationing. shortfall is what plants lack in the gas check, less what bi-fuel plants make up; rationed is firm
-- non-power demand that is not served. rationing_probability is that of either, at some time in the year.
WITH flows AS (
    SELECT
        run_id, operation, year, node,
        sum(probability * year_share * COLUMNS('^(supply_mcmd|power_mcmd|non_power_mcmd|price_per_m3)$'))
    FROM gas_balance
    JOIN reported_months USING (run_id, month)
    JOIN scenario_weights USING (run_id, scenario)
    GROUP BY ALL
),
by_scenario AS (
    SELECT
        run_id, operation, year, node, scenario,
        sum(if(sector = 'power', year_share * (rationed_mcmd - switched_mcmd), 0)) AS short,
        sum(year_share * (rationed_mw - alt_fuel_mw)) AS short_mw,
        sum(if(sector = 'power', 0, year_share * rationed_mcmd)) AS firm
    FROM gas_rationing
    JOIN reported_months USING (run_id, month)
    WHERE rationed_mcmd > 1e-6
    GROUP BY ALL
),
rationed AS (
    SELECT
        run_id, operation, year, node,
        sum(probability * COLUMNS('^(short|short_mw|firm)$')),
        sum(probability) FILTER (short + firm > 0) AS chance
    FROM by_scenario
    JOIN scenario_weights USING (run_id, scenario)
    GROUP BY ALL
)
SELECT
    run_id, study, plan_month, operation, year, node, supply_mcmd, power_mcmd, non_power_mcmd, price_per_m3,
    coalesce(short, 0) AS shortfall_mcmd,
    coalesce(short_mw, 0) AS shortfall_avg_mw,
    coalesce(firm, 0) AS rationed_mcmd,
    least(coalesce(chance, 0), 1) AS rationing_probability
FROM flows
JOIN study_years USING (run_id, year)
LEFT JOIN rationed USING (run_id, operation, year, node)
