-- One row for each year. As gas_deficit_probability, without the plants that are never_fuelled in that year.
-- unfuelled_share is their part of the gas that plants call for.
WITH unfuelled AS (
    SELECT run_id, year, scenario, sum(year_share * (demand_mcmd - switched_mcmd)) AS mcmd
    FROM gas_rationing
    JOIN reported_months USING (run_id, month)
    SEMI JOIN (SELECT *, plant AS consumer FROM plant_gas_risk WHERE never_fuelled)
        USING (run_id, operation, consumer, year)
    WHERE operation = 'unconstrained' AND sector = 'power'
    GROUP BY ALL
),
judged AS (
    SELECT
        run_id, d.study, d.plan_month, year, probability AS weight, demand_mcmd, coalesce(mcmd, 0) AS unfuelled_mcmd,
        is_short(shortfall_mcmd - unfuelled_mcmd, demand_mcmd - unfuelled_mcmd, share := value::DOUBLE) AS falls_short
    FROM gas_deficit_duration AS d
    JOIN (SELECT run_id, value FROM settings WHERE key = 'simulation.shortfall_threshold') USING (run_id)
    LEFT JOIN unfuelled USING (run_id, year, scenario)
)
SELECT
    run_id, judged.study, judged.plan_month, year,
    least(sum(if(falls_short, weight, 0)), 1) AS probability,
    if(bool_and(is_exact), 0, stddev_samp(falls_short::INTEGER) / sqrt(count(*))) AS probability_se,
    coalesce(sum(weight * unfuelled_mcmd) / nullif(sum(weight * demand_mcmd), 0), 0) AS unfuelled_share
FROM judged
JOIN (SELECT DISTINCT run_id, is_exact FROM scenario_weights) USING (run_id)
GROUP BY ALL
