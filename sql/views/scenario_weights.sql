-- One row for each scenario. is_exact: every path was simulated, so means have no sampling error.
SELECT run_id, s.study, s.plan_month, scenario, probability, value = 'all' AS is_exact
FROM scenarios AS s
JOIN settings USING (run_id)
WHERE key = 'simulation.source'
