-- One row for each cut and state: the cut's slope on that state, in currency for each unit, with the state's name.
SELECT run_id, c.study, c.plan_month, operation, month, cut, intercept, kind, name, unit, slope
FROM (SELECT * EXCLUDE (slopes), unnest(slopes) AS slope, generate_subscripts(slopes, 1) AS position FROM cuts) AS c
JOIN cut_states USING (run_id, operation, position)
