-- One row for each operation with gas limits, area and year. Its mean SRMC less the unconstrained one, in
-- currency/MWh, with the standard error paired by scenario. training_se, resolved and margin are those of `margins`.
SELECT run_id, study, plan_month, operation, area, year, value AS srmc_rise, sampling_se AS srmc_rise_se, training_se, resolved, margin
FROM margins
WHERE figure = 'srmc_rise'
