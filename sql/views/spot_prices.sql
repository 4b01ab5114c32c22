-- One row for each operation, scenario, month and submarket. The month's SRMC, weighted by the blocks' hours, and the
-- spot price, which is that held within the floor and cap of price_limits. Both are in currency/MWh.
SELECT
    run_id, s.study, s.plan_month, operation, scenario, month, area, srmc,
    least(greatest(srmc, floor), cap) AS price
FROM (
    SELECT run_id, operation, scenario, month, area, sum(srmc * hours) / sum(hours) AS srmc
    FROM area_dispatch
    WHERE srmc IS NOT NULL
    GROUP BY ALL
)
JOIN submarkets AS s USING (run_id, area)
LEFT JOIN monthly_price_limits USING (run_id, month, area)
