-- Values that a release stored give the same numbers today.
\ir helpers.psql
CREATE TABLE samples (options text, keys int, checksum numeric, f kphf);
\copy samples FROM 'test/samples/values'
\copy samples FROM 'test/samples/values-2'
\copy samples FROM 'test/samples/values-3'

SELECT is(sum(key * CASE WHEN options !~ '^filter' THEN kphf_lookup(f, key) WHEN kphf_contains(f, key) THEN 0 ELSE 1 END),
          checksum, options)
FROM samples, generate_series(1, keys) AS key GROUP BY options, checksum ORDER BY options;
SELECT is(count(DISTINCT method), 22::bigint, 'every method and kind has a sample') FROM samples, kphf_info(f);

CREATE TABLE wide (f kphf);
\copy wide FROM 'test/samples/wide-map'
SELECT is(kphf_lookup_all(f, '{1, 2, 3, 4}'::int[]), '{-9223372036854775808, 0, 9223372036854775807, NULL}', 'a fuse with cells of 96 bits') FROM wide;

CREATE TABLE ranks (options text, keys text, type regtype, f kphf);
\copy ranks FROM 'test/samples/values-3-ranks'
SELECT format($$SELECT is(kphf_lookup_all(%L, %L::%s[]), ARRAY(SELECT generate_series(0::bigint, %s)), 'ranks of %3$s')$$,
              f, keys, type, cardinality(keys::text[]) - 1)
FROM ranks \gexec
SELECT * FROM finish();
