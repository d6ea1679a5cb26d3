-- Values that a release stored give the same numbers today.
\ir helpers.psql
CREATE TABLE samples (options text, keys int, checksum numeric, f kphf);
\copy samples FROM 'test/samples/values'

SELECT is(sum(key * kphf_lookup(f, key)), checksum, options)
FROM samples, generate_series(1, keys) AS key GROUP BY options, checksum ORDER BY options;
SELECT is(count(DISTINCT method), 8::bigint, 'every method has a sample') FROM samples, kphf_info(f);
SELECT * FROM finish();
