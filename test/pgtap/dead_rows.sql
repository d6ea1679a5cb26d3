-- Scans and inserts drop the entries of rows that are gone, without VACUUM.
\ir helpers.psql
SET synchronous_commit = off;
CREATE TABLE t WITH (autovacuum_enabled = off) AS SELECT i AS id, 0 AS n, i AS other FROM generate_series(1, 100000) AS i;
CREATE INDEX t_id ON t USING kphf (id);
CREATE INDEX t_other ON t USING kphf (other);
CREATE INDEX ON t (n);
VACUUM ANALYZE t;

CREATE FUNCTION buffers(query text) RETURNS int LANGUAGE sql
    RETURN (SELECT (plan -> 'Shared Hit Blocks')::int + (plan -> 'Shared Read Blocks')::int
            FROM plan_of(query, 'ANALYZE, BUFFERS') AS plan);

DO $$ BEGIN FOR i IN 1..4000 LOOP UPDATE t SET n = n + 1 WHERE id = 7; COMMIT; END LOOP; END $$;
SELECT cmp_ok(overflow_rows, '<', 600::bigint, 'the scans of the updates drop the old versions') FROM kphf_index_info('t_id');
SELECT cmp_ok(overflow_rows, '<', 1200::bigint, 'inserts do it for an index that nobody scans') FROM kphf_index_info('t_other');
VACUUM (INDEX_CLEANUP off) t;
SELECT is(n, 4000, 'the row is found') FROM t WHERE id = 7;
SELECT is(ARRAY[overflow_rows, dead_rows], '{1, 1}', 'and that scan has dropped all other versions') FROM kphf_index_info('t_id');
SELECT is(buffers('SELECT * FROM t WHERE id = 7'), 3, 'the next reads the bin page, overflow and the row');

-- One transaction leaves many leaves of dead rows.
INSERT INTO t SELECT 0, 0, -i FROM generate_series(1, 20000) AS i;
DELETE FROM t WHERE id = 0;
VACUUM (INDEX_CLEANUP off) t;
SET enable_bitmapscan = off;
SELECT is(count(*), 1::bigint, 'a scan for an array passes over them') FROM t WHERE id IN (0, 7);
SELECT cmp_ok(buffers('SELECT * FROM t WHERE id = 0'), '<=', 4, 'and has merged their pages');

-- A queue: the rows of the build die one after another.
CREATE TABLE queue WITH (autovacuum_enabled = off) AS SELECT i, 'new' AS state FROM generate_series(1, 20000) AS i;
CREATE INDEX queue_state ON queue USING kphf (state);
DELETE FROM queue WHERE i <= 15000;
SET enable_seqscan = off;
SELECT is(i, 15001, 'the head of a queue is found') FROM queue WHERE state = 'new' LIMIT 1;
SELECT cmp_ok(buffers($$SELECT * FROM queue WHERE state = 'new' LIMIT 1$$), '<', 12, 'the second time without the dead rows');

-- Rows that are dead but not yet pruned stay, since a standby may still see them.
CREATE TABLE roomy AS SELECT generate_series(1, 10) AS id;
CREATE INDEX roomy_id ON roomy USING kphf (id);
INSERT INTO roomy VALUES (1);
DELETE FROM roomy WHERE id = 1;
SELECT is(count(*), 0::bigint, 'a deleted row is not found') FROM roomy WHERE id = 1;
SELECT is(ARRAY[overflow_rows, dead_rows], '{1, 0}', 'but keeps its entry until it is pruned') FROM kphf_index_info('roomy_id');

VACUUM (INDEX_CLEANUP on) t, queue;
SELECT is(dead_rows, 15000::bigint, 'VACUUM counts no row twice') FROM kphf_index_info('queue_state');
SELECT checks_out(index, index || ' checks out') FROM unnest('{t_id, t_other, queue_state}'::regclass[]) AS index;
SELECT * FROM finish();
