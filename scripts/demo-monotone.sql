-- The demo's part for kphf_monotone.  It takes the keys in the table words if they are integers or
-- times, and then sets typed.  Otherwise it makes up a million ids.
CREATE FUNCTION type_of_keys() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    type text := (SELECT CASE WHEN every(word ~ '^[+-]?[0-9]+$') THEN 'bigint'
                              WHEN every(word ~ '^[0-9]{4}-[0-9]{2}-[0-9]{2}$') THEN 'date'
                              WHEN every(word ~ '^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T]|$)') THEN 'timestamptz' END
                  FROM words);
BEGIN
    EXECUTE format('SELECT count(word::%s) FROM words', coalesce(type, 'text'));
    RETURN type;
EXCEPTION WHEN data_exception THEN
    RETURN NULL;
END
$$;

SELECT type IS NOT NULL AS typed, coalesce(type, 'bigint') AS type FROM type_of_keys() AS type \gset
\if :typed
CREATE TABLE events AS SELECT word:::type AS key, word AS payload FROM words ORDER BY ctid;
\else
CREATE TABLE events AS
    SELECT i::bigint AS key, repeat('x', 40 + i * 7 % 81) AS payload FROM generate_series(1, 1000000) AS i;
\endif
CREATE TABLE picks AS SELECT key FROM events ORDER BY hashtid(ctid) LIMIT 50000;
VACUUM ANALYZE events, picks;
SELECT count(*) AS keys, (SELECT key FROM picks LIMIT 1) AS example FROM events \gset

-- The best of three, in µs for each of so many keys
CREATE FUNCTION time_query(query text, count int) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    start timestamptz;
    probed bigint;
    best numeric;
BEGIN
    FOR round IN 1..3 LOOP
        start := clock_timestamp();
        EXECUTE format('SELECT count(*) FROM (TABLE picks LIMIT %s) AS p, LATERAL (%s LIMIT 1) AS found', count, query) INTO probed;
        best := least(best, 1e6 * extract(epoch FROM clock_timestamp() - start) / probed);
        ASSERT probed = (SELECT least(count, count(*)) FROM picks), 'a key was missed';
    END LOOP;
    RETURN round(best, 2);
END
$$;

CREATE FUNCTION measure_order(method text, OUT bytes bigint, OUT build interval, OUT lookup numeric, OUT newest numeric)
LANGUAGE plpgsql SET enable_seqscan = off SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
    start timestamptz := clock_timestamp();
BEGIN
    EXECUTE format('CREATE INDEX candidate ON events USING %I (key)', method);
    build := clock_timestamp() - start;
    bytes := pg_relation_size('candidate');

    -- A method that has to read much of the table gets few queries
    lookup := time_query('SELECT payload FROM events WHERE key = p.key', CASE method WHEN 'brin' THEN 10 ELSE 50000 END);
    newest := time_query('SELECT payload FROM events WHERE key <= p.key ORDER BY key DESC',
                         CASE WHEN method IN ('brin', 'kphf') THEN 2 ELSE 50000 END);
    DROP INDEX candidate;
END
$$;

\echo
\if :typed
\echo Four indexes on your :keys keys, as :type and in the order of the file.
\else
\echo Four indexes on :keys ids that rise with the table.
\endif
\echo
SELECT method AS "index", pg_size_pretty(bytes) AS "size", round(bytes / :keys.0, 2) AS "bytes a row",
       round(1000 * extract(epoch FROM build)) AS "build ms", lookup AS "lookup µs", newest AS "last row under a bound µs"
FROM unnest('{btree, brin, kphf, kphf_monotone}'::text[]) WITH ORDINALITY AS m(method, place), measure_order(method)
ORDER BY place;

\set ECHO queries
CREATE INDEX events_monotone ON events USING kphf_monotone (key);
EXPLAIN (ANALYZE, BUFFERS, COSTS OFF, TIMING OFF, SUMMARY OFF)
SELECT * FROM events WHERE key <= :'example' ORDER BY key DESC LIMIT 10;
\set ECHO none
SELECT kphf_index_check('events_monotone') \g /dev/null
