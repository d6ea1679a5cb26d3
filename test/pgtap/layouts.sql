-- Which layout a build takes, what it costs, and that each finds its rows through writes and VACUUM.
\ir helpers.psql
SELECT FROM setseed(0.6);
CREATE VIEW state AS SELECT *, (bytes - 3 * 8192.0) / rows AS per_row FROM kphf_indexes WHERE index::text = 't_key';

CREATE PROCEDURE load(expression text, ordered bool, options text DEFAULT '') LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS t, probes;
    EXECUTE format('CREATE TABLE t WITH (autovacuum_enabled = off) AS
                    SELECT (%s)::bigint AS key, i, repeat(''x'', 44 + h %% 41) AS padding
                    FROM generate_series(0, 59999) AS i, abs(hashint4(i)) AS h %s',
                   expression, CASE WHEN ordered THEN format('ORDER BY kphf_order((%s)::bigint)', expression) END);
    EXECUTE 'CREATE INDEX t_key ON t USING kphf (key) ' || options;
    CREATE TABLE probes AS SELECT DISTINCT key FROM t WHERE i % 97 = 0 AND key IS NOT NULL;
    ANALYZE t, probes;
END $$;

-- Every key, and as many absent ones, in one snapshot and both ways
CREATE FUNCTION finds_all(description text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    digest text := 'SELECT ARRAY[count(*), sum(hashtid(t.ctid))] FROM ';
    expected bigint[];
    found bigint[];
BEGIN
    PERFORM kphf_index_check('t_key');
    EXECUTE digest || 't WHERE key + 0 IS NOT NULL' INTO expected;
    CALL allow_only('index');
    EXECUTE digest || '(SELECT DISTINCT key FROM t UNION ALL SELECT -generate_series(9, 3000)) AS keys,
                       LATERAL (SELECT ctid FROM t WHERE key = keys.key OFFSET 0) AS t' INTO found;
    PERFORM agreed('t', format('key = ANY (%L)', ARRAY(TABLE probes)));
    RETURN is(found, expected, description);
END $$;

CREATE TABLE shapes (key text, ordered bool, options text, layout text, per_row numeric, pages numeric);
INSERT INTO shapes VALUES
    ('i', false, '', 'slots', 3.5, 1),
    ('i / 4', false, '', 'lists', 1.25, 1),
    ('i / 100', false, '', 'lists', 0.3, 1),
    ('i % 30000', false, 'WITH (fingerprint_bits = 32)', 'lists', 4.7, 1),
    ('h % 6000', false, 'WITH (fingerprint_bits = 0)', 'lists', 2.2, 1),
    ('h % 5', false, '', 'lists', 0.85, 3.3),
    ('floor(60000 ^ (h / 2147483648.0::float8))', false, '', 'lists', 2.2, 1.2),
    ('CASE WHEN i % 1000 = 0 THEN i + 500 ELSE i END', false, '', 'lists', 3.5, 1),
    ('i', true, '', 'ordered', 1.51, 1),
    ('i', true, 'WITH (fingerprint_bits = 0)', 'ordered', 0.42, 1),
    ('h % 20000', true, '', 'ordered', 0.7, 1),
    ('CASE WHEN i % 9 = 0 THEN 0 WHEN i % 9 > 1 THEN i END', true, '', 'ordered', 1.55, 1.1);

SELECT format('CALL load(%L, %L, %L)', key, ordered, options),
       format($$SELECT unnest(ARRAY[is(layout, %L, %L), cmp_ok(per_row, '<=', %s, 'in few bytes a row'),
                       cmp_ok(pages_per_lookup('SELECT t.* FROM probes, LATERAL (SELECT * FROM t WHERE key = probes.key OFFSET 0) AS t'),
                              '<=', %s + 0.01, 'and few pages a lookup')])
                FROM state$$, layout, concat_ws(' ', key, CASE WHEN ordered THEN 'in hash order' END, options), per_row, pages),
       $$SELECT finds_all('every row is found')$$,
       -- Holes in the middle of runs, and then the same key or another in the same place
       'CREATE TABLE gone AS SELECT * FROM t WHERE random() < 0.1 OR i BETWEEN 20000 AND 21000',
       'DELETE FROM t USING gone WHERE t.i = gone.i',
       'VACUUM (INDEX_CLEANUP ON) t',
       'INSERT INTO t SELECT key + i % 2, i, padding FROM gone; DROP TABLE gone',
       $$SELECT finds_all('and once, after new rows have taken the places of dead ones')$$,
       'REINDEX INDEX t_key',
       $$SELECT finds_all('and after a rebuild')$$
FROM shapes \gexec

CALL load('h % 50', false);
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SELECT is(ARRAY(SELECT ctid FROM t WHERE key = 7), ARRAY(SELECT ctid FROM t WHERE key + 0 = 7 ORDER BY ctid),
          'the rows of a key come in table order');
CALL load('h % 5000', false, 'WITH (fingerprint_bits = 0)');
SELECT is(count(*), 0::bigint, 'a list that is found by chance, and not rechecked row by row, gives nothing')
FROM generate_series(5000, 9000) AS absent, LATERAL (SELECT FROM t WHERE key = absent OFFSET 0) AS found;
CALL load('h % 50', false, 'WITH (fingerprint_bits = 0)');
SELECT pg_stat_get_xact_tuples_returned('t_key'::regclass) AS before \gset
SELECT FROM generate_series(100, 1100) AS absent, LATERAL (SELECT FROM t WHERE key = absent OFFSET 0) AS found;
SELECT is(pg_stat_get_xact_tuples_returned('t_key'::regclass), :before::bigint, 'no absent key finds a long list by chance');
RESET enable_seqscan;
RESET enable_bitmapscan;

-- Disorder costs a little.
CALL load('i', true, 'WITH (fingerprint_bits = 0)');
DELETE FROM t WHERE i % 300 = 0;
UPDATE t SET padding = padding WHERE i % 300 = 1;
VACUUM t;
INSERT INTO t SELECT 100000 + i, i, '' FROM generate_series(1, 200) AS i;
UPDATE t SET padding = '' WHERE i % 50 = 2;
REINDEX INDEX CONCURRENTLY t_key;
SELECT ok(layout = 'ordered' AND per_row <= 0.7, 'after rows are deleted, moved, added and updated in place') FROM state;
SELECT finds_all('and they are found');

-- The order is that of any index with default classes.
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TYPE pair AS (a int, b text);
CREATE TABLE source AS
    SELECT i AS id, i::smallint AS small, ('K' || i)::varchar COLLATE caseless AS name, ('k' || i) COLLATE "C" AS plain,
           ARRAY[i] AS list, (i, 'x')::pair AS pair, nullif(i % 3, 0) AS part
    FROM generate_series(1, 20000) AS i;
SELECT 'DROP TABLE t', format('CREATE TABLE t AS SELECT * FROM source ORDER BY kphf_order(%s)', keys),
       format('CREATE UNIQUE INDEX t_key ON t USING kphf (%s) %s', keys, predicate),
       format($$SELECT is(layout, 'ordered', %L) FROM state$$, keys || ' ' || predicate), $$SELECT checks_out('t_key', 'checks out')$$
FROM (VALUES ('name', ''), ('list', ''), ('pair', ''), ('plain, name', ''), ('part, id', ''), ('small, part', ''),
             ('lower(plain)', 'WHERE part = 1')) AS v(keys, predicate) \gexec
SELECT is(count(DISTINCT value), 1::bigint, 'equal keys have one place in the order')
FROM unnest(ARRAY[kphf_order(7, 'a'), kphf_order(7::int2, 'a'::varchar), kphf_order(7::int8, 'a'::name)]) AS value;
SELECT is(kphf_order(VARIADIC ARRAY[1, NULL, 2]), kphf_order(1, NULL::int, 2), 'VARIADIC');
SELECT is(kphf_order(NULL::int, 1), NULL, 'rows that no index holds have none');
SELECT throws_ok($$SELECT kphf_order(point(1, 2))$$, '42704', NULL, 'a type without a class is an error');
SELECT * FROM finish();
