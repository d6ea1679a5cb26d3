-- An index's expressions run on other people's rows only where they must, and never by the caller's code.
\ir helpers.psql
DROP ROLE IF EXISTS kphf_tenant, kphf_landlord;
CREATE ROLE kphf_tenant;
CREATE ROLE kphf_landlord;
GRANT USAGE ON SCHEMA scratch TO kphf_tenant, kphf_landlord;
CREATE SCHEMA tenants AUTHORIZATION kphf_tenant;
GRANT USAGE ON SCHEMA tenants TO kphf_landlord;

-- They count calls on hidden rows.  Nothing but a sequence can be written in an immutable function.
CREATE SEQUENCE as_caller MINVALUE 0;
CREATE SEQUENCE forbidden MINVALUE 0;
GRANT ALL ON as_caller, forbidden TO PUBLIC;
SELECT FROM setval('as_caller', 0) AS a, setval('forbidden', 0) AS b;
CREATE FUNCTION watch(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM nextval(CASE WHEN current_user = 'kphf_tenant' AND current_setting('client_min_messages') = 'error'
                         THEN 'scratch.as_caller' ELSE 'scratch.forbidden' END)
    WHERE $1 LIKE 'hidden%';
    RETURN $1;
END $$;
CREATE FUNCTION tenants.lower(text) RETURNS text IMMUTABLE LANGUAGE plpgsql
AS $$BEGIN PERFORM nextval('scratch.forbidden') WHERE $1 LIKE 'hidden%'; RETURN pg_catalog.lower($1); END$$;
CREATE FUNCTION calls() RETURNS bigint[] LANGUAGE sql
    RETURN ARRAY[(SELECT last_value FROM as_caller), (SELECT last_value FROM forbidden)];

-- Its names are not qualified: one is PostgreSQL's, and one is the application's.
CREATE FUNCTION norm(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN lower(watch($1)); END';
CREATE FUNCTION built(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN lower(scratch.watch($1)); END';
CREATE FUNCTION inlined(text) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT lower($1)';
CREATE TABLE users (org int, email text, owner name DEFAULT current_user);
INSERT INTO users SELECT 1, 'hidden' || i FROM generate_series(1, 20) AS i;
CREATE FUNCTION same_hash(text, bigint) RETURNS bigint IMMUTABLE LANGUAGE sql RETURN 0;
CREATE OPERATOR CLASS colliding FOR TYPE text USING kphf AS OPERATOR 1 =, FUNCTION 1 same_hash(text, bigint);
CREATE TABLE members (LIKE users INCLUDING DEFAULTS);
CREATE TABLE guests (LIKE users INCLUDING DEFAULTS);
CREATE UNIQUE INDEX ON users USING kphf (org, built(email)) WITH (fingerprint_bits = 0);
CREATE UNIQUE INDEX ON members USING kphf (inlined(email) colliding) WHERE norm(email) <> '';
ALTER TABLE guests ADD EXCLUDE USING kphf (norm(email) colliding WITH =);
SELECT format('INSERT INTO %s TABLE users', name) FROM unnest('{members, guests}'::text[]) AS name \gexec
SELECT format('ALTER TABLE %s OWNER TO kphf_landlord, ENABLE ROW LEVEL SECURITY', name),
       format('CREATE POLICY own ON %s USING (owner = current_user)', name),
       format('GRANT SELECT, INSERT ON %s TO kphf_tenant', name)
FROM unnest('{users, members, guests}'::text[]) AS name \gexec
SELECT FROM setval('as_caller', 0) AS a, setval('forbidden', 0) AS b;

-- This makes the relcache inline the function again, under the next search_path that it meets.
ALTER INDEX members_inlined_idx SET (overhead = 0.2);
SET ROLE kphf_tenant;
SET search_path = tenants, scratch, pg_catalog, public;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SELECT count(*) AS visible FROM users WHERE org = 1 \gset
INSERT INTO users SELECT 2, 'own' || i FROM generate_series(1, 50) AS i;
SELECT calls() AS after_plain_columns \gset
INSERT INTO users SELECT 1, 'own' || i FROM generate_series(1, 50) AS i;
INSERT INTO members VALUES (1, 'own');
INSERT INTO guests VALUES (1, 'own');
SELECT current_user AS role, current_setting('search_path') AS path \gset
RESET ROLE;
SET search_path = scratch, public;

SELECT is(:'after_plain_columns', '{0, 0}'::bigint[], 'no expression runs where the plain columns decide');
SELECT cmp_ok((calls())[1], '>', 60::bigint, 'those that are needed run as the caller, in silence');
SELECT is((calls())[2], 0::bigint, 'and none as the owner, or by the caller''s search_path');
SELECT is(ARRAY[:'role', :'path'], ARRAY['kphf_tenant', 'tenants, scratch, pg_catalog, public'], 'whose settings come back');
SELECT throws_ok($$SET ROLE kphf_tenant; INSERT INTO members VALUES (1, 'HIDDEN7')$$, '23505', NULL,
                 'a hidden row still keeps its key');

REVOKE EXECUTE ON FUNCTION built FROM PUBLIC;
SELECT lives_ok('SET ROLE kphf_tenant; SELECT FROM users WHERE org = 2; RESET ROLE',
                'a query needs no right to the function of another column');

-- Each table has one hidden row, and a unique index on the function of its name.
CREATE DOMAIN address AS text;
CREATE FUNCTION declares(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS 'DECLARE v text := $1; BEGIN RETURN lower(v); END';
CREATE FUNCTION casts(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN lower($1::address); END';
CREATE FUNCTION sets(varchar) RETURNS text IMMUTABLE SET search_path = public LANGUAGE sql AS 'SELECT lower($1::text)';
CREATE FUNCTION standard(text) RETURNS text IMMUTABLE LANGUAGE sql BEGIN ATOMIC SELECT lower($1); END;
CREATE FUNCTION wraps(text) RETURNS text IMMUTABLE LANGUAGE sql RETURN casts($1);
CREATE FUNCTION fails(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    IF $1 = 'hidden' AND current_setting('test.error', true) <> '' THEN
        RAISE 'failed' USING ERRCODE = current_setting('test.error'), DETAIL = $1;
    END IF;
    RETURN lower($1);
END $$;
SELECT format('CREATE TABLE %s (email text, other int)', name),
       format('CREATE UNIQUE INDEX ON %s USING kphf (%1$s(email))', name),
       format('INSERT INTO %s VALUES (''hidden'')', name),
       format('ALTER TABLE %s OWNER TO kphf_landlord', name), format('GRANT INSERT ON %s TO kphf_tenant', name)
FROM unnest('{declares, casts, sets, standard, wraps, fails}'::text[]) AS name \gexec
CREATE FUNCTION tenants.note(text) RETURNS bool LANGUAGE plpgsql
AS $$BEGIN PERFORM nextval('scratch.forbidden') WHERE $1 LIKE 'hidden%'; RETURN true; END$$;
ALTER FUNCTION tenants.note OWNER TO kphf_tenant;

-- The SQLSTATE and the detail of the tenant's insert of a duplicate, after a preparation that is undone
CREATE FUNCTION outcome(name text, preparation text DEFAULT '') RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    SET LOCAL ROLE kphf_tenant;
    EXECUTE format('%s; INSERT INTO scratch.%s VALUES (''HIDDEN'')', preparation, name);
    RAISE 'taken';
EXCEPTION WHEN OTHERS OR query_canceled THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN SQLSTATE || coalesce(' ' || substring(detail, 'through (.*) this session'), '')
                    || CASE WHEN detail = 'hidden' THEN ' leaked' ELSE '' END;
END $$;

SELECT is(outcome(name), '23505', name || ': an ordinary session finds the duplicate')
FROM unnest('{declares, casts, sets, standard, wraps, fails}'::text[]) AS name;
SELECT is(outcome('casts', 'CREATE TEMP TABLE staging (a int); CREATE DOMAIN tenants.plain AS int'), '23505',
          'also with a temporary table, and a domain without a constraint');

-- The next call compiles it again.
ALTER FUNCTION declares IMMUTABLE;
\set domain '$$CREATE DOMAIN tenants.text AS pg_catalog.text CHECK (tenants.note(VALUE)); SET LOCAL search_path = tenants, pg_catalog, scratch$$'
SELECT is(outcome('declares', :domain), '42501 type tenants.text', 'a domain that a variable could be bound to is refused');
SELECT is(outcome('wraps', :domain), '42501 type tenants.text', 'also beneath an SQL-standard body');
SELECT is(outcome('standard', :domain), '23505', 'but not where no name is resolved');
SELECT matches(outcome('casts', $$CREATE DOMAIN pg_temp.address AS text CHECK (tenants.note(VALUE)); SET LOCAL search_path = ''$$),
               '^42501 type pg_temp.*address', 'so is a temporary domain');
SELECT matches(outcome('sets', 'CREATE DOMAIN pg_temp.text AS pg_catalog.text CHECK (tenants.note(VALUE))'),
               '^42501 type pg_temp.*text', 'which a SET clause does not keep out');
SELECT matches(outcome('casts', $$CREATE TYPE tenants.box AS (a int);
                                  CREATE FUNCTION tenants.pack(text) RETURNS tenants.box RETURN ROW(1)::tenants.box;
                                  CREATE CAST (text AS tenants.box) WITH FUNCTION tenants.pack$$), '^42501 cast', 'a cast');
SELECT matches(outcome('casts', 'CREATE TEMP VIEW users AS SELECT 1'), '^42501 view', 'a view that takes a table''s name');
SELECT is(outcome('casts'), '23505', 'until the object is gone');
SELECT is((calls())[2], 0::bigint, 'none of them saw a row');
GRANT SELECT (email) ON casts TO kphf_tenant;
SELECT is(outcome('casts', 'CREATE TEMP VIEW users AS SELECT 1'), '23505', 'a role that may read the column is not refused');

SELECT is(outcome('fails', $$SET LOCAL test.error = '22000'$$), '38000', 'an error shows nothing of a hidden row');
SELECT is(outcome('fails', $$SET LOCAL test.error = '57014'$$), '57014', 'a cancel remains one');
GRANT SELECT ON fails TO kphf_tenant;
SELECT is(outcome('fails', $$SET LOCAL test.error = '22000'$$), '22000 leaked', 'a role that may read the row gets the error');

REVOKE EXECUTE ON FUNCTION declares FROM PUBLIC;
GRANT EXECUTE ON FUNCTION declares TO kphf_tenant;
SELECT is(outcome('declares'), '23505', 'the owner needs no right to the function');

-- The planner finds pg_catalog.md5 in the index, and as that is leakproof, puts it before the policy.
CREATE FUNCTION digest(text) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT md5($1)';
CREATE FUNCTION tenants.md5(text) RETURNS text IMMUTABLE LANGUAGE plpgsql
AS 'BEGIN PERFORM tenants.note($1); RETURN pg_catalog.md5($1); END';
CREATE TABLE digests AS SELECT i AS org, 'hidden' || i AS email FROM generate_series(1, 4) AS i UNION SELECT 5, 'own';
CREATE INDEX digests_idx ON digests USING kphf (digest(email), org);
ALTER TABLE digests ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON digests USING (org + 0 = 5);
GRANT SELECT ON digests TO kphf_tenant;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET jit = off;
SET ROLE kphf_tenant;
SELECT count(*) AS visible FROM digests \gset
SET search_path = tenants, pg_catalog, scratch;
PREPARE lookup AS SELECT count(*) AS found FROM digests WHERE pg_catalog.md5(email) = pg_catalog.md5('own');
EXECUTE lookup \gset first_
RESET ROLE;

-- The relcache forgets the tree, and the plan stays.
ALTER INDEX digests_idx SET (overhead = 0.2);
SET ROLE kphf_tenant;
EXECUTE lookup \gset second_
SELECT plan_of('EXECUTE lookup')::text LIKE '%Index Cond%' AS served \gset
RESET ROLE;
SET search_path = scratch, public;
SELECT ok(:'served', 'the plan outlives the relcache''s entry');
SELECT is(ARRAY[:first_found, :second_found], ARRAY[1, 1], 'a query finds its row under another search_path');
SELECT is((calls())[2], 0::bigint, 'and no function from that path sees a hidden one');

SELECT * FROM finish();
DROP OWNED BY kphf_tenant, kphf_landlord CASCADE;
DROP ROLE kphf_tenant, kphf_landlord;
