-- One row for each operation and pipeline or supply. What room for one more mcmd in every reported month would save,
-- from the duals, in currency: discounted over those months, and as a plain yearly rate. binding_share is the share
-- of the time in which more room would save anything. In the gas check the saving is in rationing cost.
WITH duals AS (
    SELECT run_id, operation, scenario, month, 'pipeline' AS kind, pipeline AS name, value_per_m3
    FROM pipeline_flows
    WHERE value_per_m3 > 1e-4
    UNION ALL
    SELECT run_id, operation, scenario, month, 'supply', supply, value_per_m3
    FROM gas_production
    WHERE value_per_m3 > 1e-4
),
totals AS (
    SELECT
        run_id, operation, kind, name, scenario,
        sum(value_per_m3 * 1e6 * days * discount) AS discounted,
        sum(value_per_m3 * 1e6 * days) AS plain,
        sum(days) AS binding_days
    FROM duals
    JOIN reported_months USING (run_id, month)
    GROUP BY ALL
),
things AS (
    SELECT run_id, 'pipeline' AS kind, pipeline AS name FROM monthly_pipelines
    UNION
    SELECT run_id, 'supply', supply FROM monthly_gas_supply
),
means AS (
    SELECT
        run_id, w.study, w.plan_month, operation, kind, name,
        sum(probability * coalesce(discounted, 0)) AS saving,
        if(bool_and(is_exact), 0, stddev_samp(coalesce(discounted, 0)) / sqrt(count(*))) AS saving_se,
        sum(probability * coalesce(plain, 0) * 365 / study_days) AS saving_per_year,
        sum(probability * coalesce(binding_days, 0) / study_days) AS binding_share
    FROM things
    JOIN operation_costs USING (run_id)
    JOIN scenario_weights AS w USING (run_id)
    JOIN (SELECT run_id, sum(days) AS study_days FROM reported_months GROUP BY ALL) USING (run_id)
    LEFT JOIN totals USING (run_id, operation, kind, name, scenario)
    GROUP BY ALL
)
SELECT *, rank() OVER (PARTITION BY run_id, operation ORDER BY round(saving, 2) DESC) AS rank
FROM means
