-- One row for each run with gas. The uncoordinated less the integrated expected cost, discounted, in currency, with
-- the standard error paired by scenario. gap_cost is the larger of the two trained gaps, in currency; it does not
-- bound training's effect on the saving. tail_saving is the same difference in the mean of each operation's costliest
-- cvar_alpha share of scenarios. training_se, resolved and margin are those of `margins`. The reported_ columns
-- are the same for the reported months alone, without the buffer.
WITH gaps AS (
    SELECT run_id, max(greatest(risk_adjusted_cost - lower_bound, 0)) FILTER (gap IS NOT NULL) AS gap_cost
    FROM policies
    GROUP BY ALL
),
ranked AS (
    SELECT
        run_id, operation, cost, probability, value::DOUBLE AS alpha,
        sum(probability) OVER (PARTITION BY run_id, operation ORDER BY cost DESC, scenario) AS reached
    FROM scenario_costs
    JOIN (SELECT run_id, value FROM settings WHERE key = 'risk.cvar_alpha') USING (run_id)
    WHERE operation <> 'unconstrained'
),
tails AS (
    SELECT
        run_id,
        sum(if(operation = 'integrated', -cost, cost) * greatest(least(reached, alpha) - (reached - probability), 0) / alpha)
            AS tail_saving
    FROM ranked
    GROUP BY ALL
),
costs AS (
    SELECT
        run_id,
        sum(probability * cost) FILTER (operation = 'uncoordinated') AS uncoordinated_cost,
        sum(probability * cost) FILTER (operation = 'integrated') AS integrated_cost
    FROM scenario_costs
    GROUP BY ALL
),
savings AS MATERIALIZED (SELECT * FROM margins WHERE figure IN ('saving', 'reported_saving')),
reported AS (
    SELECT
        run_id, value AS reported_saving, sampling_se AS reported_saving_se, training_se AS reported_training_se,
        margin AS reported_margin, resolved AS reported_resolved
    FROM savings
    WHERE figure = 'reported_saving'
)
SELECT
    run_id, study, plan_month, value AS saving, sampling_se AS saving_se, uncoordinated_cost, integrated_cost, gap_cost,
    tail_saving, training_se, resolved, margin,
    reported_saving, reported_saving_se, reported_training_se, reported_margin, reported_resolved
FROM savings
JOIN costs USING (run_id)
LEFT JOIN gaps USING (run_id)
LEFT JOIN tails USING (run_id)
LEFT JOIN reported USING (run_id)
WHERE figure = 'saving'
