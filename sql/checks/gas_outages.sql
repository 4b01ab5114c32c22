-- What can fail has the capacity of one of its outcomes, and outcomes end as often as their mean_months say. The count
-- of ends may miss by the 5% that the case's own check allows, and by what chance gives once in a billion runs.
-- Given traces are no draws, and are left alone. Nor are ends counted where every path is simulated, at unequal odds.
-- assets: gas_rationing, dispatch_uncoordinated, dispatch_integrated
WITH outcomes AS (
    SELECT
        run_id, month, supply IS NULL AS is_pipeline, coalesce(supply, pipeline) AS name, share, value AS source,
        if(count(*) = 1 AND max(probability) > 0 AND max(probability) < 0.999, max(mean_months), NULL) AS mean_months,
        max(outcome) AS outcome
    FROM monthly_gas_outcomes
    JOIN (SELECT run_id, value FROM settings WHERE key = 'simulation.source' AND value <> 'given') USING (run_id)
    GROUP BY run_id, month, supply, pipeline, share, value
),
shares AS (
    SELECT run_id, operation, scenario, month, false AS is_pipeline, supply AS name, had.max_mcmd / given.max_mcmd AS had
    FROM gas_production AS had
    JOIN monthly_gas_supply AS given USING (run_id, month, supply)
    WHERE given.max_mcmd > 0 AND supply IN (SELECT name FROM outcomes)
    UNION ALL
    SELECT run_id, operation, scenario, month, true, pipeline, had.max_mcmd / given.max_mcmd
    FROM pipeline_flows AS had
    JOIN monthly_pipelines AS given USING (run_id, month, pipeline)
    WHERE given.max_mcmd > 0 AND pipeline IN (SELECT name FROM outcomes)
),
drawn AS (
    SELECT
        run_id, operation, scenario, month, is_pipeline, name,
        max(outcome) FILTER (abs(had - share) < 1e-6) AS outcome,
        max(mean_months) FILTER (abs(had - share) < 1e-6) IS NOT NULL AS lasts
    FROM shares
    JOIN outcomes USING (run_id, month, is_pipeline, name)
    GROUP BY ALL
),
steps AS (SELECT run_id, month, lag(month) OVER (PARTITION BY run_id ORDER BY month) AS last_month FROM calendar),
ends AS (
    SELECT
        run_id, operation, name, outcome,
        count_if(since IS DISTINCT FROM outcome) AS ended, sum(1 / mean_months) AS expected
    FROM (SELECT * EXCLUDE (outcome, lasts), outcome AS since FROM drawn)
    JOIN steps USING (run_id, month)
    JOIN (SELECT * EXCLUDE (month), month AS last_month FROM drawn WHERE lasts)
        USING (run_id, operation, scenario, last_month, is_pipeline, name)
    JOIN outcomes USING (run_id, month, is_pipeline, name, outcome)
    WHERE mean_months IS NOT NULL AND source <> 'all'
    GROUP BY run_id, operation, is_pipeline, name, outcome
)
SELECT run_id, operation, scenario, month, name, 'has the capacity of no outcome' AS problem
FROM drawn
WHERE outcome IS NULL
UNION ALL
SELECT run_id, operation, NULL, NULL, name, format('{} ended {} times, not about {:.0f}', outcome, ended, expected)
FROM ends
WHERE abs(ended - expected) > 0.05 * expected + 7 * sqrt(expected) + 16
