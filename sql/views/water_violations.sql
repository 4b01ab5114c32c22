-- One row for each operation and hydro plant. The probability that it misses a water limit in some reported month,
-- and the mean total missed, in hm³. made_up_hm3 is the part that entered its balance as water that was not there.
WITH by_scenario AS (
    SELECT run_id, operation, plant, scenario, sum(violation_hm3) AS missed, sum(made_up_hm3) AS made_up
    FROM hydro_dispatch
    WHERE violation_hm3 > 1e-3
    GROUP BY ALL
),
means AS (
    SELECT
        run_id, operation, plant,
        sum(probability) AS chance, sum(probability * missed) AS missed, sum(probability * made_up) AS made_up
    FROM by_scenario
    JOIN scenario_weights USING (run_id, scenario)
    GROUP BY ALL
)
SELECT
    run_id, study, plan_month, operation, plant,
    least(coalesce(chance, 0), 1) AS probability,
    coalesce(missed, 0) AS violation_hm3,
    coalesce(made_up, 0) AS made_up_hm3
FROM operation_costs
JOIN (SELECT DISTINCT run_id, plant FROM hydro_energy) USING (run_id)
LEFT JOIN means USING (run_id, operation, plant)
WHERE cost IS NOT NULL  -- another model's results have neither
