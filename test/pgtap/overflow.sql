-- Writes after the build: the cost of lookups, the counts, and the reuse of space.
\ir helpers.psql
CREATE TABLE t (id int, note text) WITH (autovacuum_enabled = off);
INSERT INTO t SELECT generate_series(1, 100000);
CREATE INDEX t_id ON t USING kphf (id);
CREATE TABLE probes AS SELECT generate_series(1, 100000, 7) AS id;
ANALYZE t, probes;
CREATE VIEW info AS SELECT * FROM kphf_index_info('t_id');
CREATE VIEW counts AS
    SELECT ARRAY[rows, overflow_rows, dead_rows, reltuples::bigint] AS counts
    FROM info, pg_class WHERE oid = 't_id'::regclass;

UPDATE t SET id = -id WHERE id % 100 = 0;
SELECT is(counts, '{100000, 1000, 0, 100000}', 'updated rows go to overflow') FROM counts;
SELECT ok(pages_per_lookup('SELECT t.* FROM probes JOIN t USING (id)') BETWEEN 1 AND 1.01,
          'a lookup that no write affects still reads one page');
VACUUM (INDEX_CLEANUP ON) t;
SELECT is(counts, '{100000, 1000, 1000, 100000}', 'VACUUM marks the old versions dead') FROM counts;
SELECT is(agreed('t', 'id = 500') * 10 + agreed('t', 'id = -500'), 1::bigint,
          'the row is found under its new key alone');

DELETE FROM t WHERE id < -50000 OR id > 90000;
VACUUM t;
SELECT is(counts, '{100000, 500, 10900, 89600}', 'VACUUM removes rows from both parts') FROM counts;
UPDATE pg_class SET reltuples = 0 WHERE oid = 't_id'::regclass;
VACUUM (DISABLE_PAGE_SKIPPING) t;
SELECT is(counts[4], 89600::bigint, 'a VACUUM with nothing to remove counts too') FROM counts;
REINDEX INDEX t_id;
SELECT is(counts, '{89600, 0, 0, 89600}', 'REINDEX folds it all in') FROM counts;

-- The table shrinks, and new rows take the TIDs of dead ones.
DELETE FROM t;
VACUUM t;
SELECT is(pg_relation_size('t'), 0::bigint, 'the table is truncated');
SELECT is(agreed('t', 'id = 70001'), 0::bigint, 'and no scan reads past its end');
COPY t (id) FROM stdin;
70001
1
\.
SELECT is(agreed('t', 'id = 1') + agreed('t', 'id = 70001'), 2::bigint, 'reused TIDs are found once');

-- Three levels, with one key that has half of the rows
TRUNCATE t;
INSERT INTO t SELECT CASE i % 2 WHEN 0 THEN 0 ELSE i END FROM generate_series(1, 400000) AS i;
ANALYZE t;
SELECT is(pages_per_lookup('SELECT t.* FROM probes JOIN t USING (id)')::int, 3,
          'with every row in overflow a lookup reads one page a level');
SELECT is(agreed('t', 'id = 0'), 200000::bigint, 'a key with very many rows is found whole');
SELECT checks_out('t_id', 'the tall tree checks out');

CREATE FUNCTION blocks() RETURNS bigint LANGUAGE sql RETURN pg_stat_get_blocks_fetched('t_id'::regclass);
SELECT FROM pg_stat_force_next_flush();
SELECT blocks() AS before \gset
VACUUM t;
SELECT FROM pg_stat_force_next_flush();
SELECT cmp_ok(blocks() - :before, '<', 10::bigint, 'a VACUUM with nothing to remove leaves a large overflow unread');

-- A few dead keys in each leaf are flagged, and their TIDs and places taken again.
DELETE FROM t WHERE id % 100 = 3;
SELECT pg_current_wal_insert_lsn() AS before \gset
VACUUM (INDEX_CLEANUP on) t;
SELECT cmp_ok(pg_current_wal_insert_lsn() - :'before', '<', 1000000::numeric, 'VACUUM logs no whole leaves');
SELECT is(counts, '{0, 396000, 0, 396000}', 'and has removed the rows') FROM counts;
INSERT INTO t SELECT generate_series(3, 400000, 100);
SELECT is(agreed('t', 'id = ANY (ARRAY(SELECT generate_series(3, 4000, 100)))'), 40::bigint, 'keys come back once');
SELECT checks_out('t_id', 'and the tree checks out');
SELECT pages AS grown FROM info \gset

DELETE FROM t WHERE id = 0 OR id % 1000 <> 1;
SET maintenance_work_mem = '1MB';
VACUUM t;
RESET maintenance_work_mem;
SELECT is(counts, '{0, 400, 0, 400}', 'a VACUUM in several passes counts each row once') FROM counts;
SELECT cmp_ok(pages - free_pages, '<=', 6::bigint, 'sparse pages are merged and freed') FROM info;
SELECT checks_out('t_id', 'the shrunken tree checks out');
SELECT is(agreed('t', 'id = 399001'), 1::bigint, 'and has kept its rows');

INSERT INTO t SELECT -1 FROM generate_series(1, 300000);
SELECT is(pages, :grown::bigint, 'other keys reuse the freed pages') FROM info;
SELECT checks_out('t_id', 'the regrown tree checks out');

-- The same key as one posting list
REINDEX INDEX t_id;
DELETE FROM t WHERE id = -1 AND (ctid::text::point)[0]::int % 3 = 0;
VACUUM t;
SELECT is(agreed('t', 'id = -1') + 400, rows - dead_rows, 'a long posting list skips its dead rows')
FROM info;
SELECT checks_out('t_id', 'and checks out');
SELECT * FROM finish();
