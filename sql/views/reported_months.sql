-- One row for each reported month. year_share is its share of the hours that its year has in the study,
-- so sum(year_share * x) is a yearly mean, for a part year too.
SELECT
    run_id, study, plan_month, month, year(month)::INTEGER AS year, hours, days, discount,
    hours / sum(hours) OVER (PARTITION BY run_id, year(month)) AS year_share
FROM calendar
WHERE reported
