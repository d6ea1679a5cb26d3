-- The demo; scripts/demo runs it with the keys on standard input.
\pset footer off
\pset pager off
SET jit = off;

CREATE EXTENSION kphf;
CREATE TABLE words (word text);
\copy words FROM pstdin
VACUUM ANALYZE words;

\ir demo-monotone.sql
\if :typed
\quit
\endif

SELECT count(*) AS keys, max(word) FILTER (WHERE word = 'perfect') IS NOT NULL AS english,
       max(word) AS last
FROM words \gset
SELECT CASE WHEN :'english' THEN 'perfect' ELSE :'last' END AS example \gset

CREATE TABLE sorted AS SELECT word FROM words ORDER BY kphf_order(word);
CREATE TABLE probes AS SELECT word FROM words ORDER BY md5(word) LIMIT 200000;
VACUUM ANALYZE sorted, probes;

CREATE FUNCTION measure(method text, heap regclass, OUT bytes bigint, OUT build interval, OUT lookup float8)
LANGUAGE plpgsql
SET enable_hashjoin = off SET enable_mergejoin = off SET enable_memoize = off
SET enable_bitmapscan = off SET enable_indexonlyscan = off SET enable_seqscan = off
SET max_parallel_workers_per_gather = 0
AS $$
DECLARE
    start timestamptz := clock_timestamp();
    probed bigint;
    hits bigint;
BEGIN
    EXECUTE format('CREATE INDEX candidate ON %s USING %I (word)', heap, method);
    build := clock_timestamp() - start;
    bytes := pg_relation_size('candidate');
    FOR round IN 1..3 LOOP
        start := clock_timestamp();
        EXECUTE format('SELECT count(*), count(w.word) FROM probes LEFT JOIN %s AS w USING (word)', heap)
            INTO probed, hits;
        lookup := least(lookup, 1e6 * extract(epoch FROM clock_timestamp() - start) / probed);
        ASSERT hits = probed, method || ' missed a key';
    END LOOP;
    DROP INDEX candidate;
END
$$;

\echo
\echo Four indexes on :keys keys. Lookups are in random order and include the heap fetch.
\echo
SELECT label AS "index", pg_size_pretty(bytes) AS "size",
       round(bytes / :keys.0, 2) AS "bytes a row",
       round(bytes / (first_value(bytes) OVER (ORDER BY place))::numeric, 2) AS "of B-tree",
       round(1000 * extract(epoch FROM build)) AS "build ms",
       round(lookup::numeric, 2) AS "lookup µs"
FROM (VALUES (1, 'btree', 'btree', 'words'), (2, 'hash', 'hash', 'words'), (3, 'kphf', 'kphf', 'words'),
             (4, 'kphf, table in hash order', 'kphf', 'sorted')) AS m(place, label, method, heap),
     measure(method, heap::regclass)
ORDER BY place;

\set ECHO queries
CREATE INDEX words_kphf ON words USING kphf (word);
\set ECHO none
\o /dev/null
SELECT kphf_index_check('words_kphf');
\o
\echo
\set ECHO queries
EXPLAIN (ANALYZE, BUFFERS, COSTS OFF, TIMING OFF, SUMMARY OFF)
SELECT * FROM words WHERE word = :'example';
CREATE TABLE function AS SELECT kphf_build(word) AS f FROM words;
SELECT method, keys, bytes, round(bits_per_key::numeric, 3) AS bits_per_key
FROM function, kphf_info(f);
SELECT word, kphf_lookup(f, word) FROM function, probes LIMIT 5;
SELECT count(DISTINCT kphf_lookup(f, word)) AS numbers,
       min(kphf_lookup(f, word)), max(kphf_lookup(f, word))
FROM function, words;
