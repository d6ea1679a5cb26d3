-- kphf_monotone answers as a table scan does, for keys and rows that call for each of its codes,
-- and is as small as those should make it.
\ir monotone.psql
SELECT setseed(0.5);
SET maintenance_work_mem = '1MB';

-- The key of row i of 30,000, and the most bytes a row in the bin pages
CREATE TABLE shapes (name, key, most) AS VALUES
    ('a serial', 'i', 0.3),
    ('falling in steps', '-10 * i', 0.3),
    ('neighbouring duplicates', 'i / 4', 0.3),
    ('falling duplicates', '-i / (3 + i / 9000)', 0.9),
    ('a serial with holes', 'i + i / 17 + i / 101', 0.6),
    ('eight writers', 'i % 400 * 8 + i / 400 % 8 + i / 3200 * 3200', 1.1),
    ('random gaps', 'sum((-1000 * ln(1 - random()))::int) OVER (ORDER BY i)', 2),
    ('scattered duplicates', 'floor(random() * 3000)', 2.2),
    ('shuffled', 'i * 7919 % 30011', 2.5),
    ('random', 'hashint8extended(i, 0)', 9),
    ('three keys', 'floor(random() * 3)', 0.9),
    ('both ends', 'CASE WHEN i % 2 = 0 THEN 9223372036854775807 - i / 6 ELSE -9223372036854775808 + i / 6 END', 1.4),
    ('powers of two', '(1::bigint << (i / 500)::int) + i % 500', 0.9),
    ('mostly null', 'CASE WHEN random() < 0.1 THEN i END', 0.9),
    ('a common key', 'CASE WHEN random() < 0.7 THEN 5000 ELSE hashint8extended(i, 0) END', 3.6);

SET check_function_bodies = off;
CREATE FUNCTION try_conditions(count int) RETURNS bigint LANGUAGE sql AS $$
    -- Bounds that lie close together keep most results short
    SELECT sum(same_in_order('t', format('(%s) AND k BETWEEN %s AND %s', random_condition(bounds), bounds[1], bounds[cardinality(bounds)])))
           + same_in_order('t', 'true')
    FROM generate_series(1, count) AS try,
         LATERAL (SELECT array_agg(quote_literal(k) || '::int8') AS bounds
                  FROM (SELECT k FROM keys OFFSET floor(random() * (SELECT count(*) FROM keys)) + 0 * try LIMIT 3000) AS near) AS picked
$$;

SELECT 'DROP TABLE IF EXISTS t, keys',
       format('CREATE TABLE t AS SELECT (%s)::bigint AS k, repeat(''x'', (random() * 40)::int) AS pad FROM generate_series(1::bigint, 30000) AS i ORDER BY i', key),
       'CREATE TABLE keys AS SELECT k FROM t WHERE k IS NOT NULL ORDER BY k',
       'VACUUM t', -- cuts off the empty pages that a bulk load leaves from PostgreSQL 16 on
       'CREATE INDEX t_k ON t USING kphf_monotone (k)',
       format('SELECT cmp_ok((pages - 3) * 8192.0 / rows, ''<='', %s::numeric, %L) FROM kphf_index_info(''t_k'')', most, name || ' is small'),
       $$SELECT is((rows, keys), (SELECT (count(*), count(DISTINCT k)) FROM t), 'its counts are true') FROM kphf_index_info('t_k')$$,
       $$SELECT ok(try_conditions(2) > 0, 'scans agree')$$,
       'UPDATE t SET k = k / 2 WHERE random() < 0.03', 'INSERT INTO t SELECT * FROM t WHERE random() < 0.05',
       'DELETE FROM t WHERE random() < 0.05 OR ctid < ''(20,1)''', 'VACUUM (INDEX_CLEANUP ON) t',
       'INSERT INTO t SELECT * FROM t WHERE random() < 0.02', 'DELETE FROM t WHERE random() < 0.001',
       $$SELECT ok(try_conditions(3) > 0, 'and after writes and VACUUM')$$,
       $$SELECT checks_out('t_k', 'and the index passes its check')$$
FROM shapes \gexec

-- So many rows share a page that their live bits get pages of their own, once they are needed.
DROP TABLE t, keys;
CREATE TABLE t AS SELECT i::bigint AS k FROM generate_series(1, 200000) AS i;
CREATE INDEX t_k ON t USING kphf_monotone (k);
SELECT is(pages, 4::bigint, '200,000 ids take one bin page') FROM kphf_index_info('t_k');
DELETE FROM t WHERE k <= 70000 AND k % 5000 <> 0 AND k <> 65217 OR k > 199000;
VACUUM (INDEX_CLEANUP ON) t;
SELECT is((pages, dead_rows), (7::bigint, 70985::bigint), 'dead rows add only the pages of marks that they need') FROM kphf_index_info('t_k');
SELECT is(same_in_order('t', 'k <= 71000'), 1015::bigint, 'scans skip them');
SELECT is(same_in_order('t', 'k > 130000'), 69000::bigint, 'across pages that have no marks');
SELECT is(same_in_order('t', 'k IN (65216, 65217, 65218, 199000, 199001)'), 2::bigint, 'and so do lookups');
SELECT checks_out('t_k', 'the index passes its check');
SELECT is(overflow_rows, 0::bigint, 'the status does not take marks for overflow') FROM kphf_indexes WHERE index = 't_k'::regclass;

-- Rising keys fill the leaves of the overflow tree, also between nulls.
SELECT pages AS before FROM kphf_index_info('t_k') \gset
INSERT INTO t SELECT CASE WHEN i % 100 > 0 THEN i END FROM generate_series(200001, 260000) AS i;
SELECT cmp_ok((pages - :before) * 8192.0 / overflow_rows, '<', 14.8, 'rising keys take little more than their 14 bytes')
FROM kphf_index_info('t_k');
SELECT is(same_in_order('t', 'k > 198000'), 60400::bigint, 'and are found');
SELECT is(same_in_order('t', 'k IS NULL'), 600::bigint, 'as are the nulls');

SELECT * FROM finish();
