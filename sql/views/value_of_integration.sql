-- One row for each run with gas. The uncoordinated less the integrated expected cost, discounted, in currency, with
-- the standard error paired by scenario. gap_cost is the larger of the two trained gaps, in currency: unfinished
-- training could explain a saving up to that size. It is NULL where the gaps are unknown.
WITH gaps AS (
    SELECT run_id, max(greatest(risk_adjusted_cost - lower_bound, 0)) FILTER (gap IS NOT NULL) AS gap_cost
    FROM policies
    GROUP BY ALL
)
SELECT
    run_id, w.study, w.plan_month,
    sum(w.probability * (apart.cost - together.cost)) AS saving,
    if(bool_and(is_exact), 0, stddev_samp(apart.cost - together.cost) / sqrt(count(*))) AS saving_se,
    sum(w.probability * apart.cost) AS uncoordinated_cost,
    sum(w.probability * together.cost) AS integrated_cost,
    any_value(gap_cost) AS gap_cost
FROM scenario_costs AS apart
JOIN scenario_costs AS together USING (run_id, scenario)
JOIN scenario_weights AS w USING (run_id, scenario)
LEFT JOIN gaps USING (run_id)
WHERE apart.operation = 'uncoordinated' AND together.operation = 'integrated'
GROUP BY ALL
