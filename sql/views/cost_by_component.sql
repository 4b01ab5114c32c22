-- One row for each operation and component. Mean discounted cost in currency: of all months, and of the reported ones.
WITH summed AS (
    SELECT
        run_id, operation, component, scenario,
        sum(cost) AS total, sum(if(period = 'reported', cost, 0)) AS reported
    FROM cost_components
    GROUP BY ALL
)
SELECT
    run_id, w.study, w.plan_month, operation, component,
    sum(probability * coalesce(total, 0)) AS cost,
    if(bool_and(is_exact), 0, stddev_samp(coalesce(total, 0)) / sqrt(count(*))) AS cost_se,
    sum(probability * coalesce(reported, 0)) AS reported_cost
FROM scenario_weights AS w
JOIN operation_costs USING (run_id)
JOIN (SELECT DISTINCT run_id, component FROM cost_components) USING (run_id)
LEFT JOIN summed USING (run_id, operation, component, scenario)
GROUP BY ALL
