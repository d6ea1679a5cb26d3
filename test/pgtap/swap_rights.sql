-- A swap takes the rights on schemas that DDL would take, and no others.
\ir swaps.psql
\set VERBOSITY sqlstate

DROP ROLE IF EXISTS kphf_swapper;
CREATE ROLE kphf_swapper;
GRANT ALL ON SCHEMA scratch TO kphf_swapper;

-- CREATE INDEX finds a column's collation and a type's default class without naming them
CREATE SCHEMA closed;
CREATE COLLATION closed.bytes (locale = 'C');
CREATE EXTENSION hstore SCHEMA closed;
SELECT FROM kphf_add_type('closed.hstore');
CREATE TABLE t (name text COLLATE closed.bytes, tags closed.hstore);
ALTER TABLE t OWNER TO kphf_swapper;
SET ROLE kphf_swapper;
CREATE INDEX by_name ON t (name, lower(name));
CREATE INDEX by_tags ON t USING hash (tags);
SELECT unnest(statements) FROM kphf_advise() WHERE "table" = 't'::regclass \gexec
RESET ROLE;
SELECT is(indexes_of('t'), 'by_name:kphf by_tags:kphf', 'the owner needs no rights on the schema of a collation or class');
DROP TABLE t;

CREATE TABLE closed.t (id int);
CREATE INDEX i ON closed.t (id);
ALTER TABLE closed.t OWNER TO kphf_swapper;
SELECT statements[1] AS build, statements[2] AS switch, statements[3] AS drop FROM kphf_advise()
WHERE index = 'closed.i'::regclass \gset

GRANT CREATE ON SCHEMA closed TO kphf_swapper;
SET ROLE kphf_swapper;
\set ON_ERROR_STOP off
:build;
\set ON_ERROR_STOP on
RESET ROLE;
SELECT is(indexes_of('closed.t'), 'i:btree', 'a build takes USAGE on the table''s schema');

:build;
SET ROLE kphf_swapper;
SELECT throws_ok(:'switch', '42501', NULL, 'so does a switch');
RESET ROLE;
REVOKE CREATE ON SCHEMA closed FROM kphf_swapper;
GRANT USAGE ON SCHEMA closed TO kphf_swapper;
SET ROLE kphf_swapper;
SELECT throws_ok(:'switch', '42501', NULL, 'which also takes CREATE, as a renaming does');
RESET ROLE;

:switch;
REVOKE USAGE ON SCHEMA closed FROM kphf_swapper;
SET ROLE kphf_swapper;
\set ON_ERROR_STOP off
:drop;
\set ON_ERROR_STOP on
RESET ROLE;
SELECT is(indexes_of('closed.t'), 'i:kphf i_old:btree', 'a drop takes USAGE');
GRANT USAGE ON SCHEMA closed TO kphf_swapper;
SET ROLE kphf_swapper;
:drop;
RESET ROLE;
SELECT is(indexes_of('closed.t'), 'i:kphf', 'and no more');

SET client_min_messages = error;
DROP SCHEMA closed CASCADE;
DROP OWNED BY kphf_swapper;
DROP ROLE kphf_swapper;
SELECT * FROM finish();
