-- The verdicts of kphf_swaps that need no trial, its estimates, and the way back.
\ir swaps.psql
SET client_min_messages = error;
SELECT setseed(0.22);

CREATE VIEW verdicts AS
    SELECT *, concat_ws(' ', verdict, method, (SELECT string_agg(split_part(reason, ':', 1), ',') FROM unnest(reasons) AS reason)) AS summary
    FROM kphf_swaps WHERE (SELECT relnamespace FROM pg_class WHERE oid = index) = 'scratch'::regnamespace;
CREATE FUNCTION summary(wanted regclass) RETURNS text LANGUAGE sql RETURN (SELECT summary FROM verdicts WHERE index = wanted);
CREATE FUNCTION cautions(wanted regclass) RETURNS text LANGUAGE sql RETURN (SELECT cautions::text FROM kphf_advise() WHERE index = wanted);

-- All that undo must bring back
CREATE VIEW definitions AS
    SELECT pg_get_indexdef(oid) AS definition, obj_description(oid, 'pg_class') AS comment, reltablespace, indisvalid, indisclustered,
           (SELECT inhparent::regclass::text FROM pg_inherits WHERE inhrelid = oid) AS parent,
           ARRAY(SELECT ROW(attname, attstattarget)::text FROM pg_attribute WHERE attrelid = oid ORDER BY attnum) AS columns
    FROM pg_class JOIN pg_index ON indexrelid = oid WHERE relnamespace = 'scratch'::regnamespace;

CREATE TABLE team (id int PRIMARY KEY);
INSERT INTO team SELECT generate_series(0, 8000);
CREATE FUNCTION twice(int) RETURNS text IMMUTABLE LANGUAGE sql RETURN (2 * $1)::text;
CREATE TABLE t AS
    SELECT i AS id, i::bigint AS code, i AS ticket, i / 10 AS team, i AS person, md5(i::text) AS name, i * 7919 % 80021 AS score,
           timestamptz '2025-01-01' - i * interval '1 min' AS at, CASE WHEN i % 1000 = 0 THEN i END AS rare, i::money AS price
    FROM generate_series(1, 80000) AS i;
ALTER TABLE t ADD PRIMARY KEY (id), ADD CONSTRAINT t_code UNIQUE (code), ADD CONSTRAINT of_team FOREIGN KEY (team) REFERENCES team;
CREATE UNIQUE INDEX t_ticket ON t (ticket);
CREATE INDEX t_member ON t (team, person);
CREATE INDEX t_person ON t (person, team);
CREATE INDEX t_name ON t (name);
CREATE INDEX t_hashed ON t USING hash (md5(name)) WITH (fillfactor = 60);
CREATE INDEX t_serial ON t USING hash (person);
CREATE INDEX t_at ON t (at) WITH (fillfactor = 70, deduplicate_items = off);
CREATE INDEX "t_Score é" ON t (score DESC NULLS LAST) WHERE name <> E'\\''';
CREATE INDEX t_half ON t ((id / 2) NULLS FIRST);
CREATE INDEX t_covering ON t (code) INCLUDE (name);
CREATE INDEX t_rare ON t (rare);
CREATE INDEX t_price ON t (price);
CREATE INDEX t_twice ON t (twice(id));
CREATE INDEX t_wanted ON t (person);
CREATE INDEX t_twin ON t ((-id));
CREATE INDEX t_by_hand ON t USING kphf ((-id));
COMMENT ON INDEX t_wanted IS 'for reports; kphf: keep';
COMMENT ON INDEX t_at IS 'newest first';
ALTER INDEX t_half ALTER 1 SET STATISTICS 77;
ALTER TABLE t CLUSTER ON t_at;
CREATE TABLE vacant (k int);
CREATE INDEX ON vacant (k);
CREATE TABLE fresh AS SELECT md5(i::text) AS k FROM generate_series(1, 10) AS i;
CREATE INDEX ON fresh (k);
VACUUM ANALYZE t, team, vacant;

SELECT is(summary(index::regclass), expected, index || ': ' || expected)
FROM (SELECT current_setting('server_version_num')::int >= 180000 AS on_18) AS server,
     LATERAL (VALUES ('t_pkey', 'keep kphf_monotone primary_key'), ('t_code', 'keep kphf_monotone constraint'),
        ('t_ticket', CASE WHEN on_18 THEN 'swap kphf_monotone serves_all' ELSE 'keep kphf_monotone unique_before_18' END),
        ('t_member', 'keep kphf leading_columns'), ('t_person', 'try kphf may_be_needed'), ('t_name', 'try kphf may_be_needed'),
        ('t_hashed', 'swap kphf serves_all'), ('t_serial', 'swap kphf_monotone serves_all'), ('t_at', 'swap kphf_monotone serves_all'),
        ('"t_Score é"', 'swap kphf_monotone serves_all'), ('t_half', 'swap kphf_monotone serves_all'),
        ('t_covering', 'try kphf_monotone included_columns'), ('t_rare', 'keep kphf_monotone small_saving'),
        ('t_price', 'keep kphf no_class'), ('t_twice', 'keep kphf expression'), ('t_wanted', 'keep kphf_monotone opted_out'),
        ('t_twin', 'keep kphf_monotone twin'), ('vacant_k_idx', 'keep kphf_monotone small_saving'),
        ('fresh_k_idx', 'keep kphf no_estimate')) AS cases (index, expected);
SELECT is(count(*), 0::bigint, 'an index that is kept has no statements') FROM verdicts WHERE verdict = 'keep' AND (statements || undo) <> '{}';

SELECT matches(cautions('t_pkey'), 'GROUP BY.*REFERENCES.*LIKE or from a template.*DROP CONSTRAINT', 'kphf_advise says what a primary key is needed for');
SELECT matches(cautions('t_member'), 'Foreign key of_team', 'and names a foreign key that needs the first columns');
SELECT matches(cautions('vacant_k_idx'), 'kphf_monotone would.*no smaller', 'and says where the new index would serve less, or grow');
SELECT is(array_agg(statements[1] ~ 'USING kphf_monotone'), '{t,t}', 'it keeps the order of times, and of DESC')
FROM kphf_advise() WHERE index IN ('t_at'::regclass, '"t_Score é"'::regclass);
CREATE INDEX t_team ON t (team);
SELECT is(summary('t_member'), 'try kphf may_be_needed', 'another index may serve the foreign key');
DROP INDEX t_team;

CREATE TABLE tag (tag text PRIMARY KEY);
INSERT INTO tag SELECT generate_series(0, 8000);
CREATE TABLE tagged AS SELECT (i / 10)::text AS tag, i AS item, md5((i % 3)::text) AS status FROM generate_series(1, 80000) AS i;
ALTER TABLE tagged ADD FOREIGN KEY (tag) REFERENCES tag;
CREATE INDEX tagged_item ON tagged (tag, item);
CREATE INDEX tagged_status ON tagged (status, tag) WITH (deduplicate_items = off);
CREATE INDEX ON tagged (tag COLLATE "POSIX");
ANALYZE tagged;
SELECT is(summary('tagged_item'), 'keep kphf leading_columns', 'but not under another collation');
SELECT is(summary('tagged_status'),
          CASE WHEN current_setting('server_version_num')::int >= 180000 THEN 'keep kphf leading_columns' ELSE 'try kphf may_be_needed' END,
          'from PostgreSQL 18 on, a foreign key may skip a first column that has few values');
DROP TABLE tagged, tag;

SET track_counts = off;
SELECT is(summary('t_at'), 'wait kphf_monotone not_tracked', 'writes that are not counted do not pass for none');
RESET track_counts;

-- Three old partitions, one that is written to, and one to come
CREATE TABLE parted (id int, day int) PARTITION BY RANGE (id);
CREATE TABLE parted_old PARTITION OF parted FOR VALUES FROM (0) TO (60000) PARTITION BY RANGE (id);
CREATE TABLE parted_0 PARTITION OF parted_old FOR VALUES FROM (0) TO (30000);
CREATE TABLE parted_1 PARTITION OF parted_old FOR VALUES FROM (30000) TO (60000);
CREATE TABLE parted_2 PARTITION OF parted FOR VALUES FROM (60000) TO (90000);
CREATE TABLE parted_3 PARTITION OF parted FOR VALUES FROM (90000) TO (200000);
CREATE TABLE parted_4 PARTITION OF parted FOR VALUES FROM (200000) TO (300000);
INSERT INTO parted SELECT i, i / 1000 FROM generate_series(0, 120000) AS i;
CREATE INDEX parted_id ON parted (id);
CREATE UNIQUE INDEX parted_key ON parted (day, id);
COMMENT ON INDEX parted_id IS 'of the whole';
COMMENT ON INDEX parted_2_id_idx IS 'of a part';
VACUUM ANALYZE parted;
INSERT INTO parted SELECT i, i / 1000 FROM generate_series(120001, 121000) AS i;
SELECT matches(summary('parted_id'), '^swap kphf_monotone .*heavy_writes.*partitions$', 'partitions that save a megabyte together are swapped');
SELECT matches(summary('parted_key'), '^keep kphf partitioned_unique', 'but not those of a unique index');

CREATE TABLE before AS TABLE definitions;
CREATE TABLE log AS SELECT index::text, new_bytes, verdict, statements, undo FROM verdicts;
SELECT unnest(statements) FROM log \gexec
SELECT is(array_agg(method_of(format('parted_%s_id_idx', n)::regclass)), '{kphf_monotone,kphf_monotone,kphf_monotone,btree,btree}',
          'the old partitions have new indexes') FROM generate_series(0, 4) AS n;
CREATE TABLE parted_5 PARTITION OF parted FOR VALUES FROM (300000) TO (400000);
SELECT is(indexes_of('parted_5'), 'parted_5_day_id_idx:btree parted_5_id_idx:btree', 'and a new partition gets the old ones');
DROP TABLE parted_5;
SELECT is(pg_get_indexdef('"t_Score é"'::regclass), replace(definition, 'btree', 'kphf_monotone'), 'a swap keeps the order')
FROM before WHERE definition ~ 't_Score';
SELECT matches(plan_of('SELECT * FROM t ORDER BY at DESC LIMIT 20')::text, '"t_at"', 'so ORDER BY ... LIMIT keeps its index');
SELECT is(count(*), 0::bigint, 'nothing is left to do') FROM verdicts WHERE statements <> '{}';
SELECT is(summary('t_name'), 'wait kphf check_standbys,trial_young', 'but to wait for the trials');

-- Under other settings, twice, and also from the middle of a trial
SELECT 'SET standard_conforming_strings = off', 'SET escape_string_warning = off'
WHERE current_setting('server_version_num')::int < 190000 \gexec
SET search_path = '';
SELECT unnest(undo) FROM scratch.log, pg_catalog.generate_series(1, 2) \gexec
RESET standard_conforming_strings;
SET search_path = scratch, public;
SELECT bag_eq('TABLE definitions', 'TABLE before', 'undo brings every index back exactly');

-- And from each stage of a swap
SELECT statements[1], undo[1] FROM verdicts WHERE index = 't_at'::regclass \gexec
SELECT bag_eq('TABLE definitions', 'TABLE before', 'also after the build alone');
SELECT unnest(statements[1:2]) FROM verdicts WHERE index = 't_at'::regclass \gexec
SELECT is(summary, 'swap kphf_monotone half_done', 'a swap that was stopped goes on') FROM verdicts WHERE index::text ~ '^t_at_old';
SELECT index AS given_up FROM verdicts WHERE index::text ~ '^t_at_old' \gset
COMMENT ON INDEX :given_up IS 'kphf: keep';
SELECT is(summary(:'given_up'), 'keep kphf_monotone opted_out', 'unless a comment says not to');
COMMENT ON INDEX :given_up IS NULL;
SELECT undo[1] FROM verdicts WHERE index::text ~ '^t_at_old' \gexec
SELECT bag_eq('TABLE definitions', 'TABLE before', 'or back');

-- Writes
DELETE FROM t WHERE id % 100 = 0;
SELECT FROM pg_stat_force_next_flush();
SELECT is(summary('t_at'), 'swap kphf_monotone serves_all', 'a few writes are no reason to keep an index');
INSERT INTO t (id) SELECT generate_series(80001, 110000);
SELECT is(summary('t_at'), 'keep kphf_monotone heavy_writes', 'many are');
ANALYZE t;
SELECT is(summary('t_at'), 'swap kphf_monotone serves_all', 'until they are over');
DELETE FROM t WHERE id % 2 = 0;
SELECT FROM pg_stat_force_next_flush();
ANALYZE t;
SELECT is(summary('t_at'), 'keep kphf_monotone heavy_writes', 'but ANALYZE does not hide that half the rows were deleted today');

-- Estimates, for each shape of key in the benchmark
DROP TABLE t, parted;
CREATE TABLE shapes AS
    SELECT i AS serial, -10 * i AS falling, i / 4 AS neighbours, i + (i % 17 = 0)::int * 7919 * i % 200000 AS churned,
           i % 400 * 8 + i / 400 % 8 + i / 3200 * 3200 AS writers, sum((-1000 * ln(1 - random()))::int) OVER (ORDER BY i) AS gaps,
           floor(random() * 20000)::int AS scattered, i * 7919 % 200003 AS shuffled, hashint8extended(i, 0) AS random
    FROM generate_series(1::bigint, 200000) AS i;
SELECT format('CREATE INDEX %s ON shapes (%1$s)', attname) FROM pg_attribute WHERE attrelid = 'shapes'::regclass AND attnum > 0 \gexec
VACUUM ANALYZE shapes;
CREATE TABLE estimates AS SELECT index::text, new_bytes FROM verdicts WHERE "table" = 'shapes'::regclass;
SELECT format('CREATE INDEX real_%s ON shapes USING kphf_monotone (%1$s)', index) FROM estimates \gexec
SELECT cmp_ok(abs(new_bytes - real), '<=', greatest(real / 10, 16384), format('the estimate for %s keys', index))
FROM estimates, pg_relation_size('real_' || index) AS real;

CREATE TABLE repeats AS SELECT i / 4 AS hashed, md5((i / 4)::text) AS four, md5((i / 100)::text) AS hundred FROM generate_series(1, 200000) AS i;
CREATE INDEX hashed ON repeats USING hash (hashed);
CREATE INDEX four ON repeats (four);
CREATE INDEX hundred ON repeats (hundred);
VACUUM ANALYZE repeats;
CREATE TABLE repeat_estimates AS SELECT index::text, method, new_bytes FROM verdicts WHERE "table" = 'repeats'::regclass;
SELECT format('CREATE INDEX real_%s ON repeats USING %s (%1$s)', index, method) FROM repeat_estimates \gexec
SELECT cmp_ok(abs(new_bytes - real), '<=', greatest(real / 3, 16384), format('and for neighbouring rows with one key: %s', index))
FROM repeat_estimates, pg_relation_size('real_' || index) AS real;

-- Tables of other extensions
CREATE ACCESS METHOD other_heap TYPE TABLE HANDLER heap_tableam_handler;
CREATE TABLE moved AS SELECT serial, falling FROM shapes;
CREATE INDEX moved_serial ON moved (serial);
CREATE INDEX moved_falling ON moved (falling);
CALL save('moved_falling');
SELECT statement FROM saved WHERE step < 3 ORDER BY step \gexec
ALTER TABLE moved SET ACCESS METHOD other_heap;
ANALYZE moved;
SELECT matches(summary('moved_serial'), '^keep .*table_method', 'only heap tables are swapped');
SELECT statement FROM saved WHERE step = 3 \gexec
SELECT is(indexes_of('moved'), 'moved_falling:kphf moved_serial:btree', 'but a swap that has switched can end');
DROP ACCESS METHOD other_heap CASCADE;

-- These catalogs stand in for Citus's.  The table is distributed while a swap is under way.
DROP INDEX real_four;
CALL save('four');
SELECT statement FROM saved WHERE step = 1 \gexec
SET allow_system_table_mods = on;
CREATE TABLE pg_catalog.pg_dist_partition AS SELECT 'repeats'::regclass AS logicalrelid;
CREATE TABLE pg_catalog.pg_dist_shard AS SELECT *, 102008::bigint AS shardid FROM pg_dist_partition;
CREATE UNIQUE INDEX pg_dist_partition_logical_relid_index ON pg_dist_partition (logicalrelid);
CREATE UNIQUE INDEX pg_dist_shard_shardid_index ON pg_dist_shard (shardid);
CREATE TABLE repeats_102008 (id int PRIMARY KEY);
CREATE TABLE repeats_2025 (id int PRIMARY KEY);
SELECT set_eq($$SELECT "table"::text FROM verdicts WHERE summary ~ '^keep .*distributed'$$, '{repeats, repeats_102008}'::text[],
              'a distributed table and its shard are kept');
SELECT is(statements, '{}', 'with no statement, not even to abandon') FROM verdicts WHERE index = 'four'::regclass;
SELECT matches(obstacles_of('four'), 'Citus', 'by either advice');
\set ON_ERROR_STOP off
SELECT statement FROM saved WHERE step = 2 \gset
:statement;
SELECT is(:'LAST_ERROR_MESSAGE'::text, 'cannot swap index "four"', 'earlier advice is refused');
CALL kphf_swap_back('CREATE INDEX real_hundred ON scratch.repeats USING btree (hundred)');
SELECT is(:'LAST_ERROR_MESSAGE'::text, 'cannot swap index "real_hundred"', 'as is swapping back');
CALL kphf_swap_abandon(ARRAY['four'::regclass::oid]);
SELECT is(:'LAST_ERROR_MESSAGE'::text, 'cannot swap index "four"', 'and abandoning');
\set ON_ERROR_STOP on
DROP TABLE pg_dist_partition, pg_dist_shard;

SELECT * FROM finish();
