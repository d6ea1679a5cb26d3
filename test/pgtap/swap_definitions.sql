-- A swap makes exactly the index that was meant, under any settings, and runs none of the
-- owner's code as its caller.
\ir swaps.psql

DROP ROLE IF EXISTS kphf_swap_owner;
CREATE ROLE kphf_swap_owner;
GRANT ALL ON SCHEMA scratch TO kphf_swap_owner;
SET ROLE kphf_swap_owner;

-- A sequence keeps its count when a transaction is rolled back
CREATE SEQUENCE trespasses;
CREATE FUNCTION watch() RETURNS bool IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    IF current_user OPERATOR(pg_catalog.<>) 'kphf_swap_owner' THEN PERFORM pg_catalog.nextval('scratch.trespasses'); END IF;
    RETURN true;
END $$;
CREATE DOMAIN watched AS int CHECK (watch());
CREATE TYPE pair AS (a watched, b int);
CREATE TYPE span AS RANGE (subtype = watched);
CREATE TYPE state AS ENUM ('open', 'closed');
CREATE TABLE t (id int, tags watched[], pair pair, span span, state state, at timestamptz, day date, lapse interval,
                x float8, bytes bytea, words text[], name text COLLATE "C", price money, UNIQUE (id));
INSERT INTO t (id, state, name) VALUES (1, 'open', 'a');
CREATE INDEX ON t (id) WHERE tags <> '{1}';
CREATE INDEX ON t (id) WHERE pair <> '(1,2)'::pair;
CREATE INDEX ON t (id) WHERE span <> '[1,2)';
CREATE INDEX ON t ((id + watch()::int)) WHERE watch();
CREATE UNIQUE INDEX ON t (id) WHERE state = 'open';
CREATE INDEX ON t (id) WHERE at >= '2020-01-02 00:00+00' AND day < '2020-03-04' AND lapse > '-1 day -2 hours';
CREATE INDEX ON t (id) WHERE x = '0.30000000000000004' AND bytes <> '\x00ff' AND price > '1234.5';
CREATE INDEX ON t (id) WHERE words <> '{NULL,a}' OR id = NULL OR name <> E'caf\u00e9 \u8868\\'' \n';
CREATE UNIQUE INDEX ON t (name COLLATE "default", lower(name) COLLATE "POSIX") NULLS NOT DISTINCT;
CREATE INDEX ON t (id) WHERE t IS NOT NULL;

-- Reading this table's partition key, or an index of it, would simplify the expression
CREATE TABLE parted (id int) PARTITION BY LIST ((id * watch()::int));
CREATE TABLE cold PARTITION OF parted FOR VALUES IN (1);
CREATE TABLE empty PARTITION OF parted FOR VALUES IN (2);
INSERT INTO parted VALUES (1);
CREATE INDEX ON parted ((id + watch()::int));
SELECT FROM pg_stat_force_next_flush();
ANALYZE cold;

-- From PostgreSQL 18 on, a foreign key moves to the new index
CREATE FUNCTION number_of(state) RETURNS int STABLE LANGUAGE plpgsql AS 'BEGIN RETURN scratch.watch()::int; END';
CREATE CAST (state AS int) WITH FUNCTION number_of AS IMPLICIT;
CREATE TABLE referenced (id int PRIMARY KEY);
CREATE TABLE referencing (id state REFERENCES referenced);
INSERT INTO referenced VALUES (1);
INSERT INTO referencing VALUES ('open');
ALTER TABLE referenced ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY watching ON referenced USING (watch());

-- A better match than PostgreSQL's own operator, for whoever has the schema on the path
CREATE FUNCTION never(state, state) RETURNS bool IMMUTABLE LANGUAGE sql RETURN NOT watch();
CREATE OPERATOR = (LEFTARG = state, RIGHTARG = state, FUNCTION = never);
RESET ROLE;

CREATE VIEW definitions AS
    SELECT relname, indrelid, indkey, indcollation, indisunique, indnullsnotdistinct, indisvalid,
           regexp_replace(concat(indexprs, indpred), ':location -?\d+', '', 'g') AS trees,
           ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = indexrelid ORDER BY attnum) AS names
    FROM pg_index JOIN pg_class ON oid = indexrelid WHERE relnamespace = 'scratch'::regnamespace AND relkind = 'i';
CREATE TABLE earlier AS TABLE definitions;

-- Forgets what the owner has left in this connection's caches
UPDATE pg_class SET relname = relname WHERE relnamespace = 'scratch'::regnamespace;

SET DateStyle = 'SQL, DMY'; SET IntervalStyle = sql_standard; SET TimeZone = 'Asia/Shanghai';
SET extra_float_digits = 0; SET bytea_output = escape; SET quote_all_identifiers = on;
INSERT INTO saved TABLE swap;
SELECT is(current_setting('DateStyle'), 'SQL, DMY', 'the advice leaves the settings as they were');
SELECT is(count(*), 0::bigint, 'its statements are printable ASCII') FROM saved WHERE statement !~ '^[ -~]*$';

SET DateStyle = 'German, MDY'; SET IntervalStyle = iso_8601; SET TimeZone = 'America/Havana';
SET extra_float_digits = -5; SET bytea_output = hex; SET quote_all_identifiers = off;
SET array_nulls = off; SET transform_null_equals = on; SET default_transaction_isolation = serializable;
SET client_encoding = 'SJIS';
SELECT FROM set_config('standard_conforming_strings', 'off', false) WHERE current_setting('server_version_num')::int < 190000;
CREATE TABLE settings AS SELECT name, setting FROM pg_settings;
SELECT statement FROM saved ORDER BY index, step \gexec
SELECT set_eq('SELECT name, setting FROM pg_settings', 'TABLE settings', 'so do the statements');
RESET standard_conforming_strings; RESET client_encoding;

SELECT is(array_agg(DISTINCT method_of(indexrelid)), '{kphf}', 'every index is swapped')
FROM pg_index WHERE indrelid IN ('t'::regclass, 'cold'::regclass);
SELECT is(method_of('referenced_pkey'), CASE WHEN current_setting('server_version_num')::int < 180000 THEN 'btree' ELSE 'kphf' END,
          'and so is the target of a foreign key, where PostgreSQL allows it');
SELECT bag_eq('SELECT d::text FROM definitions AS d', 'SELECT e::text FROM earlier AS e', 'each has the old one''s definition');
SELECT is(is_called, false, 'the owner''s code has run as nobody else') FROM trespasses;
SELECT FROM watch();
SELECT is(is_called, true, 'which would have shown') FROM trespasses;

SET client_min_messages = error;
DROP OWNED BY kphf_swap_owner CASCADE;
DROP ROLE kphf_swap_owner;
SELECT * FROM finish();
