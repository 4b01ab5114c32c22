-- Each line stays within its capacity, and runs backwards only if it has a reactance.
-- assets: dispatch_unconstrained, dispatch_uncoordinated, dispatch_integrated
SELECT run_id, operation, scenario, month, block, line, sent_mw, max_mw
FROM line_flows
JOIN monthly_lines USING (run_id, month, block, line)
WHERE abs(sent_mw) > max_mw * (1 + 1e-6) + 1e-3 OR (reactance IS NULL AND sent_mw < -1e-3)
