-- A supply with a lead time delivers exactly what was ordered that many months before, or the cargo given in the case,
-- and its own plants' cargoes. Those plants burn no more than their terminal lands.
-- assets: gas_rationing, dispatch_uncoordinated, dispatch_integrated
WITH steps AS (
    SELECT run_id, month, row_number() OVER (PARTITION BY run_id ORDER BY month) AS t FROM calendar
),
supplies AS (
    SELECT
        run_id, month, supply, t - lead_months AS order_t,
        min_mcmd, coalesce(c.mcmd * value::DOUBLE, min_mcmd) AS cargo_mcmd, max_mcmd AS most_mcmd
    FROM monthly_gas_supply
    JOIN steps USING (run_id, month)
    JOIN (SELECT run_id, value FROM settings WHERE key = 'scale.gas_supply') USING (run_id)
    LEFT JOIN input_lng_cargoes AS c USING (run_id, month, supply)
    WHERE lead_months > 0
),
orders AS (
    SELECT run_id, operation, scenario, t AS order_t, supply, ordered_mcmd AS earlier_mcmd
    FROM gas_production
    JOIN steps USING (run_id, month)
    WHERE ordered_mcmd IS NOT NULL
),
own AS (
    SELECT run_id, operation, scenario, month, lng_terminal AS supply, sum(demand_mcmd - rationed_mcmd) AS own_mcmd
    FROM (SELECT *, consumer AS plant FROM gas_rationing WHERE sector = 'power')
    JOIN (FROM monthly_gas_plants WHERE lng_terminal IS NOT NULL) USING (run_id, month, plant)
    GROUP BY ALL
)
SELECT
    run_id, operation, scenario, month, supply, produced_mcmd,
    if(order_t < 1, least(cargo_mcmd, most_mcmd), earlier_mcmd) + coalesce(own_mcmd, 0) AS due_mcmd
FROM gas_production
FULL JOIN own USING (run_id, operation, scenario, month, supply)
LEFT JOIN supplies USING (run_id, month, supply)
LEFT JOIN orders USING (run_id, operation, scenario, order_t, supply)
WHERE abs(produced_mcmd - due_mcmd) > 1e-4 OR (order_t >= 1 AND produced_mcmd < min_mcmd - 1e-4)
    OR own_mcmd > coalesce(produced_mcmd - flared_mcmd, 0) + 1e-4
