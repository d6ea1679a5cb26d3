-- The planner picks the index unprompted, for every form of equality.
CREATE TABLE events (id bigint, tenant int, ref text, note text);
INSERT INTO events SELECT i, i % 100, 'r' || i / 100, NULL FROM generate_series(1, 20000) AS i;
INSERT INTO events VALUES (NULL, 7, NULL, 'no id'), (42, 0, 'again', 'duplicate');
CREATE INDEX events_id ON events USING kphf (id);
ANALYZE events;

EXPLAIN (COSTS OFF) SELECT * FROM events WHERE id = 42;
SELECT * FROM events WHERE id = 42;
SELECT * FROM events WHERE id = 43::smallint;
SELECT * FROM events WHERE id = 0;
SELECT * FROM events WHERE id = (SELECT NULL::bigint);
SELECT * FROM events WHERE id = (SELECT 1) AND id = (SELECT 2);

EXPLAIN (COSTS OFF) SELECT id FROM events WHERE id IN (1, 20000, 20001);
SELECT id FROM events WHERE id IN (1, 20000, 20001);
SELECT id FROM events WHERE id = ANY (ARRAY[5, NULL, 5, -5]);

EXPLAIN (COSTS OFF) SELECT ref FROM (VALUES (150), (-1), (250)) AS v(id) JOIN events USING (id);
SELECT ref FROM (VALUES (150), (-1), (250)) AS v(id) JOIN events USING (id);

SET plan_cache_mode = force_generic_plan;
PREPARE by_id(int) AS SELECT ref FROM events WHERE id = $1;
EXPLAIN (COSTS OFF) EXECUTE by_id(777);
EXECUTE by_id(777);
EXECUTE by_id(NULL);
RESET plan_cache_mode;

-- It holds no order and no nulls.
EXPLAIN (COSTS OFF) SELECT * FROM events WHERE id < 3;
EXPLAIN (COSTS OFF) SELECT * FROM events WHERE id IS NULL;

BEGIN;
DECLARE both_ways SCROLL CURSOR FOR SELECT id, ref FROM events WHERE id = 42;
FETCH ALL FROM both_ways;
FETCH BACKWARD ALL FROM both_ways;
COMMIT;

-- For a single row it wins over a B-tree on the same column.
CREATE INDEX events_btree ON events (id);
EXPLAIN (COSTS OFF) SELECT * FROM events WHERE id = 43;
DROP INDEX events_btree;

-- Several columns: the planner wants the whole key, but a part gets the right answer.
CREATE INDEX events_pair ON events USING kphf (tenant, ref);
EXPLAIN (COSTS OFF) SELECT id FROM events WHERE tenant = 7 AND ref = 'r12';
SELECT id FROM events WHERE tenant = 7 AND ref = 'r12';
SELECT id FROM events WHERE tenant IN (7, 8) AND ref IN ('r1', 'r2') ORDER BY id;
EXPLAIN (COSTS OFF) SELECT id FROM events WHERE tenant = 7 LIMIT 1;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT count(*), count(ref) FROM events WHERE tenant = 7;
SELECT count(*), count(ref) FROM events WHERE tenant = 7;
RESET enable_seqscan;
RESET enable_bitmapscan;
DROP INDEX events_pair, events_id;

-- Minor releases differ on whether they filter by a condition that equals the predicate.
CREATE INDEX events_partial ON events USING kphf ((id * 2)) WHERE tenant IN (1, -1);
ANALYZE events;
EXPLAIN (COSTS OFF) SELECT id FROM events WHERE id * 2 = 202 AND tenant = 1;
SELECT id FROM events WHERE id * 2 = 202 AND tenant = 1;
SELECT rows, keys FROM kphf_index_info('events_partial');
DROP TABLE events;

-- No rows, only nulls, and one row
CREATE TABLE few (key text);
CREATE INDEX few_key ON few USING kphf (key);
SET enable_seqscan = off;
SELECT * FROM few WHERE key = '';
SELECT rows, keys, pages, function_bits_per_key FROM kphf_index_info('few_key');
INSERT INTO few VALUES (NULL);
REINDEX INDEX few_key;
SELECT * FROM few WHERE key = '';
INSERT INTO few VALUES ('');
REINDEX INDEX few_key;
SELECT key = '' AS found FROM few WHERE key = '';
SELECT * FROM few WHERE key = 'other';
SELECT format_version, rows, keys, pages, overflow_rows FROM kphf_index_info('few_key');
DROP TABLE few;
