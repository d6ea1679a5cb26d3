-- Maps, filters, kphf_lookup_all, and values that a connection keeps between transactions.
\ir helpers.psql
CREATE TABLE t AS SELECT i, 'k' || i AS name, hashint8extended(i, 0) AS wide, i % 200 - 100 AS narrow
                  FROM generate_series(1, 100000) AS i;
CREATE TABLE built AS
    SELECT kphf_build_map(name, narrow) AS narrow_map, kphf_build_map(i, wide, 'fingerprint_bits=20') AS wide_map,
           kphf_build_filter(name) AS filter, kphf_build(i, 'ordered=true, fingerprint_bits=20' ORDER BY i) AS function
    FROM t;

SELECT ok(every(kphf_lookup(narrow_map, name) = narrow AND kphf_lookup(wide_map, i) = wide), 'a map gives each key its value')
FROM built, t;
SELECT ok(every(kphf_contains(filter, name) AND kphf_contains(wide_map, i) AND kphf_contains(function, i)),
          'whatever has fingerprints contains its keys') FROM built, t;
SELECT ok(count(*) FILTER (WHERE kphf_contains(filter, name || '?')) BETWEEN 310 AND 470 AND count(kphf_lookup(wide_map, -i)) <= 3
          AND every(kphf_lookup(narrow_map, name || '?') BETWEEN -100 AND 99), 'and few others') FROM built, t;
SELECT results_eq($$SELECT method, keys, bins, fingerprint_bits, bits_per_key BETWEEN 8 AND 8.24
                    FROM built, unnest(ARRAY[narrow_map, filter]) AS f, kphf_info(f)$$,
                  $$VALUES ('map', 100000::bigint, NULL::bigint, 0, true), ('filter', 100000, NULL, 8, true)$$, 'kphf_info');
SELECT is(kphf_lookup_all(kphf_build_map(key, value), '{1, 2, 3}'::int[]), '{-9223372036854775808, -1, 9223372036854775807}',
          'the whole range of bigint')
FROM (VALUES (1, -9223372036854775808), (2, -1), (3, 9223372036854775807), (NULL, NULL)) AS v(key, value);
SELECT is((SELECT kphf_build_map(i % 5000, i % 100 ORDER BY wide) FROM t, generate_series(1, 3)),
          (SELECT kphf_build_map(i, i % 100) FROM generate_series(0, 4999) AS i), 'order and repeats make no difference');
SELECT ok(kphf_build_map(i, i) IS NULL AND kphf_build_filter(i) IS NULL, 'no rows') FROM t WHERE false;

CREATE TABLE fused AS
    SELECT kphf_build_map(name, narrow, 'method=fuse') AS narrow_map, kphf_build_filter(name, 'method=fuse') AS filter,
           kphf_build_map(i, wide, 'method=fuse, fingerprint_bits=20') AS wide_map
    FROM t;
SELECT ok(every(kphf_lookup(narrow_map, name) = narrow AND kphf_lookup(wide_map, i) = wide AND kphf_contains(filter, name))
          AND count(*) FILTER (WHERE kphf_contains(filter, name || '?')) BETWEEN 310 AND 470 AND count(kphf_lookup(wide_map, -i)) <= 3
          AND every(kphf_lookup(narrow_map, name || '?') BETWEEN -100 AND 99), 'method=fuse answers likewise') FROM fused, t;
SELECT results_eq($$SELECT format_version, method, keys, bits_per_key BETWEEN 9 AND 9.6
                    FROM fused, unnest(ARRAY[narrow_map, filter]) AS f, kphf_info(f)$$,
                  $$VALUES (3, 'fuse map', 100000::bigint, true), (3, 'fuse filter', 100000, true)$$, 'kphf_info of a fuse');
SELECT is((SELECT kphf_build_filter(name, 'method=ribbon') FROM t), filter, 'the default is method=ribbon') FROM built;
SELECT is((SELECT kphf_build_map(i % 5000, i % 100, 'method=fuse' ORDER BY wide) FROM t, generate_series(1, 3)),
          (SELECT kphf_build_map(i, i % 100, 'method=fuse') FROM generate_series(0, 4999) AS i),
          'order and repeats make no difference to a fuse');

-- A window builds after each row from what the last build has left, while the values widen.
CREATE TABLE growing AS SELECT i, i % 60 AS key, ((-2) ^ (i % 60))::bigint AS value FROM generate_series(1, 90) AS i;
SELECT ok(every(so_far = (SELECT kphf_build_map(key, value, options) FROM growing WHERE i <= w.i)), 'a window, with ' || options)
FROM (SELECT i, options, kphf_build_map(key, value, options) OVER (PARTITION BY options ORDER BY i) AS so_far
      FROM growing, unnest(ARRAY['method=ribbon', 'method=fuse']) AS options) AS w
GROUP BY options;

SELECT throws_ok(statement, code, message) FROM (VALUES
    ($$SELECT kphf_build_map(1, i, 'method=fuse') FROM t$$, '23505', 'a key of a kphf map has two values'),
    ($$SELECT kphf_build_filter(1, 'method=phast')$$, '22023', 'invalid value for kphf option "method": "phast"'),
    ('SELECT kphf_build_map(1, NULL)', '22004', 'values of a kphf map must not be null'),
    ('SELECT kphf_build_map(i % 5000, i / 99999) FROM t, generate_series(1, 3)', '23505', 'a key of a kphf map has two values'),
    ($$SELECT kphf_build_map(1, 1, 'k=2')$$, '22023', 'kphf option k cannot be used with a map'),
    ($$SELECT kphf_build_filter(1, 'fingerprint_bits=0')$$, '22023', 'kphf option fingerprint_bits=0 cannot be used with a filter'),
    ('SELECT kphf_build_filter(true)', '0A000', 'type boolean is not supported for the keys of a kphf value'),
    ($$SELECT kphf_lookup(filter, 'a') FROM built$$, '22023', 'cannot look up a key in a kphf filter'),
    ($$SELECT kphf_lookup_all(filter, ARRAY['a']) FROM built$$, '22023', 'cannot look up a key in a kphf filter'),
    ($$SELECT kphf_contains(narrow_map, 'a') FROM built$$, '22023', 'kphf value without fingerprints cannot tell which keys it contains'),
    ($$SELECT kphf_lookup_all(wide_map, ARRAY['a']) FROM built$$, '42804', 'cannot look up a key of type text in a kphf value built on type bigint')
) AS refusals(statement, code, message);

SELECT is(kphf_lookup_all(f, keys), ARRAY(SELECT kphf_lookup(f, key) FROM unnest(keys) AS key), 'kphf_lookup_all agrees with kphf_lookup')
FROM built, unnest(ARRAY[wide_map, function]) AS f,
     (SELECT array_agg(CASE i % 5 WHEN 0 THEN NULL WHEN 1 THEN -i ELSE i END) AS keys FROM t WHERE i < 1000) AS k;
SELECT ok(every(kphf_lookup_all(f, keys) = ARRAY(SELECT kphf_lookup(f, key) FROM unnest(keys) AS key)
                AND kphf_lookup_all(f, keys::bigint[]) = kphf_lookup_all(f, keys)
                AND kphf_lookup_all(f, keys::smallint[]) = kphf_lookup_all(f, keys)), 'also for integers without nulls')
FROM built, fused, (SELECT kphf_build(-i, 'method=phast') AS phast FROM t) AS p,
     unnest(ARRAY[built.wide_map, fused.wide_map, function, phast]) AS f,
     (SELECT array_agg(CASE i % 5 WHEN 1 THEN -i ELSE i END) AS keys
      FROM t, unnest(ARRAY[1, 7, 8, 9, 32, 33, 999]) AS n WHERE i <= n GROUP BY n) AS k;
SELECT is(kphf_lookup_all(narrow_map, '[2:3][0:1]={{k1, NULL}, {k200, k3}}'::varchar[]), '[2:3][0:1]={{-99, NULL}, {-100, -97}}',
          'and keeps the shape') FROM built;
SELECT is(kphf_lookup_all(kphf_build('{}'::int[]), ARRAY[1]) || kphf_lookup_all(function, '{}'::int[]), '{NULL}', 'no keys') FROM built;

-- In a column of type anyarray, each row has its own element type.
CREATE DOMAIN tiny AS int2;
CREATE TABLE sampled AS SELECT n::int4 AS a, n::int8 AS b, n::int2 AS c, n::tiny AS d, n::int8 AS e, '\x01'::bytea AS f, true AS g
                        FROM unnest(ARRAY[0, 0, 0, 0, 1, 1, 1, 2, 2]) AS n;
ANALYZE sampled;
CREATE FUNCTION of_common(expression text, columns text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE format($q$
        SELECT (%s)::text FROM (SELECT most_common_vals AS keys FROM pg_stats
                                WHERE (schemaname, tablename) = ('scratch', 'sampled') AND strpos($1, attname) > 0
                                ORDER BY strpos($1, attname) OFFSET 0) AS s$q$, expression) USING columns;
END $$;
SELECT is(ARRAY(SELECT of_common($$kphf_lookup_all(kphf_build(ARRAY[2, 1, 0], 'ordered=true, fingerprint_bits=16'), keys)$$, 'abcde')),
          array_fill('{2,1,0}'::text, ARRAY[5]), 'kphf_lookup_all follows the element type of each row');
SELECT is(ARRAY(SELECT of_common($$kphf_lookup_all(kphf_build(keys, 'ordered=true'), keys)$$, 'afbd')),
          ARRAY['{0,1,2}', '{0}', '{0,1,2}', '{0,1,2}'], 'and so does kphf_build');
SELECT is(ARRAY(SELECT of_common('kphf_order(keys)', 'abf')),
          ARRAY[kphf_order('{0,1,2}'::int4[]), kphf_order('{0,1,2}'::int8[]), kphf_order(ARRAY['\x01'::bytea])]::text[], 'and kphf_order');
SELECT throws_ok(format('SELECT of_common(%L, %L)', expression, columns), code, message) FROM (VALUES
    ($$kphf_lookup_all(kphf_build(ARRAY['\x01'::bytea]), keys)$$, 'fb', '42804',
     'cannot look up a key of type bigint in a kphf value built on type bytea'),
    ('kphf_lookup_all(kphf_build(ARRAY[1]), keys)', 'ag', '0A000', 'type boolean is not supported for the keys of a kphf value'),
    ('kphf_build_filter(keys)', 'ab', '0A000', 'type anyarray is not supported for the keys of a kphf value'),
    ('kphf_order(VARIADIC keys)', 'ab', '42804', 'VARIADIC argument must be an array')
) AS refusals(expression, columns, code, message);

-- PL/pgSQL keeps one call site through a loop, and through the errors that it catches.
CREATE FUNCTION each_lookup(functions kphf[], key text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    f kphf;
BEGIN
    FOREACH f IN ARRAY functions LOOP
        BEGIN
            RETURN NEXT coalesce(kphf_lookup(f, key), -1);
        EXCEPTION WHEN datatype_mismatch THEN
            RETURN NEXT 'mismatch';
        END;
    END LOOP;
END $$;
SELECT is(ARRAY(SELECT each_lookup(ARRAY[padded, plain, padded, number, plain, number, padded], 'a ')),
          '{0,1,0,mismatch,1,mismatch,0}', 'a call site follows the key type of each value')
FROM kphf_build('{a,b}'::char(3)[], 'ordered=true') AS padded, kphf_build('{a,"a "}'::text[], 'ordered=true') AS plain,
     kphf_build(ARRAY[1]) AS number;

-- Each statement below is a transaction.
CREATE TABLE stored AS SELECT kphf_build_map(i, i) AS f FROM t;
CREATE VIEW cost AS
    SELECT (plan -> 'Shared Hit Blocks')::int + (plan -> 'Shared Read Blocks')::int AS buffers
    FROM plan_of('SELECT kphf_lookup(f, 7) FROM stored', 'ANALYZE, BUFFERS') AS plan;
SELECT cmp_ok(buffers, '>', 25, 'the first lookup fetches the value') FROM cost;
SELECT cmp_ok(buffers, '<', 6, 'the next transaction does not') FROM cost;
SET kphf.value_cache = '100kB';
SELECT cmp_ok(buffers, '>', 25, 'unless it outgrows the setting') FROM cost;
RESET kphf.value_cache;

SELECT unnest(ARRAY[format(change, n), format($$SELECT is(kphf_lookup(f, 7), %s::bigint, %L) FROM stored$$, 7 + n, 'after ' || left(change, 24))])
FROM unnest(ARRAY[
    'UPDATE stored SET f = (SELECT kphf_build_map(i, i + %s) FROM t)',
    'TRUNCATE stored; INSERT INTO stored SELECT kphf_build_map(i, i + %s) FROM t',
    'DROP VIEW cost; CREATE TABLE next AS SELECT kphf_build_map(i, i + %s) AS f FROM t;
     CREATE FUNCTION next() RETURNS kphf LANGUAGE sql RETURN (TABLE next); ALTER TABLE stored ALTER f TYPE kphf USING next()'
]) WITH ORDINALITY AS changes(change, n) \gexec
VACUUM FULL stored;
SELECT is(kphf_lookup(f, 7), 10::bigint, 'after VACUUM FULL') FROM stored;

-- As if the counter of OIDs had come round: the pointer stays, and the chunks are another value's.
CREATE TABLE other AS SELECT kphf_build_map(i, i + 4) AS f FROM t;
SELECT (SELECT reltoastrelid FROM pg_class WHERE oid = 'stored'::regclass) AS old_oid,
       (SELECT reltoastrelid::regclass FROM pg_class WHERE oid = 'stored'::regclass) AS old_chunks,
       (SELECT reltoastrelid::regclass FROM pg_class WHERE oid = 'other'::regclass) AS new_chunks \gset
BEGIN;
SET LOCAL allow_system_table_mods = on;
UPDATE pg_class SET relkind = 'r' WHERE oid = :old_oid;
UPDATE :old_chunks AS a SET chunk_data = (SELECT chunk_data FROM :new_chunks WHERE chunk_seq = a.chunk_seq);
UPDATE pg_class SET relkind = 't' WHERE oid = :old_oid;
COMMIT;
VACUUM stored;  -- or both versions of a chunk would be read
SELECT is(kphf_lookup(f, 7), 11::bigint, 'a pointer that has come to mean another value') FROM stored;

CREATE ROLE regress_kphf_stranger;
GRANT USAGE ON SCHEMA scratch TO regress_kphf_stranger;
SET ROLE regress_kphf_stranger;
SELECT throws_ok('SELECT kphf_lookup(f, 7) FROM stored', '42501', NULL, 'a kept value is of no use without the privilege');
RESET ROLE;
DROP OWNED BY regress_kphf_stranger;
DROP ROLE regress_kphf_stranger;
SELECT * FROM finish();
