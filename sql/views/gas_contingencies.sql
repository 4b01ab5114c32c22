-- One row for each year and supply or pipeline. What the gas check would lack besides, if that one thing were out for
-- a whole month, as a mean over the year's months taken one at a time: plants in average MW (added_shortfall_mcmd is
-- their gas) and firm non-power demand in mcmd. probability is the share of scenario-months in which it adds either.
-- rank is by the gas that both lack together. The dry_ columns are over the tenth of scenarios in which plants call
-- for most gas that year. Standard errors cover the simulation and the sample taken from it, not training.
WITH things AS (
    SELECT run_id, 'supply' AS kind, supply AS name FROM monthly_gas_supply
    UNION
    SELECT run_id, 'pipeline', pipeline FROM monthly_pipelines
),
totals AS (
    SELECT
        run_id, kind, name, year, scenario,
        sum(year_share * added_shortfall_mw) AS mw,
        sum(year_share * added_rationed_mcmd) AS firm,
        sum(year_share * added_shortfall_mcmd) AS plants,
        sum(year_share * added_interrupted_mcmd) AS interrupted,
        count_if(added_shortfall_mcmd > 1e-6 OR added_rationed_mcmd > 1e-6) AS hurting
    FROM gas_failures
    JOIN reported_months USING (run_id, month)
    GROUP BY ALL
),
amounts AS (
    FROM (
        SELECT
            run_id, y.study, y.plan_month, kind, name, year, is_dry, weight, left_out,
            coalesce(COLUMNS('^(mw|firm|plants|interrupted)$'), 0) AS '\1',
            coalesce(hurting, 0) / months AS hurts
        FROM gas_failure_sample
        JOIN study_years AS y USING (run_id, year)
        JOIN things USING (run_id)
        LEFT JOIN totals USING (run_id, kind, name, year, scenario)
    ) UNPIVOT (amount FOR measure IN (mw, firm, plants, interrupted, hurts))
),
strata AS (
    SELECT
        run_id, study, plan_month, kind, name, year, measure, is_dry,
        sum(weight) AS share,
        weighted_avg(amount, weight) AS mean,
        greatest(weighted_avg(amount ^ 2, weight) - mean ^ 2, 0) AS variance,
        if(max(left_out) > 0, max(left_out) * variance / nullif(count(*) - 1, 0), 0) AS sampling
    FROM amounts
    GROUP BY run_id, study, plan_month, kind, name, year, measure, is_dry
),
measures AS (
    SELECT
        run_id, study, plan_month, kind, name, year, measure,
        round(sum(share * mean), 9) + 0 AS overall,
        sum(share ^ 2 * sampling) + if(is_exact, 0,
            greatest(sum(share * (variance + mean ^ 2)) - sum(share * mean) ^ 2, 0) / nullif(scenario_count - 1, 0)
        ) AS overall_variance,
        round(max(mean) FILTER (is_dry), 9) + 0 AS dry,
        max(
            sampling + if(is_exact, 0, variance / if(share * scenario_count > 1.5, share * scenario_count - 1, NULL))
        ) FILTER (is_dry) AS dry_variance
    FROM strata
    JOIN (SELECT run_id, count(*) AS scenario_count, bool_and(is_exact) AS is_exact FROM scenario_weights GROUP BY ALL)
        USING (run_id)
    GROUP BY run_id, study, plan_month, kind, name, year, measure, is_exact, scenario_count
),
wide AS (
    FROM measures PIVOT (
        max(overall) AS mean, max(sqrt(overall_variance)) AS se, max(dry) AS dry, max(sqrt(dry_variance)) AS dry_se
        FOR measure IN ('mw', 'firm', 'plants', 'interrupted', 'hurts')
    )
)
SELECT
    run_id, study, plan_month, kind, name, year,
    mw_mean AS added_shortfall_avg_mw, firm_mean AS added_rationed_mcmd, least(hurts_mean, 1) AS probability,
    rank() OVER (PARTITION BY run_id, year ORDER BY round(plants_mean + firm_mean, 6) DESC) AS rank,
    mw_se AS added_shortfall_avg_mw_se, firm_se AS added_rationed_mcmd_se, hurts_se AS probability_se,
    plants_mean AS added_shortfall_mcmd, interrupted_mean AS added_interrupted_mcmd,
    mw_dry AS dry_shortfall_avg_mw, mw_dry_se AS dry_shortfall_avg_mw_se, plants_dry AS dry_shortfall_mcmd,
    firm_dry AS dry_rationed_mcmd, firm_dry_se AS dry_rationed_mcmd_se, least(hurts_dry, 1) AS dry_probability,
    rank() OVER (PARTITION BY run_id, year ORDER BY round(plants_dry + firm_dry, 6) DESC) AS dry_rank
FROM wide
