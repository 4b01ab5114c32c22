-- One row for each operation simulated. Mean discounted cost over the scenarios, buffer months too, in currency.
SELECT
    run_id, c.study, c.plan_month, operation,
    sum(c.probability * cost) AS cost,
    if(bool_and(is_exact), 0, stddev_samp(cost) / sqrt(count(*))) AS cost_se,
    count(*) AS scenario_count
FROM scenario_costs AS c
JOIN scenario_weights USING (run_id, scenario)
GROUP BY ALL
