-- A parallel index scan returns each row once, in every layout and from the overflow.
\ir helpers.psql
SET client_min_messages = error;
CREATE TYPE pair AS (a int, b int);
CREATE TABLE source AS
    SELECT CASE WHEN i % 2 = 0 THEN i % 6 WHEN i % 3 = 0 THEN 10 + i % 1000 ELSE i END AS id, i
    FROM generate_series(1, 120000) AS i;
CREATE TABLE slots AS SELECT i AS id, i FROM source;
CREATE TABLE lists AS TABLE source;
CREATE TABLE ordered AS SELECT * FROM source ORDER BY kphf_order(id);
CREATE TABLE overflow (LIKE source);
SELECT format('ALTER TABLE %s SET (parallel_workers = 2)', name), format('CREATE INDEX ON %s USING kphf (id)', name),
       format('INSERT INTO %s SELECT * FROM source WHERE i %% 5 = 0', name),
       format('DELETE FROM %s WHERE i %% 7 = 0', name), format('VACUUM ANALYZE %s', name)
FROM unnest('{slots, lists, ordered, overflow}'::text[]) AS name \gexec
SELECT is(array_agg(layout ORDER BY index::oid), '{slots, lists, ordered, slots}', 'the layouts are as meant')
FROM kphf_indexes WHERE "table"::text IN ('slots', 'lists', 'ordered', 'overflow');

SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET max_parallel_workers_per_gather = 2;

-- Slow enough that a second participant finds rows left
CREATE FUNCTION dawdle(i int) RETURNS bool PARALLEL SAFE COST 1000 LANGUAGE plpgsql
AS 'BEGIN IF i % 1000 = 2 THEN PERFORM pg_sleep(0.002); END IF; RETURN true; END';

CREATE FUNCTION same_in_parallel(query text) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
    expected text;
    found text;
BEGIN
    CALL allow_only('seq');
    EXECUTE query INTO expected;
    CALL allow_only('index');
    ASSERT plan_of(query) @? 'strict $.** ? (@."Node Type" == "Index Scan" && @."Parallel Aware" == true)',
        'no parallel index scan serves ' || query;
    EXECUTE query INTO found;
    RETURN found = expected;
END $$;

SELECT ok(same_in_parallel(format('SELECT (count(*), sum(hashtid(ctid)))::text FROM %s WHERE %s AND dawdle(i)', name, condition)),
          name || ': ' || left(condition, 40))
FROM unnest('{slots, lists, ordered, overflow}'::text[]) AS name,
     unnest(ARRAY['id = 2', 'id = -1', 'id = 115', 'id IN (0, 4, 13, -5)', 'id = ANY (ARRAY[NULL::int, 2])',
                  format('id = ANY (%L)', ARRAY(SELECT generate_series(-9, 70))),
                  format('id = ANY (%L)', ARRAY(SELECT generate_series(0, 9000, 3)))]) AS condition;

SET enable_material = off;
SELECT ok(same_in_parallel('SELECT array_agg(n ORDER BY x)::text FROM (VALUES (1), (2), (3)) AS v(x)
                            LEFT JOIN (SELECT count(*) AS n FROM lists WHERE id IN (2, 4) AND dawdle(i)) AS s ON true'),
          'a scan that is repeated');

-- Arrays on two columns, whose combinations come in several groups
CREATE INDEX ON slots USING kphf ((i / 300), (i % 300));
SELECT ok(same_in_parallel(format('SELECT (count(*), sum(i))::text FROM slots
                                   WHERE i / 300 = ANY (%L) AND i %% 300 = ANY (%1$L) AND dawdle(i)',
                                  ARRAY(SELECT generate_series(1, 199)))), 'many combinations');

-- The workers do share a long list and the overflow.
SET parallel_leader_participation = off;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
CREATE FUNCTION busy_workers(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    most int := 0;
BEGIN
    -- A worker may start late
    FOR try IN 1..20 LOOP
        EXIT WHEN most = 2;
        most := jsonb_array_length(jsonb_path_query_array(plan_of(query, 'ANALYZE, VERBOSE'),
            'strict $.** ? (@."Node Type" == "Index Scan").Workers[*] ? (@."Actual Rows" > 0)'));
    END LOOP;
    RETURN most;
END $$;
SELECT is(busy_workers('SELECT count(*) FROM lists WHERE id = 2 AND dawdle(i)'), 2, 'two workers read one list');
SELECT is(busy_workers('SELECT count(*) FROM overflow WHERE id = 2 AND dawdle(2 + i % 50 * 10)'), 2, 'and one key in overflow');
SELECT * FROM finish();
