-- A swap keeps every setting, or the advice has an obstacle.
\ir swaps.psql

CREATE TABLE t (id int PRIMARY KEY, code int NOT NULL, email text, tag int CONSTRAINT t_tag UNIQUE);
INSERT INTO t SELECT i, i, 'E' || i % 10, i FROM generate_series(1, 100) AS i;
CREATE UNIQUE INDEX t_code ON t (code);
CREATE INDEX t_email ON t (id, lower(email));
ALTER TABLE t REPLICA IDENTITY USING INDEX t_code;
ALTER TABLE t_email RENAME COLUMN lower TO folded;
ANALYZE t;
COMMENT ON INDEX t_email IS 'at the time of the advice';
COMMENT ON CONSTRAINT t_tag ON t IS 'of a constraint';
INSERT INTO saved TABLE swap;
SELECT statement FROM saved WHERE step = 1 \gexec

-- What counts is the setting at the time of the switch
ALTER INDEX t_email ALTER COLUMN 2 SET STATISTICS 500;
ALTER INDEX t_email DEPENDS ON EXTENSION pgtap;
COMMENT ON INDEX t_email IS 'later';
SELECT statement FROM saved WHERE step > 1 ORDER BY step \gexec
SELECT is(indexes_of('t'), 't_code:kphf t_email:kphf t_pkey:kphf t_tag:kphf', 'the indexes are swapped');
SELECT is((attname, attstattarget)::text, '(folded,500)', 'a column keeps its name and its statistics target')
FROM pg_attribute WHERE attrelid = 't_email'::regclass AND attnum = 2;
SELECT is((SELECT n_distinct FROM pg_stats WHERE tablename = 't_email'), 10::real, 'and its statistics');
SELECT is(obj_description('t_email'::regclass), 'later', 'an index keeps its comment');
SELECT is(obj_description('t_tag'::regclass), 'of a constraint', 'or takes that of its constraint');
SELECT is(count(*), 1::bigint, 'it still depends on its extension') FROM pg_depend WHERE objid = 't_email'::regclass AND deptype = 'x';
SELECT is(pg_get_replica_identity_index('t'), 't_code'::regclass, 'and is still the replica identity');

CREATE TABLE hindered (a int CONSTRAINT twice UNIQUE, b int, c int);
COMMENT ON CONSTRAINT twice ON hindered IS 'one';
COMMENT ON INDEX twice IS 'another';
CREATE INDEX clustering ON hindered (b);
ALTER TABLE hindered CLUSTER ON clustering;
CREATE INDEX named ON hindered (c);
ALTER TABLE hindered ADD CONSTRAINT naming CHECK ('named'::regclass IS NOT NULL);
SELECT matches(obstacles_of('twice'), 'only one could be kept', 'two comments are an obstacle');
SELECT matches(obstacles_of('clustering'), 'clustering', 'so is CLUSTER ON');
SELECT matches(obstacles_of('named'), 'needed by constraint naming', 'and a CHECK that names the index');

CREATE TABLE parted (id int, v int, UNIQUE (id)) PARTITION BY RANGE (id);
CREATE TABLE cold PARTITION OF parted FOR VALUES FROM (0) TO (100);
CREATE TABLE recent PARTITION OF parted FOR VALUES FROM (100) TO (300) PARTITION BY RANGE (id);
CREATE TABLE hot PARTITION OF recent FOR VALUES FROM (100) TO (200);
CREATE INDEX parted_v ON parted (v) WITH (fillfactor = 70);
COMMENT ON INDEX parted_v IS 'of the whole';
ALTER INDEX parted_v DEPENDS ON EXTENSION pgtap;
ALTER TABLE hot CLUSTER ON hot_v_idx;
CREATE VIEW on_hot AS SELECT 'hot_v_idx'::regclass;
INSERT INTO parted VALUES (1, 1);
SELECT FROM pg_stat_force_next_flush();
ANALYZE cold;
SELECT matches(obstacles_of('parted_id_key'), 'New partitions', 'a partitioned table keeps its unique index');
CREATE VIEW on_recent AS SELECT 'recent_v_idx'::regclass;
SELECT matches(obstacles_of('parted_v'), 'needed by .*on_recent', 'what depends on an index in between is an obstacle');
DROP VIEW on_recent;
SELECT 'hot_v_idx'::regclass::oid AS hot \gset
SELECT statement FROM swap WHERE index = 'parted_v'::regclass \gexec
SELECT is(indexes_of('cold'), 'cold_id_key:btree cold_v_idx:kphf', 'a cold partition is swapped');
SELECT is('hot_v_idx'::regclass::oid, :hot::oid, 'and another keeps its very index');
SELECT is(array_agg(obj_description(objid, 'pg_class')), '{of the whole,of the whole}', 'both take over from the partitioned index')
FROM pg_depend WHERE objid IN ('cold_v_idx'::regclass, 'hot_v_idx'::regclass) AND deptype = 'x';
SELECT lives_ok('DROP INDEX cold_v_idx, hot_v_idx CASCADE', 'and stand alone');

SELECT current_setting('server_version_num')::int >= 180000 AS from_18 \gset
CREATE TABLE up (id int PRIMARY KEY, code int, boss int REFERENCES up);
CREATE UNIQUE INDEX up_code ON up (code);
CREATE TABLE down (id int REFERENCES up ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED, code int) PARTITION BY LIST (id);
CREATE TABLE down_1 PARTITION OF down FOR VALUES IN (1);
CREATE TABLE down_rest PARTITION OF down DEFAULT;
\if :from_18
    INSERT INTO up VALUES (1, 1), (2, 2);
    INSERT INTO down VALUES (2, 99);
    ALTER TABLE down ADD CONSTRAINT unchecked FOREIGN KEY (code) REFERENCES up (code) MATCH FULL NOT VALID,
                     ADD CONSTRAINT unenforced FOREIGN KEY (code) REFERENCES up (id) NOT ENFORCED;
    COMMENT ON CONSTRAINT unchecked ON down_1 IS 'on a partition';
    ALTER TABLE down_1 DISABLE TRIGGER ALL;
    SELECT format('ALTER TABLE down_rest ENABLE ALWAYS TRIGGER %I', tgname) FROM pg_trigger WHERE tgrelid = 'down_rest'::regclass \gexec
    CREATE VIEW keys AS
        SELECT (conrelid, conname, conindid::regclass, pg_get_constraintdef(c.oid), obj_description(c.oid, 'pg_constraint'),
                tgrelid, tgname, tgenabled, tgconstrindid::regclass)::text
        FROM pg_constraint AS c LEFT JOIN pg_trigger ON tgconstraint = c.oid WHERE confrelid = 'up'::regclass;
    CREATE TABLE earlier AS TABLE keys;
    SELECT statement FROM swap WHERE "table" = 'up'::regclass \gexec
    SELECT is(indexes_of('up'), 'up_code:kphf up_pkey:kphf', 'the targets of foreign keys are swapped');
    SELECT bag_eq('TABLE keys', 'TABLE earlier', 'and the keys and their triggers are as they were');
    SELECT throws_ok('INSERT INTO up VALUES (3, 3, 4)', '23503', NULL, 'they are enforced');
    SELECT throws_ok('DROP INDEX up_code', '2BP01', NULL, 'and depend on the new index');
    DELETE FROM up WHERE id = 2;
    SELECT is_empty('TABLE down', 'a deletion cascades');
\else
    SELECT matches(obstacles_of('up_pkey'), 'foreign key needs', 'a foreign key is an obstacle');
\endif

SELECT * FROM finish();
