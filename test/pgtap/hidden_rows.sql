-- An index's expressions run on other people's rows only where they must, and never by the caller's code.
\ir helpers.psql
DROP ROLE IF EXISTS kphf_tenant, kphf_landlord;
CREATE ROLE kphf_tenant;
CREATE ROLE kphf_landlord;
GRANT USAGE ON SCHEMA scratch TO kphf_tenant, kphf_landlord;
CREATE SCHEMA tenants AUTHORIZATION kphf_tenant;
GRANT USAGE ON SCHEMA tenants TO kphf_landlord;

-- Counts its calls on hidden rows, by who makes them.  Nothing else may write in an immutable function.
CREATE SEQUENCE by_owner MINVALUE 0;
CREATE SEQUENCE by_others MINVALUE 0;
GRANT ALL ON by_owner, by_others TO PUBLIC;
SELECT FROM setval('by_owner', 0) AS a, setval('by_others', 0) AS b;
CREATE FUNCTION watch(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM nextval(CASE current_user WHEN 'kphf_landlord' THEN 'scratch.by_owner' ELSE 'scratch.by_others' END)
    WHERE $1 LIKE 'hidden%';
    RETURN $1;
END $$;
CREATE FUNCTION tenants.lower(text) RETURNS text IMMUTABLE LANGUAGE plpgsql
AS $$BEGIN PERFORM nextval('scratch.by_others') WHERE $1 LIKE 'hidden%'; RETURN pg_catalog.lower($1); END$$;
CREATE FUNCTION calls() RETURNS bigint[] LANGUAGE sql
    RETURN ARRAY[(SELECT last_value FROM by_owner), (SELECT last_value FROM by_others)];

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
SELECT FROM setval('by_owner', 0) AS a, setval('by_others', 0) AS b;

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
SELECT cmp_ok((calls())[1], '>', 60::bigint, 'those that are needed run as the owner');
SELECT is((calls())[2], 0::bigint, 'and none as the caller, or by its search_path');
SELECT is(ARRAY[:'role', :'path'], ARRAY['kphf_tenant', 'tenants, scratch, pg_catalog, public'], 'whose settings come back');
SELECT throws_ok($$SET ROLE kphf_tenant; INSERT INTO members VALUES (1, 'HIDDEN7')$$, '23505', NULL,
                 'a hidden row still keeps its key');

REVOKE EXECUTE ON FUNCTION built FROM PUBLIC;
SELECT lives_ok('SET ROLE kphf_tenant; SELECT FROM users WHERE org = 2; RESET ROLE',
                'a query needs no right to the function of another column');
SELECT * FROM finish();
DROP OWNED BY kphf_tenant, kphf_landlord CASCADE;
DROP ROLE kphf_tenant, kphf_landlord;
