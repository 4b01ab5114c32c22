-- One row for each operation, year and contract. Yearly means in mcmd, and the mean make-up gas held at the end of
-- the year's last reported month, in million m³.
WITH months AS (
    SELECT *, month = max(month) OVER (PARTITION BY run_id, year) AS is_last FROM reported_months
)
SELECT
    run_id, a.study, a.plan_month, operation, year, supply,
    sum(probability * year_share * taken_mcmd) AS taken_mcmd,
    sum(probability * year_share * paid_not_taken_mcmd) AS paid_not_taken_mcmd,
    sum(probability * year_share * recovered_mcmd) AS recovered_mcmd,
    sum(if(is_last, probability * makeup_mcm, 0)) AS makeup_mcm
FROM take_or_pay_accounts AS a
JOIN months USING (run_id, month)
JOIN scenario_weights USING (run_id, scenario)
GROUP BY ALL
