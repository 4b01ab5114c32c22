-- One row for each figure that is judged against the errors of sampling and training: saving, reported_saving (that of
-- the reported months), srmc_rise and plan_month_srmc. The keys that a figure lacks are NULL. margin is half its 95%
-- interval, and resolved says that 0 lies outside. Where training_se is unknown, so is margin, and nothing is resolved.
WITH costs AS (
    SELECT run_id, 0 AS replica, operation, scenario, 'saving' AS figure, cost FROM scenario_costs
    UNION ALL
    SELECT run_id, replica, operation, scenario, 'saving', cost FROM replica_costs
    UNION ALL
    SELECT run_id, replica, operation, scenario, 'reported_saving', sum(discount * cost)
    FROM (
        SELECT run_id, 0 AS replica, operation, scenario, month, cost FROM monthly_costs
        UNION ALL
        SELECT run_id, replica, operation, scenario, month, value FROM replica_figures WHERE figure = 'cost'
    )
    JOIN calendar USING (run_id, month)
    GROUP BY ALL
),
prices AS (
    SELECT run_id, 0 AS replica, operation, area, year, scenario, srmc FROM srmc_distribution
    UNION ALL
    SELECT run_id, replica, operation, area, year, scenario, srmc FROM replica_areas
),
terms AS (
    SELECT run_id, replica, scenario, figure, apart.cost - together.cost AS amount, 1e-6 * abs(apart.cost) AS negligible
    FROM (FROM costs WHERE operation = 'uncoordinated') AS apart
    JOIN (FROM costs WHERE operation = 'integrated') AS together USING (run_id, replica, scenario, figure)
    UNION ALL BY NAME
    SELECT run_id, replica, scenario, 'srmc_rise' AS figure, limited.operation, area, year, limited.srmc - free.srmc AS amount
    FROM (FROM prices WHERE operation <> 'unconstrained') AS limited
    JOIN (FROM prices WHERE operation = 'unconstrained') AS free USING (run_id, replica, area, year, scenario)
    UNION ALL BY NAME
    SELECT run_id, 0 AS replica, scenario, 'plan_month_srmc' AS figure, operation, area, sum(srmc * hours) / sum(hours) AS amount
    FROM area_dispatch
    WHERE month = plan_month
    GROUP BY ALL
    UNION ALL BY NAME
    SELECT run_id, replica, scenario, 'plan_month_srmc' AS figure, operation, area, value AS amount
    FROM replica_figures
    WHERE figure = 'srmc' AND month = plan_month
),
amounts AS (
    SELECT
        struct_pack(run_id, study, plan_month, figure, operation, area, year) AS key, 0 AS part, replica, scenario,
        probability, amount, is_exact, coalesce(replicas = 0, false) AS is_solved, coalesce(negligible, 0.005) AS negligible
    FROM terms
    JOIN scenario_weights USING (run_id, scenario)
    LEFT JOIN (SELECT run_id, replicas FROM replication) USING (run_id)
)
SELECT key.*, value, sampling_se, training_se, margin, resolved
FROM with_margins('amounts')
