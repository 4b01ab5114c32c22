-- One row for each operation, gas plant and year. The probability that the plant lacks more than the shortfall
-- threshold of the gas that it calls for in the year, with its standard error, and the yearly means of both. What a
-- bi-fuel plant makes up on its other fuel is no lack. cause and cause_name are its largest in plant_gas_causes.
-- never_fuelled: it gets no gas in any scenario, and would get none if no other plant ran.
WITH years AS (
    SELECT
        run_id, operation, consumer AS plant, year, scenario,
        sum(year_share * demand_mcmd) AS called,
        sum(year_share * (rationed_mcmd - switched_mcmd)) AS short,
        sum(year_share * (rationed_mw - alt_fuel_mw)) AS short_mw
    FROM gas_rationing
    JOIN reported_months USING (run_id, month)
    WHERE sector = 'power' AND demand_mcmd > 0
    GROUP BY ALL
),
means AS (
    SELECT
        run_id, operation, plant, year,
        least(sum(if(is_short(short, called, share := value::DOUBLE), probability, 0)), 1) AS p,
        sum(probability * called) AS called_mcmd,
        greatest(sum(probability * short), 0) AS short_mcmd,
        greatest(sum(probability * short_mw), 0) AS shortfall_avg_mw,
        max(called - short) < 1e-6 AS gets_none
    FROM years
    JOIN scenario_weights USING (run_id, scenario)
    JOIN (SELECT run_id, value FROM settings WHERE key = 'simulation.shortfall_threshold') USING (run_id)
    GROUP BY ALL
),
causes AS (
    SELECT
        run_id, operation, plant, year, cause, name AS cause_name,
        bool_or(is_cut_off) OVER plant_year AS is_cut_off
    FROM (
        SELECT *, sum(short_mcmd) OVER (PARTITION BY run_id, operation, plant, year, cause) AS for_cause
        FROM plant_gas_causes
    )
    WINDOW plant_year AS (PARTITION BY run_id, operation, plant, year)
    QUALIFY row_number() OVER (plant_year ORDER BY round(for_cause, 9) DESC, cause, round(short_mcmd, 9) DESC, name) = 1
)
SELECT
    run_id, y.study, y.plan_month, operation, plant, year,
    coalesce(p, 0) AS probability,
    coalesce(called_mcmd, 0) AS called_mcmd,
    coalesce(short_mcmd, 0) AS short_mcmd,
    if(is_exact, 0, sqrt(coalesce(p * (1 - p), 0) / nullif(scenario_count - 1, 0))) AS probability_se,
    coalesce(shortfall_avg_mw, 0) AS shortfall_avg_mw,
    cause, cause_name,
    coalesce(gets_none AND is_cut_off, false) AS never_fuelled
FROM study_years AS y
JOIN (SELECT DISTINCT run_id, plant FROM monthly_gas_plants) USING (run_id)
JOIN (SELECT DISTINCT run_id, operation FROM gas_balance) USING (run_id)
JOIN (SELECT run_id, count(*) AS scenario_count, bool_and(is_exact) AS is_exact FROM scenario_weights GROUP BY ALL)
    USING (run_id)
LEFT JOIN means USING (run_id, operation, plant, year)
LEFT JOIN causes USING (run_id, operation, plant, year)
