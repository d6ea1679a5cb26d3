-- What a monotone index serves beyond plain conditions: cursors, joins, paging, parallel scans and
-- commands.  And with the planner left alone, it gets a B-tree's plans.
\ir monotone.psql
SELECT setseed(0.3);
CREATE TABLE t AS SELECT CASE WHEN i % 97 > 0 THEN i / 3 END AS k, i AS n FROM generate_series(1, 30000) AS i;
CREATE INDEX t_k ON t USING kphf_monotone (k);
INSERT INTO t SELECT nullif(i % 11000 - 500, 7), -i FROM generate_series(1, 40000, 7) AS i;
DELETE FROM t WHERE n % 13 = 0;
VACUUM ANALYZE t;

-- Moves a cursor at random, and compares each row with that of a first pass
CREATE FUNCTION scrolls(kind text, query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    rows refcursor := 'rows';
    expected text[];
    place int := 0;
    step int;
    found record;
BEGIN
    CALL scan_by(kind);
    ASSERT plan_of(query) ->> 'Node Type' ~ 'Index';
    EXECUTE format('SELECT array_agg(q::text) FROM (%s OFFSET 0) AS q', query) INTO expected;
    OPEN rows SCROLL FOR EXECUTE query;
    FOR i IN 1..400 LOOP
        step := pick('{-1, -1, 1, 1, -9, 9, -700, 800, -50000, 50000}'::int[]);
        FETCH RELATIVE step FROM rows INTO found;
        place := greatest(0, least(place + step, cardinality(expected) + 1));
        ASSERT found::text = expected[place] OR expected[place] IS NULL AND found IS NULL, format('%s at %s', found, place);
    END LOOP;
    CLOSE rows;
    RETURN cardinality(expected);
END $$;

SELECT cmp_ok(scrolls(kind, query), '>', 10, format('a cursor scrolls: %s', query))
FROM (VALUES ('index', 'SELECT k, n FROM t ORDER BY k'), ('indexonly', 'SELECT k FROM t WHERE k > 9000 ORDER BY k DESC'),
             ('index', 'SELECT k, n FROM t WHERE k IS NULL'),
             ('index', 'SELECT k, n FROM t WHERE k IN (-500, 1, 2, 3, 77, 683, 9999, 10000, 10489) ORDER BY k DESC')) AS cases (kind, query);

-- Outer keys repeat, so the inner scan goes back to its mark, also into an earlier batch.
CREATE TABLE common AS SELECT i / 200 AS k FROM generate_series(1, 3000) AS i;
CREATE INDEX ON common USING kphf_monotone (k);
INSERT INTO common SELECT i / 40 FROM generate_series(1, 800) AS i;
VACUUM ANALYZE common;

CREATE FUNCTION merges(query text) RETURNS bool LANGUAGE plpgsql SET enable_nestloop = off SET enable_sort = off SET enable_material = off AS $$
DECLARE
    expected text;
    found text;
BEGIN
    SET LOCAL enable_mergejoin = off;
    EXECUTE query INTO expected;
    SET LOCAL enable_mergejoin = on;
    SET LOCAL enable_hashjoin = off;
    SET LOCAL enable_seqscan = off;
    ASSERT plan_of(query) @? 'strict $.** ? (@."Node Type" == "Merge Join").Plans[1] ? (@."Node Type" starts with "Index")', plan_of(query);
    EXECUTE query INTO found;
    RETURN found = expected;
END $$;

SELECT ok(merges('SELECT ROW(count(*), sum(a.n::bigint * b.n)) FROM t AS a JOIN t AS b USING (k)'), 'a merge join restores its mark');
SELECT ok(merges('SELECT ROW(count(*), sum(a.k)) FROM common AS a JOIN common AS b USING (k)'), 'also into an earlier batch');
SELECT ok(merges('SELECT ROW(count(*), sum(k)) FROM (SELECT k FROM common AS a JOIN common AS b USING (k) ORDER BY k DESC OFFSET 0) AS q'),
          'and backward');

-- Paging by a row comparison
CREATE FUNCTION pages(condition text, ordering text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    query text := format('SELECT array_agg(n) FROM (SELECT n FROM t WHERE %s ORDER BY %s LIMIT 20) AS page', condition, ordering);
    plan jsonb := plan_of(query, 'ANALYZE, TIMING OFF');
    expected int[];
    found int[];
BEGIN
    EXECUTE query INTO found;
    CALL scan_by('seq');
    EXECUTE query INTO expected;
    ASSERT found = expected;
    RETURN jsonb_path_query_first(plan, 'strict $.** ? (exists(@."Index Cond"))."Rows Removed by Filter"');
END $$;

SELECT format('SELECT cmp_ok(pages(%L, %L), ''<'', 6.0, %L)', condition, ordering, condition || ' starts at its row')
FROM (VALUES ('(k, n) > (5000, 15001)', 'k, n'), ('(k, n) >= (-400::bigint, 0)', 'k, n'), ('(5000, 15001) > (k, n)', 'k DESC, n DESC'),
             ('(k, n) <= ((SELECT 9000), (SELECT 27001))', 'k DESC, n DESC')) AS cases (condition, ordering) \gexec

-- Slow enough that a second participant finds rows left
CREATE FUNCTION dawdle(k int) RETURNS bool PARALLEL SAFE COST 1000 LANGUAGE plpgsql
AS 'BEGIN IF k % 400 = 2 THEN PERFORM pg_sleep(0.002); END IF; RETURN true; END';
ALTER TABLE t SET (parallel_workers = 2);

CREATE FUNCTION same_in_parallel(kind text, query text) RETURNS bool LANGUAGE plpgsql
SET parallel_setup_cost = 0 SET parallel_tuple_cost = 0 SET max_parallel_workers_per_gather = 2 AS $$
DECLARE
    expected text;
    found text;
BEGIN
    CALL scan_by('seq');
    EXECUTE query INTO expected;
    CALL scan_by(kind);
    ASSERT plan_of(query) @? 'strict $.** ? (@."Node Type" starts with "Index" && @."Parallel Aware" == true)', plan_of(query);
    EXECUTE query INTO found;
    RETURN found = expected;
END $$;

SELECT format('SELECT ok(same_in_parallel(%L, %L), %L)', kind,
              format('SELECT array_agg(k) FROM (SELECT k FROM t WHERE dawdle(k) AND %s OFFSET 0) AS q', rest),
              format('a parallel %s scan keeps the order: %s', kind, left(rest, 24)))
FROM unnest('{index, indexonly}'::text[]) AS kind,
     unnest(ARRAY['true ORDER BY k', 'k < 9000 ORDER BY k DESC',
                  'k = ANY (' || quote_literal(ARRAY(SELECT generate_series(-600, 12000, 3))) || ') ORDER BY k']) AS rest \gexec

-- The planner, left alone
CREATE TABLE by_btree AS
    SELECT i::bigint AS id, timestamptz '2025-01-01' + i * interval '1 s' AS at, i * 7919 % 500 AS tenant, repeat('x', 60) AS pad
    FROM generate_series(1, 30000) AS i;
CREATE TABLE by_kphf_monotone AS TABLE by_btree;
SELECT format('CREATE %s INDEX ON by_%s USING %2$s (%s)', CASE name WHEN 'id' THEN 'UNIQUE' END, method, name)
FROM unnest('{btree, kphf_monotone}'::text[]) AS method, unnest('{id, at, tenant}'::text[]) AS name \gexec
VACUUM ANALYZE by_btree, by_kphf_monotone;

CREATE FUNCTION nodes(query text, method text) RETURNS jsonb LANGUAGE sql SET max_parallel_workers_per_gather = 2
    RETURN jsonb_path_query_array(plan_of(replace(query, '@', 'by_' || method)), 'strict $.**."Node Type"');

SELECT is(nodes(query, 'kphf_monotone'), nodes(query, 'btree'), query)
FROM unnest(ARRAY['SELECT * FROM @ WHERE id = 7', 'SELECT * FROM @ WHERE id IN (7, 70, 7000)', 'SELECT * FROM @ WHERE id BETWEEN 7 AND 900',
                  'SELECT * FROM @ WHERE id > 100', 'SELECT count(*) FROM @ WHERE at < ''2025-01-01 01:00''',
                  'SELECT min(id), max(at) FROM @', 'SELECT * FROM @ ORDER BY at DESC LIMIT 10', 'SELECT * FROM @ WHERE tenant = 7',
                  'SELECT * FROM @ WHERE tenant = 7 AND id = 9', 'SELECT * FROM @ WHERE tenant = 7 OR id < 9', 'SELECT * FROM @ WHERE at IS NULL',
                  'SELECT * FROM @ WHERE at > now()', 'SELECT * FROM @ AS a JOIN @ AS b ON b.id = a.tenant WHERE a.id < 20',
                  'SELECT a.pad FROM @ AS a LEFT JOIN @ AS b ON b.id = a.tenant', 'SELECT * FROM @ AS a JOIN @ AS b USING (id) ORDER BY id']) AS query;

CREATE INDEX twin ON by_btree USING kphf_monotone (id);
SELECT matches(plan_of('SELECT * FROM by_btree WHERE ' || condition)::text, '"twin"', 'it is taken beside its twin for ' || condition)
FROM unnest(ARRAY['id = 7', 'id BETWEEN 7 AND 9', 'id < 3000', 'id > 7 ORDER BY id LIMIT 1']) AS condition;

CLUSTER t USING t_k;
SELECT is(ARRAY(SELECT k FROM t ORDER BY ctid), ARRAY(SELECT k FROM t ORDER BY k + 0), 'CLUSTER puts the table in order, with its nulls');
SELECT checks_out('t_k', 'and rebuilds the index');

SELECT * FROM finish();
