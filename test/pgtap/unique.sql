-- Unique indexes accept and refuse what a B-tree does, in the same words.
\ir helpers.psql
SELECT FROM setseed(0.3);
SELECT current_setting('server_version_num')::int >= 180000 AS from_18 \gset

CREATE FUNCTION weak_hash(int, bigint) RETURNS bigint IMMUTABLE PARALLEL SAFE LANGUAGE sql RETURN $1 % 3;
CREATE OPERATOR CLASS weak FOR TYPE int USING kphf AS OPERATOR 1 =, FUNCTION 1 weak_hash(int, bigint);

-- All that a client can tell of an error
CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    constraint_name text;
    table_name text;
BEGIN
    EXECUTE statement;
    RETURN 'ok';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, constraint_name = CONSTRAINT_NAME, table_name = TABLE_NAME;
    RETURN concat_ws(' | ', SQLSTATE, SQLERRM, detail, constraint_name, table_name);
END $$;

-- Random writes and rebuilds; the same seed gives the same ones
CREATE FUNCTION history(definition text) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    outcomes text[];
BEGIN
    PERFORM setseed(0.3);
    CREATE TABLE t (n serial, a int, b text, tags int[], flag bool DEFAULT true);
    EXECUTE 'CREATE UNIQUE INDEX t_key ON t USING ' || definition;
    FOR step IN 1..400 LOOP
        outcomes := outcomes || outcome(format((ARRAY[
            'INSERT INTO t (a, b, tags) VALUES (%L, %L, ARRAY[%1$L::int])',
            'INSERT INTO t (a, b, tags, flag) VALUES (%L, upper(%L), ARRAY[%1$L::int, 0], false)',
            'INSERT INTO t (a, b, tags) VALUES (%L, %L, ''{}''), (%1$L, ''twice'', NULL)',
            'UPDATE t SET a = %L, tags = ARRAY[%1$L::int] WHERE n = %3$s',
            'UPDATE t SET flag = NOT flag, b = %2$L WHERE n = %3$s',
            'DELETE FROM t WHERE a + 0 = %L',
            CASE WHEN step % 5 = 0 THEN 'REINDEX TABLE t' ELSE 'SELECT' END])[1 + floor(random() * 7)],
            nullif(floor(random() * 40), 0), nullif('k' || floor(random() * 3), 'k0'), floor(random() * step / 2)));
    END LOOP;
    IF definition LIKE 'kphf%' THEN
        PERFORM kphf_index_check('t_key');
    END IF;
    ASSERT array_to_string(outcomes, '') LIKE '%23505%', 'nothing was refused';
    DROP TABLE t;
    RETURN outcomes;
END $$;

SELECT is(history('kphf ' || keys), history('btree ' || regexp_replace(keys, ' weak| WITH \(.*\)', '')), keys)
FROM unnest(ARRAY['(a)', '(a weak)', '(a) WITH (fingerprint_bits = 0)', '(a, b)', '(a) NULLS NOT DISTINCT',
                  '(b, a weak) NULLS NOT DISTINCT', '(lower(b), (a / 2))', '(a) WHERE flag', '(tags)']) AS keys;

-- Builds
CREATE TABLE t WITH (parallel_workers = 0, autovacuum_enabled = off) AS
    SELECT i AS id, nullif(i, i) AS nothing, i::text::xid AS unordered FROM generate_series(1, 30000) AS i;
CREATE FUNCTION build(keys text, method text DEFAULT 'kphf') RETURNS text LANGUAGE sql
    RETURN outcome(format('CREATE UNIQUE INDEX t_key ON t USING %s %s; DROP INDEX t_key', method, keys));
SELECT format('CREATE FUNCTION one_hash(%s, bigint) RETURNS bigint IMMUTABLE PARALLEL SAFE LANGUAGE sql RETURN 0', type),
       format('CREATE OPERATOR CLASS one_%s FOR TYPE %1$s USING kphf AS OPERATOR 1 =, FUNCTION 1 one_hash(%1$s, bigint)', type)
FROM unnest('{int, xid}'::text[]) AS type \gexec
CREATE FUNCTION long(int) RETURNS text IMMUTABLE PARALLEL SAFE LANGUAGE sql RETURN $1 || repeat('x', 2000);
SET maintenance_work_mem = '1MB';
CREATE VIEW shapes AS SELECT unnest(ARRAY['(id)', '(id weak)', '(id one_int)',
    '(unordered one_xid, long(0)) WHERE id % 60 = 0']) AS keys;

SELECT is(build(keys), 'ok', keys || ' is built over distinct keys') FROM shapes;
SELECT is(build('(nothing)') || build('((id % 2), nothing)'), 'okok', 'nulls are distinct');
SELECT is(build('(nothing) NULLS NOT DISTINCT'), build('(nothing) NULLS NOT DISTINCT', 'btree'), 'unless they are not');
INSERT INTO t SELECT * FROM t WHERE id = 29940;
SELECT alike(build(keys), '23505 | could not create unique index "t_key" | Key (%)=(29940%) is duplicated. | t_key | t',
             keys || ' finds one repeat among the last rows') FROM shapes;
ALTER TABLE t SET (parallel_workers = 1);
SELECT is(build('(id)'), build('(id)', 'btree'), 'so does a parallel build');

BEGIN;
DELETE FROM t WHERE ctid = (SELECT max(ctid) FROM t);
UPDATE t SET unordered = unordered WHERE id % 3 = 0;
SELECT is(build(keys), 'ok', keys || ' does not count versions that are deleted but not dead') FROM shapes;
COMMIT;

CREATE UNIQUE INDEX CONCURRENTLY t_id ON t USING kphf (id);
REINDEX INDEX CONCURRENTLY t_id;
VACUUM FULL t;
SELECT throws_ok('INSERT INTO t VALUES (77)', '23505', NULL, 'unique after concurrent builds and a rewrite');
SELECT checks_out('t_id', 'the check passes');
BEGIN;
UPDATE pg_index SET indisunique = false WHERE indexrelid = 't_id'::regclass;
INSERT INTO t VALUES (77);
UPDATE pg_index SET indisunique = true WHERE indexrelid = 't_id'::regclass;
COMMIT;
SELECT throws_ok($$SELECT kphf_index_check('t_id')$$, 'XX002', 'unique index "t_id" holds two rows with one key',
                 'and finds a repeat that was smuggled in');

-- Keys that a B-tree could not hold, and different keys that PostgreSQL gives one hash
CREATE TABLE documents (body text, numbers bigint[]);
CREATE UNIQUE INDEX ON documents USING kphf (body);
CREATE UNIQUE INDEX ON documents USING kphf (numbers);
INSERT INTO documents SELECT string_agg(md5(i::text), ''), '{1}' FROM generate_series(1, 9000) AS i;
SELECT throws_ok($$INSERT INTO documents SELECT body || '' FROM documents$$, '23505', NULL, 'a long key');
INSERT INTO documents VALUES (NULL, '{4294967296}');
REINDEX TABLE documents;
SELECT is(ARRAY[rows, keys], '{2, 1}', 'two keys with one hash are both accepted') FROM kphf_index_info('documents_numbers_idx');

-- One bigint has the hash that stands for a null.
CREATE TABLE twins (k bigint);
CREATE UNIQUE INDEX ON twins USING kphf (k) NULLS NOT DISTINCT;
INSERT INTO twins VALUES (NULL);
SELECT is(kphf_hash(-60843430646327998, 0), 0::bigint, 'a key with the hash of a null');
SELECT is(agreed('twins', 'k = -60843430646327998'), 0::bigint, 'does not find the null');
INSERT INTO twins VALUES (-60843430646327998);
SELECT is(agreed('twins', 'k = -60843430646327998'), 1::bigint, 'nor conflict with it');
REINDEX TABLE twins;
SELECT is(agreed('twins', 'k = -60843430646327998'), 1::bigint, 'also after a rebuild');

-- A composite type that was altered would let repeats in.
CREATE TYPE pair AS (a int, b int);
CREATE TABLE pairs AS SELECT (1, 1)::pair AS p;
CREATE UNIQUE INDEX ON pairs USING kphf (p);
ALTER TYPE pair ADD ATTRIBUTE z int;
SELECT throws_ok('INSERT INTO pairs TABLE pairs', '55000', NULL, 'an altered type stops inserts');

-- The detail shows only what the user may read.
CREATE ROLE regress_kphf_writer;
GRANT USAGE ON SCHEMA scratch TO regress_kphf_writer;
GRANT INSERT ON t TO regress_kphf_writer;
SET ROLE regress_kphf_writer;
SELECT is(outcome('INSERT INTO t VALUES (5)'), '23505 | duplicate key value violates unique constraint "t_id" |  | t_id | t',
          'the key is hidden from a user who may not read it');
RESET ROLE;
DROP OWNED BY regress_kphf_writer;
DROP ROLE regress_kphf_writer;

-- What PostgreSQL allows, by version: the table in docs/versions.md
CREATE TABLE parents (id int NOT NULL, note text);
CREATE UNIQUE INDEX parents_id ON parents USING kphf (id);
INSERT INTO parents VALUES (1, 'first'), (2, 'second');
CREATE TABLE days (day date);
CREATE UNIQUE INDEX ON days USING kphf (day);
CREATE TABLE parted (id int) PARTITION BY HASH (id);
CREATE TABLE part PARTITION OF parted FOR VALUES WITH (MODULUS 1, REMAINDER 0);
CREATE MATERIALIZED VIEW summary AS TABLE parents;
CREATE UNIQUE INDEX ON summary USING kphf (id);

SELECT matches(outcome(statement), CASE WHEN :'from_18' THEN from_18 ELSE before_18 END, statement) FROM (VALUES
    ('ALTER TABLE parents ADD PRIMARY KEY USING INDEX parents_id', 'is not a btree', 'is not a btree'),
    ('ALTER TABLE parents ADD UNIQUE USING INDEX parents_id', 'is not a btree', 'is not a btree'),
    ('SELECT note FROM parents GROUP BY id', '^42803', '^42803'),
    ('ALTER TABLE parents REPLICA IDENTITY USING INDEX parents_id', '^ok', '^ok'),
    ('CREATE UNIQUE INDEX ON part USING kphf (id)', '^ok', '^ok'),
    ('CREATE UNIQUE INDEX ON parted USING kphf (id)', 'cannot match partition key', '^ok'),
    ('CREATE TABLE children (id bigint REFERENCES parents (id) ON DELETE CASCADE)', 'only b-tree indexes', '^ok'),
    ('CREATE TABLE moments (moment timestamp REFERENCES days (day))', 'only b-tree indexes', '^42804'),
    ('INSERT INTO parents VALUES (1), (3) ON CONFLICT DO NOTHING', 'non-btree', '^ok'),
    ('INSERT INTO parents VALUES (1), (4) ON CONFLICT (id) DO NOTHING', 'non-btree', '^ok'),
    ($$INSERT INTO parents VALUES (2) ON CONFLICT (id) DO UPDATE SET note = 'upserted'$$, 'non-btree', '^ok'),
    ('MERGE INTO parents USING (VALUES (1), (5)) AS v(id) ON v.id = parents.id WHEN NOT MATCHED THEN INSERT VALUES (v.id)', '^ok', '^ok'),
    ('REFRESH MATERIALIZED VIEW CONCURRENTLY summary', '^55000', '^ok')
) AS cells(statement, before_18, from_18);
CREATE UNIQUE INDEX parents_btree ON parents (id);
SELECT matches(outcome('CREATE TABLE others (id int REFERENCES parents (id)); DROP TABLE others'),
               CASE WHEN :'from_18' THEN '^ok' ELSE 'only b-tree' END, 'a foreign key takes the oldest unique index');
DROP INDEX parents_btree;
SELECT is(plan_of('SELECT a.* FROM t AS a LEFT JOIN parents USING (id)')::text LIKE '%parents%', false,
          'the planner removes a needless join on the strength of it');

\if :from_18
SELECT results_eq('TABLE summary ORDER BY id', $$VALUES (1, 'first'), (2, 'upserted'), (3, NULL), (4, NULL), (5, NULL)$$,
                  'upserts and the refresh have had their effect');
INSERT INTO children VALUES (1), (2);
SELECT throws_ok('INSERT INTO children VALUES (9)', '23503', NULL, 'the foreign key holds');
DELETE FROM parents WHERE id = 1;
SELECT results_eq('TABLE children', 'VALUES (2::bigint)', 'and cascades');
SELECT throws_ok('INSERT INTO parted VALUES (1), (1)', '23505', NULL, 'the partitioned index holds');
CREATE TABLE nullable (a int, b int, n int DEFAULT 1);
CREATE UNIQUE INDEX ON nullable USING kphf (a, b) NULLS NOT DISTINCT WITH (fingerprint_bits = 0);
SELECT 'INSERT INTO nullable VALUES (NULL, NULL), (1, NULL), (NULL, 1), (0, 0) ON CONFLICT (a, b) DO UPDATE SET n = nullable.n + 1',
       'REINDEX TABLE nullable' FROM generate_series(1, 3) \gexec
SELECT is(array_agg(n), '{3, 3, 3, 3}', 'upserts find null keys') FROM nullable;
\endif
SELECT * FROM finish();
