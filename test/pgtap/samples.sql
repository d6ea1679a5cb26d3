-- Values that a release stored give the same numbers today.
\ir helpers.psql
CREATE TABLE samples (options text, keys int, checksum numeric, f kphf);
\copy samples FROM 'test/samples/values'
\copy samples FROM 'test/samples/values-2'

SELECT is(sum(key * CASE WHEN options !~ '^filter' THEN kphf_lookup(f, key) WHEN kphf_contains(f, key) THEN 0 ELSE 1 END),
          checksum, options)
FROM samples, generate_series(1, keys) AS key GROUP BY options, checksum ORDER BY options;
SELECT is(count(DISTINCT method), 16::bigint, 'every method and kind has a sample') FROM samples, kphf_info(f);
SELECT * FROM finish();
