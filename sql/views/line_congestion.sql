-- One row for each operation, year and line. Yearly means of power sent and of capacity, in MW (0 in months before
-- it exists), and the share of the time that it is full, in either direction.
WITH limits AS (
    SELECT run_id, month, block, line, year, max_mw, year_share * share AS time_share
    FROM monthly_lines
    JOIN monthly_blocks USING (run_id, month, block)
    JOIN reported_months USING (run_id, month)
    WHERE share > 0
)
SELECT
    run_id, f.study, f.plan_month, operation, year, line,
    sum(probability * time_share * sent_mw) AS mean_mw,
    sum(probability * time_share * max_mw) AS max_mw,
    sum(if(max_mw > 0 AND abs(sent_mw) >= max_mw * (1 - 1e-6), probability * time_share, 0)) AS full_share
FROM line_flows AS f
JOIN limits USING (run_id, month, block, line)
JOIN scenario_weights USING (run_id, scenario)
WHERE probability > 0
GROUP BY ALL
