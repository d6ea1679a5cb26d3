-- The kinds of monotone index, and the errors for what it does not take.
\ir monotone.psql
SET client_min_messages = error;

CREATE FUNCTION outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE statement;
    RETURN 'done';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = pg_exception_hint;
    RETURN rtrim(format('%s: %s. %s', SQLSTATE, SQLERRM, hint));
END $$;

CREATE TABLE t (k int, name text, place point, class regclass, amount numeric);
CREATE TABLE parted (k int, name text) PARTITION BY RANGE (k);
SELECT is(outcome(statement), expected, statement)
FROM (SELECT 'For lookups by = alone, create the index USING kphf. For ranges and order, use a B-tree.' AS hint) AS hints,
     LATERAL (VALUES
    ('CREATE INDEX ON t USING kphf_monotone (name)', '0A000: access method "kphf_monotone" does not support type text. ' || hint),
    ('CREATE INDEX ON t USING kphf_monotone ((amount + 1))', '0A000: access method "kphf_monotone" does not support type numeric. ' || hint),
    ('CREATE INDEX ON parted USING kphf_monotone (name)', '0A000: access method "kphf_monotone" does not support type text. ' || hint),
    ('CREATE INDEX ON t USING kphf_monotone (place)', '0A000: access method "kphf_monotone" does not support type point. Use a B-tree.'),
    ('CREATE INDEX ON t USING kphf_monotone (k, name)', '0A000: access method "kphf_monotone" does not support multicolumn indexes. ' || hint),
    ('CREATE INDEX ON t USING kphf_monotone (k) WITH (fingerprint_bits = 4)',
     '22023: unrecognized parameter "fingerprint_bits". That parameter is for an index USING kphf.'),
    ('CREATE INDEX ON t USING kphf_monotone (k) WITH (fillfactor = 90)', '22023: unrecognized parameter "fillfactor".'),
    ('CREATE INDEX ON t USING kphf_monotone (k) INCLUDE (name)', '0A000: access method "kphf_monotone" does not support included columns.'),
    ('CREATE INDEX ON t USING kphf_monotone (class)', 'done'),
    ('CREATE INDEX t_k ON t USING kphf_monotone (k)', 'done'),
    ('ALTER TABLE t ALTER k TYPE text', '0A000: access method "kphf_monotone" does not support type text. ' || hint),
    ('ALTER TABLE t ALTER k TYPE bigint', 'done')) AS cases (statement, expected);

SELECT is(count(*) FILTER (WHERE amvalidate(pg_opclass.oid)), 9::bigint, 'the operator classes are valid')
FROM pg_opclass JOIN pg_am ON pg_am.oid = opcmethod WHERE amname = 'kphf_monotone';
SELECT is(pg_indexam_has_property(oid, 'can_multi_col'), false, 'it does not claim several columns') FROM pg_am WHERE amname = 'kphf_monotone';
CREATE VIEW operators AS
    SELECT amname, opfname, amopopr, amopstrategy
    FROM pg_amop JOIN pg_opfamily ON pg_opfamily.oid = amopfamily JOIN pg_am ON pg_am.oid = opfmethod
    WHERE opfname IN ('integer_ops', 'datetime_ops', 'oid_ops', 'time_ops');
SELECT bag_eq($$SELECT opfname, amopopr, amopstrategy FROM operators WHERE amname = 'kphf_monotone'$$,
              $$SELECT opfname, amopopr, amopstrategy FROM operators WHERE amname = 'btree'$$, 'its families mirror the B-tree''s');

-- Uniqueness.  The greatest bigint has the number that a null is stored with.
CREATE TABLE u AS SELECT i::bigint AS k FROM generate_series(1, 20000) AS i UNION ALL VALUES (NULL::bigint), (NULL), (9223372036854775807);
SELECT matches(outcome('CREATE UNIQUE INDEX ON u USING kphf_monotone ((k / 19999))'), '^23505', 'a unique build finds duplicates');
SELECT matches(outcome('CREATE UNIQUE INDEX ON u USING kphf_monotone (k) NULLS NOT DISTINCT'), '^23505', 'also of null, if so asked');
CREATE UNIQUE INDEX u_k ON u USING kphf_monotone (k);
SELECT is(left(outcome(statement), 5), expected, statement)
FROM (VALUES ('INSERT INTO u VALUES (77)', '23505'), ('INSERT INTO u VALUES (9223372036854775807)', '23505'),
             ('INSERT INTO u VALUES (NULL), (NULL), (0), (20001)', 'done'), ('INSERT INTO u VALUES (20001)', '23505'),
             ('UPDATE u SET k = 5 WHERE k = 6', '23505'), ('DELETE FROM u WHERE k = 5 OR k IS NULL OR k > 30000', 'done'),
             ('UPDATE u SET k = 5 WHERE k = 6', 'done'), ('INSERT INTO u VALUES (NULL)', 'done'),
             ('CREATE UNIQUE INDEX u_nulls ON u USING kphf_monotone (k) NULLS NOT DISTINCT', 'done'),
             ('INSERT INTO u VALUES (9223372036854775807)', 'done'), ('INSERT INTO u VALUES (NULL)', '23505'),
             ('DELETE FROM u WHERE k IS NULL', 'done'), ('INSERT INTO u VALUES (NULL)', 'done'),
             ('INSERT INTO u VALUES (NULL)', '23505')) AS cases (statement, expected);
SELECT checks_out(index, 'the unique index passes its check') FROM kphf_indexes WHERE "table" = 'u'::regclass;

CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (0) TO (100);
CREATE TABLE parted_high PARTITION OF parted FOR VALUES FROM (100) TO (200);
INSERT INTO parted SELECT generate_series(0, 199);
SELECT is(outcome(statement) = 'done', current_setting('server_version_num')::int >= 180000, 'from PostgreSQL 18 on: ' || statement)
FROM (VALUES ('INSERT INTO u VALUES (77), (-3) ON CONFLICT DO NOTHING'),
             ('INSERT INTO u VALUES (78) ON CONFLICT (k) DO UPDATE SET k = -78'),
             ('CREATE TABLE child (k int REFERENCES u (k)); INSERT INTO child VALUES (-78)'),
             ('CREATE UNIQUE INDEX parted_unique ON parted USING kphf_monotone (k); DROP INDEX parted_unique')) AS cases (statement);

CREATE INDEX ON parted USING kphf_monotone (k);
SELECT is(same_in_order('parted', 'k BETWEEN 90 AND 109'), 20::bigint, 'a partitioned index keeps the order');

CREATE UNLOGGED TABLE partial AS SELECT i AS k, i % 10 AS digit FROM generate_series(1, 5000) AS i;
CREATE INDEX CONCURRENTLY partial_k ON partial USING kphf_monotone (k) WHERE digit = 3;
INSERT INTO partial SELECT * FROM partial;
SELECT is(same_in_order('partial', 'digit = 3 AND k < 100'), 20::bigint, 'a partial index, built concurrently on an unlogged table');
SELECT is((layout, rows, overflow_rows, due), ('monotone'::text, 500::bigint, 500::bigint, true), 'the status view advises a rebuild')
FROM kphf_indexes WHERE index = 'partial_k'::regclass;
SELECT rebuild FROM kphf_indexes WHERE index = 'partial_k'::regclass \gexec
SELECT is((rows, overflow_rows, due), (1000::bigint, 0::bigint, false), 'which folds the overflow in')
FROM kphf_indexes WHERE index = 'partial_k'::regclass;
CREATE INDEX ON partial USING kphf_monotone ((date '2025-01-01' - k));
SELECT is(agreed('partial', $$date '2025-01-01' - k >= '2024-12-22'$$), 20::bigint, 'an index on an expression');
TRUNCATE partial;
SELECT is(same_in_order('partial', 'digit = 3 AND k < 100'), 0::bigint, 'TRUNCATE empties it');

-- A queue: scans drop the entries of pruned rows, in the build and in the overflow tree.
CREATE TEMP TABLE queue AS SELECT generate_series(1, 3000) AS k;
CREATE INDEX queue_k ON queue USING kphf_monotone (k);
INSERT INTO queue SELECT generate_series(3001, 6000);
DELETE FROM queue WHERE k + 0 < 6000;
VACUUM (INDEX_CLEANUP OFF) queue;
SELECT is(same_in_order('queue', 'k > 0'), 1::bigint, 'a scan passes over dead rows');
SELECT is((dead_rows, overflow_rows), (3000::bigint, 1::bigint), 'and drops their entries') FROM kphf_index_info('queue_k');

SELECT * FROM finish();
