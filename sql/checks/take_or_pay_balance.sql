-- Each take-or-pay contract meets its monthly and yearly minimums, and recovers only gas that was paid for.
-- assets: gas_rationing, dispatch_uncoordinated, dispatch_integrated
WITH terms AS (
    SELECT
        run_id, month, supply, days, monthly_min_mcmd, yearly_min_mcmd, max_makeup_mcm, initial_makeup_mcm,
        year(month) - (month(month) < year_start_month)::INTEGER AS contract_year,
        next_month IS NULL OR year(next_month) - (month(next_month) < year_start_month)::INTEGER > contract_year AS settles,
        initial_owed_mcm,
        -- At most so many of the year's days lie past the horizon. They keep their share of the volume given as owed.
        if(next_month IS NULL, make_date(contract_year + 1, year_start_month, 1) - month, 0)
            * greatest(days / if(value = 'week', 7, day(last_day(month))), 1) AS later_days
    FROM monthly_take_or_pay
    JOIN (SELECT run_id, value FROM settings WHERE key = 'step') USING (run_id)
    SEMI JOIN monthly_gas_supply USING (run_id, month, supply)
    JOIN (SELECT *, lead(month) OVER (PARTITION BY run_id ORDER BY month) AS next_month FROM calendar) USING (run_id, month)
),
dues AS (
    SELECT
        *,
        sum(yearly_min_mcmd * days) OVER its_year AS least_mcm,
        if(least_mcm > 0, yearly_min_mcmd / least_mcm, 1 / sum(days) OVER its_year) * later_days AS later_share,
        coalesce(
            if(contract_year = first(contract_year) OVER contract, first(initial_owed_mcm) OVER contract, NULL)
                / (1 + later_share),
            least_mcm
        ) AS due_mcm
    FROM terms
    WINDOW contract AS (PARTITION BY run_id, supply ORDER BY month), its_year AS (PARTITION BY run_id, supply, contract_year)
),
accounts AS (
    SELECT
        *,
        taken_mcmd - recovered_mcmd + paid_not_taken_mcmd AS bought_mcmd,
        sum(bought_mcmd * days) OVER (PARTITION BY run_id, operation, scenario, supply, contract_year) AS year_mcm,
        lag(makeup_mcm, 1, initial_makeup_mcm) OVER (PARTITION BY run_id, operation, scenario, supply ORDER BY month)
            AS start_mcm
    FROM take_or_pay_accounts
    JOIN dues USING (run_id, month, supply)
    JOIN gas_production USING (run_id, operation, scenario, month, supply)
)
SELECT
    run_id, operation, scenario, month, supply,
    CASE
        WHEN abs(taken_mcmd - produced_mcmd + flared_mcmd) > 1e-4 THEN 'taken is not produced less flared'
        WHEN bought_mcmd < monthly_min_mcmd - 1e-4 THEN 'monthly minimum'
        WHEN settles AND year_mcm < due_mcm - 1e-2 THEN 'yearly minimum'
        WHEN recovered_mcmd > least(taken_mcmd, start_mcm / days) + 1e-4 THEN 'recovery'
        WHEN makeup_mcm NOT BETWEEN -1e-3
            AND least(start_mcm + (paid_not_taken_mcmd - recovered_mcmd) * days, max_makeup_mcm) + 1e-3 THEN 'make-up'
    END AS fault
FROM accounts
WHERE fault IS NOT NULL
