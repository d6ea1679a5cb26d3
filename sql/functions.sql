CREATE TABLE fruit AS SELECT kphf_build(ARRAY['apple', 'pear', NULL, 'plum', 'pear']) AS f;
SELECT format_version, method, key_type, keys, k, bins, ordered FROM fruit, kphf_info(f);
SELECT array_agg(kphf_lookup(f, word) ORDER BY kphf_lookup(f, word))
FROM fruit, unnest(ARRAY['apple', 'pear', 'plum']) AS word;
SELECT kphf_lookup(f, 'apple') = kphf_lookup(f, 'apple'::varchar) AS same,
       kphf_lookup(f, NULL) AS of_null
FROM fruit;

SELECT method, keys, k, bins, thresholds
FROM kphf_info((SELECT kphf_build(i, ' K = 100 , Thresholds=PACKED')
                FROM generate_series(1, 1050) AS i));
SELECT kphf_lookup(kphf_build(word, 'ordered=true' ORDER BY word DESC), 'b')
FROM unnest(ARRAY['a', 'b', 'c', 'd']) AS word;

-- No keys
SELECT kphf_build(i) IS NULL AS no_rows FROM generate_series(1, 0) AS i;
SELECT kphf_build(NULL::int) IS NULL AS only_nulls;
SELECT keys, bins, bits_per_key, kphf_lookup(f, 1) FROM kphf_build('{}'::int[]) AS f, kphf_info(f);

-- Options
SELECT kphf_build(ARRAY[1], 'size=3');
SELECT kphf_build(ARRAY[1], 'k=0');
SELECT kphf_build(ARRAY[1], 'method=fast');
SELECT kphf_build(ARRAY[1], 'k=5, method=chm');
SELECT kphf_build(1, 'k=5, ordered=true');
SELECT kphf_build(1, NULL);
SELECT kphf_build(i, 'k=' || i) FROM generate_series(1, 2) AS i;
SELECT kphf_build(ARRAY[10, 20, NULL, 30, 20], 'ordered=true');
SELECT kphf_build(ARRAY[1.0, 1.00], 'method=chm');

-- Types
SELECT kphf_build(ARRAY[true]);
SELECT kphf_build('{}'::jsonb);
SELECT kphf_lookup(f, 1) FROM fruit;
SELECT kphf_lookup(f, ARRAY['apple']) FROM fruit;
SELECT kphf_lookup(kphf_build(ARRAY[1]), '1');
SELECT kphf_lookup(kphf_build(ARRAY[1]), 1.0);
SELECT kphf_lookup(kphf_build(ARRAY[0.1::real]), 0.1);
SELECT kphf_lookup(kphf_build(ARRAY['1'::char(5)]), 1);
CREATE TEMP TABLE mixed AS SELECT 'a' COLLATE "POSIX" AS key, '' COLLATE "C" AS options;
SELECT kphf_build(key, options) FROM mixed;
SELECT kphf_lookup(kphf_build(ARRAY[date '2020-01-01']), timestamp '2020-01-01');

-- Input is checked.
\set VERBOSITY terse
SELECT 'apple'::kphf;
\set VERBOSITY default
SELECT '\x00112233'::bytea::kphf;
SELECT substr(f::bytea, 1, length(f::bytea) - 1)::kphf FROM fruit;
SELECT set_byte(f::bytea, length(f::bytea) - 1, 255 - get_byte(f::bytea, length(f::bytea) - 1))::kphf
FROM fruit;
SELECT set_byte(f::bytea, 4, 9)::kphf FROM fruit;
SET bytea_output = escape;
SELECT left(f::text, 10), f::text::kphf::bytea = f::bytea AS same FROM fruit;
DROP TABLE fruit;
