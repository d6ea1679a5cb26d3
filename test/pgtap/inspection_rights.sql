-- The functions that describe indexes show a role nothing that pg_stats or a query would hide.
\ir helpers.psql

DROP ROLE IF EXISTS kphf_inspector, kphf_proprietor;
CREATE ROLE kphf_inspector;
CREATE ROLE kphf_proprietor;
GRANT USAGE ON SCHEMA scratch TO PUBLIC;

CREATE TABLE t AS SELECT i AS id, i % 137 AS customer FROM generate_series(1, 2000) AS i;
CREATE INDEX k ON t USING kphf (customer);
CREATE INDEX k_expression ON t USING kphf ((id / 10));
CREATE INDEX b ON t (customer);
CREATE INDEX b_expression ON t ((id / 10));
ALTER TABLE t OWNER TO kphf_proprietor;
ANALYZE t;

-- By OID, since a role without USAGE on the schema can name nothing in it
SELECT 'k'::regclass::oid AS k, 't'::regclass::oid AS t \gset
SELECT format('SELECT kphf_index_info(%s)', :k) AS info, format('SELECT kphf_index_check(%s)', :k) AS check,
       format($$SELECT (SELECT count(*) FROM kphf_indexes WHERE "table" = %s::oid) AS watched,
                       count(*) AS advised, count(kphf_bytes) AS estimated
                FROM kphf_advise() WHERE "table" = %1$s::oid$$, :t) AS seen \gset

GRANT SELECT ON t TO kphf_inspector;
SET ROLE kphf_inspector;
SELECT is(keys, 137::bigint, 'a role that reads every row sees the counts') FROM kphf_index_info('k');
SELECT is((rows, keys)::text, '(2000,)', 'but not the keys of an expression') FROM kphf_index_info('k_expression');
SELECT is(s::text, '(2,2,1)', 'nor an estimate from the statistics of one') FROM (:seen) AS s;
SET ROLE kphf_proprietor;
SELECT is(keys, 201::bigint, 'the owner sees those keys') FROM kphf_index_info('k_expression');
SELECT is(s::text, '(2,2,2)', 'and that estimate') FROM (:seen) AS s;

ALTER TABLE t ENABLE ROW LEVEL SECURITY;
SELECT is(s::text, '(2,2,2)', 'row security does not bind the owner') FROM (:seen) AS s;
SET ROLE kphf_inspector;
SELECT throws_ok(:'info', '42501', NULL, 'a role under row security gets no counts');
SELECT throws_ok(:'check', '42501', NULL, 'nor a check, whose errors name rows');
SELECT is(s::text, '(0,0,0)', 'nor any row of the view or the advice') FROM (:seen) AS s;
SET row_security = off;
SELECT is(s::text, '(0,0,0)', 'whatever row_security is set to') FROM (:seen) AS s;
RESET row_security;

SET ROLE kphf_proprietor;
ALTER TABLE t FORCE ROW LEVEL SECURITY;
SELECT throws_ok(:'info', '42501', NULL, 'an owner under forced row security gets no counts');
SELECT lives_ok(:'check', 'but may check');
SELECT is(s::text, '(0,2,0)', 'and gets advice without estimates') FROM (:seen) AS s;
ALTER TABLE t DISABLE ROW LEVEL SECURITY;

RESET ROLE;
REVOKE USAGE ON SCHEMA scratch FROM PUBLIC;
SET ROLE kphf_inspector;
SELECT throws_ok(:'info', '42501', NULL, 'a role without USAGE on the schema gets no counts');
SELECT is(s::text, '(0,0,0)', 'and no rows') FROM (:seen) AS s;

RESET ROLE;
GRANT USAGE ON SCHEMA scratch TO PUBLIC;
REVOKE SELECT ON t FROM kphf_inspector;
GRANT SELECT (id) ON t TO kphf_inspector;
SET ROLE kphf_inspector;
SELECT throws_ok(:'info', '42501', NULL, 'a role that reads another column gets no counts');

RESET ROLE;
GRANT pg_stat_scan_tables TO kphf_inspector;
SET ROLE kphf_inspector;
SELECT is(s::text, '(2,2,0)', 'pg_stat_scan_tables shows counts, as with pgstattuple, but no statistics') FROM (:seen) AS s;

RESET ROLE;
DROP TABLE t;
DROP ROLE kphf_inspector, kphf_proprietor;
SELECT * FROM finish();
