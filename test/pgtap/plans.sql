-- With the planner left alone, no query touches more than twice the buffers that it does with B-trees,
-- or starts workers that they do without.
\ir helpers.psql
SELECT FROM setseed(0.5);

-- The statistics cover every row, so that both sets of tables have the same.
SET default_statistics_target = 400;

-- Each column is indexed; its key of row i is given here.
CREATE TABLE kinds (name text, type text, key text);
INSERT INTO kinds VALUES
    ('serial', 'bigint', '#::bigint'),
    ('digest', 'uuid', 'md5(#::text)::uuid'),
    ('url', 'text', $$CASE WHEN # % 50 = 0 THEN 'unknown' ELSE 'https://example.org/' || md5(#::text) || md5(#::text) END$$),
    ('zipf', 'int', 'floor(100000 ^ (abs(hashint4(#)) / 2147483648.0))::int'),
    ('clustered', 'int', '# / 100'),
    ('clumped', 'text', 'md5((# / 20)::text)'),
    ('scattered', 'int', 'abs(hashint4(#)) % 10000'),
    ('few', 'int', 'abs(hashint4(#)) % 100'),
    ('state', 'text', $$CASE WHEN # <= 98000 THEN 'done' ELSE 'new' END$$),
    ('placed', 'date', $$date '2020-01-01' + # % 2000$$);

SELECT format('CREATE TABLE source AS SELECT i AS id, i %% 7 AS tenant, i / 7 AS ref, %s, i AS payload
               FROM generate_series(1, 100000) AS i',
              string_agg(replace(key, '#', 'i') || ' AS ' || name, ', '))
FROM kinds \gexec
CREATE TABLE handful AS SELECT * FROM source WHERE id % 4999 = 0;
CREATE TABLE many AS SELECT * FROM source WHERE abs(hashint4(id)) % 20 = 0;

SELECT format('CREATE TABLE %s AS TABLE source', method),
       format('ALTER TABLE %s ADD PRIMARY KEY (id)', method),
       format('CREATE INDEX ON %s USING %1$s (tenant, ref)', method)
FROM unnest('{btree, kphf}'::text[]) AS method \gexec
SELECT format('CREATE INDEX ON %s USING %1$s (%s)', method, name)
FROM unnest('{btree, kphf}'::text[]) AS method, kinds \gexec
VACUUM ANALYZE btree, kphf, handful, many;

-- @ is the table. Every query needs its payload, so that none is index-only.
CREATE TABLE queries (query text, types text, arguments text);
CREATE VIEW picks AS
    SELECT name, type, i, format('(%s)', replace(key, '#', i::text)) AS pick
    FROM kinds, unnest('{50, 4321, 99999}'::int[]) AS i;
CREATE FUNCTION literal(expression text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('SELECT quote_literal(%s)', expression) INTO result;
    RETURN result;
END $$;

INSERT INTO queries
SELECT format(shape, name, i), type, literal(pick) FROM picks, unnest(ARRAY[
    'SELECT payload FROM @ WHERE %s = $1',
    'SELECT payload FROM @ WHERE %s = $1 LIMIT 10',
    'SELECT payload FROM @ WHERE %s = $1 AND id = %s',
    'SELECT payload FROM @ WHERE %s = $1 AND few = 7',
    'SELECT payload FROM @ WHERE %s = $1 OR scattered = 7']) AS shape;

INSERT INTO queries
SELECT format(shape, name), type || '[]',
       literal(format('ARRAY(SELECT %s FROM source WHERE abs(hashint4(id)) %% %s = 1)', name, 100000 / length))
FROM kinds, unnest('{5, 50, 1000}'::int[]) AS length, unnest(ARRAY[
    'SELECT payload FROM @ WHERE %s = ANY ($1)',
    'SELECT payload FROM @ WHERE %s = ANY ($1) LIMIT 3']) AS shape
-- A generic plan's table scan would compare every row with the whole array.
WHERE length < 1000 OR name NOT IN ('few', 'state');

INSERT INTO queries
SELECT format(shape, name), 'int', '0' FROM kinds, unnest(ARRAY[
    'SELECT sum(t.payload + $1) FROM handful JOIN @ AS t USING (%s)',
    'SELECT sum(t.payload + $1) FROM many JOIN @ AS t USING (%s)',
    'SELECT sum(u.payload + $1) FROM handful JOIN @ AS t USING (%s) JOIN @ AS u ON u.serial = t.payload',
    'SELECT t.payload + $1 FROM many JOIN @ AS t USING (%s) LIMIT 10',
    'SELECT (SELECT max(payload) + $1 FROM @ AS t WHERE t.%s = s.%1$s) FROM handful AS s',
    'SELECT FROM handful AS s WHERE NOT EXISTS (SELECT FROM @ AS t WHERE t.%s = s.%1$s AND t.payload > $1)'
]) AS shape
WHERE name NOT IN ('state', 'zipf', 'few') OR shape !~ 'many.*\)$|AS u';

INSERT INTO queries VALUES
    ('SELECT payload FROM @ WHERE tenant = $1 AND ref = $2', 'int, int', '3, 500'),
    ('SELECT payload FROM @ WHERE tenant IN (1, 2) AND ref = ANY ($1)', 'int[]', $$'{5, 500, 5000}'$$),
    ('SELECT payload FROM @ WHERE id = $1 AND url = $2', 'int, text', $$99950, 'unknown'$$),
    ('SELECT payload FROM @ WHERE id = $1 AND zipf = $2', 'int, int', '99950, 1'),
    ('SELECT payload FROM @ WHERE placed = $1', 'timestamp', $$'2020-03-01'$$),
    ('SELECT payload FROM @ WHERE placed = $1', 'timestamptz', $$'2020-03-01'$$),
    ('SELECT payload FROM @ WHERE serial = ANY ($1)', 'int[]', $$'{1, 999, 54321}'$$),
    ('SELECT payload FROM @ WHERE state = $1', 'text', $$'absent'$$),
    ('SELECT payload FROM @ WHERE few = $1', 'int', '-1');

CREATE FUNCTION run(query queries, relation text, mode text, workers int, OUT buffers int, OUT gathers bool)
LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM set_config('plan_cache_mode', 'force_' || mode || '_plan', true),
            set_config('max_parallel_workers_per_gather', workers::text, true);
    EXECUTE format('PREPARE query(%s) AS %s', query.types, replace(query.query, '@', relation));
    plan := plan_of(format('EXECUTE query(%s)', query.arguments), 'ANALYZE, BUFFERS, TIMING OFF');
    DEALLOCATE query;
    buffers := (plan -> 'Shared Hit Blocks')::int + (plan -> 'Shared Read Blocks')::int;
    gathers := plan @? 'strict $.**."Workers Planned"';
END $$;

CREATE TABLE results (mode text, workers int, query text, arguments text, btree int, kphf int,
                      btree_gathers bool, kphf_gathers bool);
CREATE PROCEDURE compare(prefix text, settings int[]) LANGUAGE sql AS $$
    TRUNCATE results;
    -- A connection reads each directory once.
    SELECT count(kphf_index_info(index)) FROM kphf_indexes WHERE "table"::text LIKE prefix || 'kphf%';
    INSERT INTO results
    SELECT mode, workers, query, left(arguments, 40), b.buffers, k.buffers, b.gathers, k.gathers
    FROM queries, unnest('{custom, generic}'::text[]) AS mode, unnest(settings) AS workers,
         run(queries, prefix || 'btree', mode, workers) AS b, run(queries, prefix || 'kphf', mode, workers) AS k;
$$;

CALL compare('', '{0, 2}');
SELECT cmp_ok(count(*), '>', 1000::bigint, 'the queries ran') FROM results;
SELECT is_empty('SELECT * FROM results WHERE kphf > 2 * btree + 5', 'none touches twice the buffers');
SELECT is_empty('SELECT * FROM results WHERE kphf_gathers AND NOT btree_gathers', 'or starts workers of its own');
SELECT cmp_ok(sum(kphf), '<=', sum(btree), 'and together they touch no more') FROM results;

-- The same rows in 250 partitions
SELECT format('CREATE TABLE parted_%s (LIKE source) PARTITION BY RANGE (payload)', method)
FROM unnest('{btree, kphf}'::text[]) AS method \gexec
SELECT format('CREATE TABLE parted_%s_%s PARTITION OF parted_%1$s FOR VALUES FROM (%3$s) TO (%4$s)',
              method, n, n * 400 + 1, n * 400 + 401)
FROM unnest('{btree, kphf}'::text[]) AS method, generate_series(0, 249) AS n \gexec
SELECT format('INSERT INTO parted_%s TABLE source', method),
       format('CREATE INDEX ON parted_%s USING %1$s (serial)', method),
       format('CREATE INDEX ON parted_%s USING %1$s (digest)', method),
       format('CREATE INDEX ON parted_%s USING %1$s (scattered)', method),
       format('VACUUM ANALYZE parted_%s', method)
FROM unnest('{btree, kphf}'::text[]) AS method \gexec
TRUNCATE queries;
INSERT INTO queries VALUES
    ('SELECT payload FROM @ WHERE serial = $1', 'bigint', '77777'),
    ('SELECT payload FROM @ WHERE serial IN ($1, $2)', 'bigint, bigint', '777, 88888'),
    ('SELECT payload FROM @ WHERE serial = ANY ($1)', 'bigint[]', $$'{1, 999, 54321}'$$),
    ('SELECT payload FROM @ WHERE digest = $1', 'uuid', $$md5('5')::uuid$$),
    ('SELECT payload FROM @ WHERE digest = $1 LIMIT 1', 'uuid', $$md5('5')::uuid$$),
    ('SELECT sum(payload) FROM @ WHERE scattered = $1', 'int', '7'),
    ('SELECT payload FROM @ WHERE scattered = $1 OR serial = $1', 'int', '7'),
    ('SELECT sum(t.payload) FROM handful AS h JOIN @ AS t USING (digest) WHERE h.id < $1', 'int', '12000');
CALL compare('parted_', '{2}');
SELECT is_empty('SELECT * FROM results WHERE kphf > 2 * btree + 5', 'over many partitions none touches twice the buffers');
SELECT is_empty('SELECT * FROM results WHERE kphf_gathers <> btree_gathers', 'and the same ones start workers');
DROP TABLE parted_btree;
DROP TABLE parted_kphf;

SELECT is(plan_of($$SELECT * FROM kphf WHERE clumped = md5('7')$$) ->> 'Node Type', 'Index Scan',
          'the build knows that rows are neighbours where the statistics see no order');

CREATE FUNCTION slow(int) RETURNS int IMMUTABLE COST 5000 LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
CREATE INDEX ON many USING kphf (slow(id), ref);
ANALYZE many;
SELECT is(plan_of('SELECT * FROM many WHERE slow(id) = 5') ->> 'Node Type', 'Seq Scan',
          'a part of the key is no reason to use the index, however dear the expression');
SELECT * FROM finish();
