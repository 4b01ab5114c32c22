-- Each hydro plant keeps its storage and turbine limits, and every soft limit that it misses is counted as a violation.
-- assets: dispatch_unconstrained, dispatch_uncoordinated, dispatch_integrated
SELECT
    run_id, operation, scenario, month, plant,
    CASE
        WHEN storage_hm3 NOT BETWEEN -1e-3 AND max_storage_hm3 * (1 + 1e-6) + 1e-3 THEN 'storage'
        WHEN turbined_m3s NOT BETWEEN -1e-3 AND max_turbined_m3s * (1 + 1e-6) + 1e-3 THEN 'turbined flow'
        WHEN spilled_m3s < -1e-3 THEN 'negative spill'
        WHEN generation_mw NOT BETWEEN
            turbined_m3s * coalesce(empty_productivity_mw_per_m3s, productivity_mw_per_m3s) * (1 - 1e-8) - 1e-3
            AND turbined_m3s * coalesce(full_productivity_mw_per_m3s, productivity_mw_per_m3s) * (1 + 1e-8) + 1e-3
            THEN 'productivity'
        WHEN made_up_hm3 + greatest(min_storage_hm3 - coalesce(tranches_hm3, 0) - storage_hm3, 0)
            + (greatest(min_outflow_m3s - turbined_m3s - spilled_m3s, 0) + withdrawal_m3s - withdrawn_m3s) * hours * 0.0036
            > violation_hm3 * (1 + 1e-6) + 1e-2 THEN 'uncounted violation'
    END AS fault
FROM hydro_dispatch
JOIN (SELECT * FROM monthly_hydro JOIN calendar USING (run_id, month)) USING (run_id, month, plant)
LEFT JOIN (
    SELECT run_id, month, plant, sum(depth_hm3) AS tranches_hm3 FROM monthly_storage_tranches GROUP BY ALL
) USING (run_id, month, plant)
WHERE NOT is_share AND fault IS NOT NULL
