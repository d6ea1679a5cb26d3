-- The statements of a swap trust neither the advice nor each other.
\ir swaps.psql

-- The steps that commit cannot run in throws_ok, so psql prints the codes of their errors.
\set VERBOSITY sqlstate

CREATE TABLE t (id int, other int, name text);
CREATE UNIQUE INDEX i ON t (id) WHERE other > 0;
SELECT 'i_new' || 'i'::regclass::oid AS new, 'i_old' || 'i'::regclass::oid AS old \gset
CALL save('i');
SELECT statement AS build FROM saved WHERE step = 1 \gset
SELECT statement AS switch FROM saved WHERE step = 2 \gset

SELECT throws_like(:'switch', '%has no valid replacement', 'there is no switch without a build');
SELECT throws_ok(:'build', '25001', NULL, 'and no build in a function');

-- Whether the switch accepts an index with the working name, and the advice would drop it
CREATE FUNCTION refuses(command text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    name text := 'i_new' || 'i'::regclass::oid;
BEGIN
    EXECUTE format(command, name);
    RETURN NEXT throws_ok(statement, '55000', NULL, 'the switch refuses ' || command) FROM saved WHERE step = 2;
    RETURN NEXT matches(obstacles_of('i'), 'is taken by', 'and the advice has an obstacle');
    EXECUTE format('DROP %s %I', CASE WHEN command ~ 'INDEX' THEN 'INDEX' ELSE 'TABLE' END, name);
END $$;
CREATE TABLE elsewhere (LIKE t);
SELECT refuses(command) FROM unnest(ARRAY[
    'CREATE TABLE %I ()',
    'CREATE UNIQUE INDEX %I ON elsewhere USING kphf (id) WHERE other > 0',
    'CREATE UNIQUE INDEX %I ON t (id) WHERE other > 0',
    'CREATE INDEX %I ON t USING kphf (id) WHERE other > 0',
    'CREATE UNIQUE INDEX %I ON t USING kphf (other) WHERE other > 0',
    'CREATE UNIQUE INDEX %I ON t USING kphf ((id + 0)) WHERE other > 0',
    'CREATE UNIQUE INDEX %I ON t USING kphf (id, other) WHERE other > 0',
    'CREATE UNIQUE INDEX %I ON t USING kphf (id) NULLS NOT DISTINCT WHERE other > 0',
    'CREATE UNIQUE INDEX %I ON t USING kphf (id) WITH (fingerprint_bits = 1) WHERE other > 0',
    'CREATE UNIQUE INDEX %I ON t USING kphf (id) WHERE other > 1',
    'CREATE UNIQUE INDEX %I ON t USING kphf (id)']) AS command;

CREATE INDEX :new ON t USING kphf (other);
\set ON_ERROR_STOP off
SELECT statement FROM saved ORDER BY step \gexec
\set ON_ERROR_STOP on
SELECT is(indexes_of('t'), 'i:btree i_new:kphf', 'no step drops an index that only has the working name');
DROP INDEX :new;

ALTER TABLE t RENAME TO first;
CREATE TABLE t (LIKE first);
\set ON_ERROR_STOP off
SELECT statement FROM saved ORDER BY step \gexec
\set ON_ERROR_STOP on
SELECT throws_like(:'switch', '%has changed since the advice', 'a table that has taken the name');
SELECT is(concat(indexes_of('first'), '/', indexes_of('t')), 'i:btree/', 'is left alone, as is the one that had it');
DROP TABLE t;
ALTER TABLE first RENAME TO t;

:build;
ALTER TABLE t RENAME other TO former;
SELECT throws_like(:'switch', '%has changed since the advice', 'so is an index that reads differently');
ALTER TABLE t RENAME former TO other;
CREATE VIEW naming AS SELECT 'i'::regclass;
SELECT throws_like(:'switch', 'cannot swap%', 'or has gained an obstacle');
DROP VIEW naming;
CREATE TABLE :old ();
SELECT matches(obstacles_of('i'), 'is taken by', 'the old index needs its working name too');
DROP TABLE :old;

UPDATE pg_index SET indisvalid = false WHERE indexrelid = :'new'::regclass;
SELECT throws_like(:'switch', '%has no valid replacement', 'a replacement must be valid');
UPDATE pg_index SET indisvalid = false, indisready = false WHERE indexrelid = :'new'::regclass;
INSERT INTO t VALUES (1, 1);
UPDATE pg_index SET indisvalid = true, indisready = true WHERE indexrelid = :'new'::regclass;
SELECT throws_ok(:'switch', 'XX002', NULL, 'and have every row');
UPDATE pg_index SET indisvalid = false WHERE indexrelid = :'new'::regclass;
ALTER INDEX i RENAME TO j;
:build;
SELECT is(indexes_of('t'), 'j:btree j_new:kphf', 'a failed build is replaced, also after a rename');

:switch;
:build;
:switch;
SELECT is(indexes_of('t'), 'j:kphf j_old:btree', 'a step that is done does nothing');
UPDATE pg_index SET indisvalid = false WHERE indexrelid = 'j'::regclass;
SELECT statement AS drop FROM saved WHERE step = 3 \gset
\set ON_ERROR_STOP off
:drop;
\set ON_ERROR_STOP on
SELECT matches(:'LAST_ERROR_MESSAGE'::text, 'has not been replaced', 'the drop needs a valid replacement too');
UPDATE pg_index SET indisvalid = indexrelid = 'j'::regclass WHERE indrelid = 't'::regclass;
SELECT statement FROM swap WHERE "table" = 't'::regclass \gexec
SELECT is(indexes_of('t'), 'j:kphf', 'the advice finishes a drop that was stopped');

CREATE INDEX by_name ON t (name);
CALL save('by_name');
SELECT format('CREATE INDEX by_name_new%s ON t USING kphf (name COLLATE "POSIX")', 'by_name'::regclass::oid) \gexec
SELECT matches(obstacles_of('by_name'), 'is taken by', 'another collation makes another index');
DROP INDEX by_name;
CREATE UNIQUE INDEX by_name ON t (other);
\set ON_ERROR_STOP off
SELECT statement FROM saved ORDER BY step \gexec
\set ON_ERROR_STOP on
SELECT is(indexes_of('t'), 'by_name:btree by_name_new:kphf j:kphf', 'an index that has taken the old one''s name stays');

CREATE TABLE parted (LIKE t) PARTITION BY LIST (id);
CREATE INDEX ON parted (id);
CREATE TABLE joining (LIKE t);
CREATE INDEX joining_id ON joining (id);
CALL save('joining_id');
ALTER TABLE parted ATTACH PARTITION joining DEFAULT;
SELECT statement FROM saved WHERE step < 3 ORDER BY step \gexec
SELECT is(concat_ws(' ', indexes_of('parted'), indexes_of('joining')), 'parted_id_idx:btree joining_id:kphf',
          'one that has become part of a partitioned index is swapped alone');

-- A foreign key that is made after the switch rests on the old index
CREATE TABLE up (id int);
CREATE UNIQUE INDEX up_id ON up (id);
CALL save('up_id');
SELECT statement FROM saved WHERE step < 3 ORDER BY step \gexec
CREATE TABLE down (id int REFERENCES up (id)) PARTITION BY LIST (id);
CREATE TABLE down_rest PARTITION OF down DEFAULT;
SELECT current_setting('server_version_num')::int >= 180000 AS from_18 \gset
\if :from_18
    SELECT results_eq($$SELECT statement FROM swap WHERE "table" = 'up'::regclass$$, 'SELECT statement FROM saved WHERE step = 3',
                      'a late foreign key leaves only the drop to do');
    SELECT statement FROM saved ORDER BY step \gexec
    SELECT is(indexes_of('up'), 'up_id:kphf', 'which leaves one index');
    SELECT is(array_agg(DISTINCT tgconstrindid::regclass), '{up_id}', 'and moves the key to it')
    FROM pg_trigger WHERE tgrelid IN ('up'::regclass, 'down_rest'::regclass);
    SELECT throws_ok('INSERT INTO down VALUES (1)', '23503', NULL, 'the key is enforced');
    SELECT throws_ok('DROP INDEX up_id', '2BP01', NULL, 'and depends on the new index');
\else
    SELECT matches(obstacles_of(index), 'foreign key needs', 'a late foreign key is an obstacle') FROM saved WHERE step = 3;
\endif

-- Calls that the advice would not print
\set ON_ERROR_STOP off
DO $$ BEGIN CALL kphf_swap_build(0, ''); END $$;
\set ON_ERROR_STOP on
SELECT is(:'LAST_ERROR_SQLSTATE'::text, '25001', 'a DO block cannot build');
SELECT throws_ok(format('CALL kphf_swap_switch(%s)', arguments), code, NULL, arguments)
FROM (VALUES ($$NULL, ''$$, '22004'), ($$0, ''$$, '42704'), ($$'t'::regclass, ''$$, '42704'), ($$'j'::regclass, ''$$, '42809'),
             ($$'pg_class_oid_index'::regclass, ''$$, '42809'), ($$'by_name'::regclass, '', '{}', '{}'$$, '22023'),
             ($$'by_name'::regclass, '', '{NULL}', '{}'$$, '22004'),
             ($$'by_name'::regclass, '', ARRAY['parted_id_idx'::regclass::oid], '{}'$$, '55000')) AS each (arguments, code);

CALL save('by_name');
GRANT USAGE ON SCHEMA scratch TO pg_monitor;
GRANT ALL ON t, saved TO pg_monitor;
SET ROLE pg_monitor;
\set ON_ERROR_STOP off
SELECT statement FROM saved ORDER BY step \gexec
\set ON_ERROR_STOP on
SELECT throws_ok(statement, '42501', NULL, 'only the owner can swap') FROM saved WHERE step = 2;
RESET ROLE;
SELECT is(indexes_of('t'), 'by_name:btree by_name_new:kphf j:kphf', 'and nobody else builds');

CREATE TABLE events (n serial, event text);
CREATE FUNCTION note() RETURNS event_trigger LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO scratch.events (event) SELECT tg_tag UNION ALL SELECT object_type FROM pg_event_trigger_ddl_commands();
END $$;
CREATE TABLE noted (id int PRIMARY KEY, v int);
CREATE INDEX ON noted (v);
CREATE EVENT TRIGGER noting ON ddl_command_end EXECUTE FUNCTION note();
SELECT statement FROM swap WHERE "table" = 'noted'::regclass ORDER BY index, step \gexec
DROP EVENT TRIGGER noting;
SELECT is(string_agg(event, ', ' ORDER BY n),
          'CREATE INDEX, index, ALTER INDEX, table, index, CREATE INDEX, index, ALTER INDEX, index, DROP INDEX',
          'event triggers see each step') FROM events;

SELECT * FROM finish();
