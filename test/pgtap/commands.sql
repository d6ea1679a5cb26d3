-- Every command that creates, moves or rebuilds an index.
\ir helpers.psql
CREATE FUNCTION works(relation regclass, description text) RETURNS text LANGUAGE sql AS $$
    SELECT ok(agreed(relation::text, 'id = 7') = 1 AND agreed(relation::text, 'id = -7') = 0
              AND count(kphf_index_check(indexrelid)) > 0, description)
    FROM pg_index WHERE indrelid = relation
$$;

CREATE TABLE t AS SELECT generate_series(1, 5000) AS id;
CREATE INDEX CONCURRENTLY t_id ON t USING kphf (id);
SELECT works('t', 'CREATE INDEX CONCURRENTLY');
REINDEX INDEX CONCURRENTLY t_id;
SELECT works('t', 'REINDEX CONCURRENTLY');
DELETE FROM t WHERE id < 5;
VACUUM FULL t;
SELECT works('t', 'VACUUM FULL');
ALTER TABLE t ALTER id TYPE numeric;
SELECT works('t', 'ALTER COLUMN TYPE');
ALTER TABLE t SET UNLOGGED;
INSERT INTO t VALUES (8);
SELECT works('t', 'SET UNLOGGED');
ALTER TABLE t SET LOGGED;

ALTER INDEX t_id SET (fingerprint_bits = 20, overhead = 0.5);
SELECT works('t', 'ALTER INDEX SET');
SELECT is(fingerprint_bits, 8, 'new options wait for a rebuild') FROM kphf_index_info('t_id');
REINDEX TABLE t;
SELECT ok(fingerprint_bits = 20 AND function_bits_per_key > 1.8, 'and then apply')
FROM kphf_index_info('t_id');

BEGIN;
TRUNCATE t;
SELECT is(agreed('t', 'id = 7'), 0::bigint, 'TRUNCATE');
INSERT INTO t VALUES (7);
REINDEX INDEX t_id;
SELECT works('t', 'a rebuild after TRUNCATE');
TRUNCATE t;
INSERT INTO t VALUES (1), (7);
SELECT works('t', 'a second TRUNCATE, which reuses the file');
COMMIT;
BEGIN;
TRUNCATE t;
INSERT INTO t VALUES (-7);
ROLLBACK;
SELECT works('t', 'a TRUNCATE rolled back');

CREATE TABLE copied (LIKE t INCLUDING INDEXES);
INSERT INTO copied TABLE t;
SELECT works('copied', 'LIKE INCLUDING INDEXES');

CREATE TEMP TABLE fleeting (id int) ON COMMIT DELETE ROWS;
BEGIN;
INSERT INTO fleeting SELECT -generate_series(1, 5000);
CREATE INDEX ON fleeting USING kphf (id);
SELECT is(agreed('fleeting', 'id = -7'), 1::bigint, 'a temporary table');
COMMIT;
BEGIN;
INSERT INTO fleeting SELECT generate_series(1, 5000);
SELECT works('fleeting', 'ON COMMIT DELETE ROWS');
COMMIT;

CREATE MATERIALIZED VIEW summary AS SELECT id FROM t;
CREATE INDEX ON summary USING kphf (id);
INSERT INTO t VALUES (9);
REFRESH MATERIALIZED VIEW summary;
SELECT works('summary', 'a materialized view');

CREATE TABLE parted (id int) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parted FOR VALUES FROM (MINVALUE) TO (100);
INSERT INTO parted SELECT generate_series(1, 99);
CREATE INDEX ON parted USING kphf (id);
CREATE TABLE high PARTITION OF parted DEFAULT;
UPDATE parted SET id = 800 WHERE id = 8;
SELECT works('low', 'a partition');
SELECT is(agreed('parted', 'id = 800') - agreed('parted', 'id = 8'), 1::bigint,
          'a row moves to a partition added later');

-- A cursor survives writes, and the loss of the cached directory.
CREATE TABLE many AS SELECT 7 AS id, i FROM generate_series(1, 3000) AS i;
CREATE INDEX many_id ON many USING kphf (id);
INSERT INTO many SELECT 7, generate_series(3001, 6000);
CREATE FUNCTION walk() RETURNS bigint LANGUAGE plpgsql
SET enable_seqscan = off SET enable_bitmapscan = off AS $$
DECLARE
    cursor NO SCROLL CURSOR FOR SELECT i FROM many WHERE id = 7;
    total bigint := 0;
BEGIN
    FOR row IN cursor LOOP
        total := total + row.i;
        INSERT INTO many VALUES (7, 1), (row.i, 1);
        IF row.i % 250 = 0 THEN
            UPDATE pg_class SET relpages = row.i WHERE oid = 'many_id'::regclass;
        END IF;
    END LOOP;
    RETURN total;
END $$;
SELECT is(walk(), 6000 * 6001 / 2::bigint, 'a cursor returns each row once while pages split');

CREATE TABLE distinct_keys (a int, b text, EXCLUDE USING kphf (a WITH =, b WITH =));
INSERT INTO distinct_keys VALUES (1, 'x'), (1, 'y'), (1, NULL), (1, NULL), (NULL, 'x');
SELECT throws_ok($$INSERT INTO distinct_keys VALUES (1, 'x')$$, '23P01', NULL, 'EXCLUDE, in overflow');
REINDEX TABLE distinct_keys;
SELECT throws_ok($$INSERT INTO distinct_keys VALUES (1, 'y')$$, '23P01', NULL, 'EXCLUDE, once built');
INSERT INTO distinct_keys VALUES (1, 'x'), (2, 'x') ON CONFLICT DO NOTHING;
UPDATE distinct_keys SET a = a;
SELECT is(count(*), 6::bigint, 'ON CONFLICT DO NOTHING') FROM distinct_keys;
SELECT throws_ok('ALTER TABLE many ADD EXCLUDE USING kphf (id WITH =)', '23P01', NULL,
                 'EXCLUDE is refused over duplicates');

-- Several indexes, so that a parallel VACUUM has work to share
CREATE TABLE wide AS SELECT i AS id, -i AS other FROM generate_series(1, 20000) AS i;
CREATE INDEX wide_id ON wide USING kphf (id);
CREATE INDEX wide_other ON wide USING kphf (other);
DELETE FROM wide WHERE id % 2 = 0;
SET min_parallel_index_scan_size = 0;
VACUUM (PARALLEL 2) wide;
SELECT works('wide', 'parallel VACUUM');
SELECT is(sum(dead_rows), 20000::numeric, 'reaches every index')
FROM pg_index, kphf_index_info(indexrelid) WHERE indrelid = 'wide'::regclass;
SELECT * FROM finish();
