-- The one rule for errors. `samples` names a table with a row for each figure, replica and scenario:
--   key           the figure, of any type
--   part          a figure is the sum of its parts' means. Each part has scenarios of its own, so a paired difference is one part
--   replica       0 for the run itself. The others share its first scenarios
--   scenario, probability, amount
--   is_exact      the part's scenarios are all that there are, so it has no error of sampling
--   is_solved     training is exact, so it needs no replicas
--   negligible    a figure this small is the solver's noise
-- margin is half the figure's 95% interval. Sampling's share is Student's t times its standard error, with Hall's (1992)
-- allowance for skew: 1.447 is (2 × 1.96² + 1) / 6. Training's is Student's t times the standard deviation among the run
-- and its replicas. They are independent, and add in squares. With either unknown, nothing is resolved.
CREATE MACRO students_t(freedom) AS CASE
    WHEN freedom < 1 THEN NULL
    WHEN freedom <= 4 THEN [12.7062, 4.3027, 3.1824, 2.7764][freedom::INTEGER]
    ELSE 1.96 + 2.3723 / freedom + 2.8225 / freedom ^ 2 + 2.556 / freedom ^ 3 + 1.59 / freedom ^ 4
END;
CREATE MACRO with_margins(samples) AS TABLE
WITH given AS MATERIALIZED (
    SELECT *, max(scenario) FILTER (replica > 0) OVER (PARTITION BY key, part) AS last_shared FROM query_table(samples)
),
spreads AS (SELECT *, amount - avg(amount) OVER (PARTITION BY key, part) AS spread FROM given WHERE replica = 0),
parts AS (
    SELECT
        key, sum(probability * amount) AS mean, bool_and(is_solved) AS is_solved, max(negligible) AS negligible,
        if(bool_and(is_exact), 0, var_samp(amount) / count(*)) AS variance,
        if(bool_and(is_exact), 0, avg(spread ^ 3) / count(*) ^ 2) AS third_moment,
        if(bool_and(is_exact), 1.96, students_t(count(*) - 1)) AS multiple
    FROM spreads
    GROUP BY key, part
),
sampled AS (
    SELECT
        key, sum(mean) AS value, bool_and(is_solved) AS is_solved, max(negligible) AS negligible,
        if(count(variance) = count(*), sqrt(sum(variance)), NULL) AS sampling_se,
        max(multiple) * sampling_se + if(sampling_se > 0, 1.447 * abs(sum(third_moment)) / sum(variance), 0) AS by_sampling
    FROM parts
    GROUP BY key
),
replicated AS (
    SELECT key, replica, sum(mean) AS value
    FROM (
        SELECT key, part, replica, sum(probability * amount) / sum(probability) AS mean
        FROM given
        WHERE scenario <= last_shared
        GROUP BY ALL
    )
    GROUP BY ALL
),
trained AS (SELECT key, stddev_samp(value) AS deviation, students_t(count(*) - 1) AS multiple FROM replicated GROUP BY key)
SELECT
    s.key, value, sampling_se, if(is_solved, 0, deviation) AS training_se,
    sqrt(by_sampling ^ 2 + if(is_solved, 0, multiple * deviation) ^ 2) AS margin,
    coalesce(abs(value) > margin + negligible, false) AS resolved
FROM sampled AS s
LEFT JOIN trained AS t ON s.key IS NOT DISTINCT FROM t.key
