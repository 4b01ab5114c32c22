-- Each gas store carries its stock from month to month, loses its boil-off, and stays within its limits.
-- assets: gas_rationing, dispatch_uncoordinated, dispatch_integrated
WITH months AS (
    SELECT
        *,
        lag(stock_mcm, 1, initial_mcm) OVER (PARTITION BY run_id, operation, scenario, storage ORDER BY month) AS start_mcm
    FROM gas_stocks
    JOIN monthly_gas_storage USING (run_id, month, storage)
    JOIN calendar USING (run_id, month)
)
SELECT
    run_id, operation, scenario, month, storage,
    CASE
        WHEN abs(start_mcm - boiled_off_mcm - vented_mcm + (injected_mcmd - withdrawn_mcmd) * days - stock_mcm) > 1e-3
            THEN 'balance'
        WHEN abs(boiled_off_mcm - boil_off * start_mcm) > 1e-3 THEN 'boil-off'
        WHEN stock_mcm NOT BETWEEN -1e-3 AND max_mcm + 1e-3 THEN 'capacity'
        WHEN injected_mcmd NOT BETWEEN -1e-4 AND max_injection_mcmd + 1e-4 THEN 'injection'
        WHEN withdrawn_mcmd NOT BETWEEN -1e-4 AND max_withdrawal_mcmd + 1e-4 THEN 'withdrawal'
    END AS fault
FROM months
WHERE fault IS NOT NULL
