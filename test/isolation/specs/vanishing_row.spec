# A row that is being compared is rolled back, and VACUUM removes its toasted key.

setup
{
	CREATE FUNCTION same_hash(int, bigint) RETURNS bigint IMMUTABLE LANGUAGE sql RETURN 0;
	CREATE FUNCTION slow_equal(int, int) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS
		'BEGIN PERFORM pg_advisory_xact_lock_shared(1) WHERE $1 <> $2; RETURN true; END';
	CREATE OPERATOR === (LEFTARG = int, RIGHTARG = int, FUNCTION = slow_equal, COMMUTATOR = ===);
	CREATE OPERATOR CLASS slow FOR TYPE int USING kphf AS OPERATOR 1 ===, FUNCTION 1 same_hash(int, bigint);
	CREATE TABLE plain (a int, k text) WITH (vacuum_truncate = off);
	ALTER TABLE plain ALTER k SET STORAGE EXTERNAL;
	CREATE TABLE computed (LIKE plain INCLUDING STORAGE) WITH (vacuum_truncate = off);
	CREATE TABLE excluding (LIKE plain INCLUDING STORAGE) WITH (vacuum_truncate = off);
	SET client_min_messages = error;
	CREATE UNIQUE INDEX ON plain USING kphf (a slow, k);
	CREATE UNIQUE INDEX ON computed USING kphf (a slow, md5(k)) WHERE k LIKE '%x';
	ALTER TABLE excluding ADD EXCLUDE USING kphf (a slow WITH ===, k WITH =);
}

teardown
{
	DROP TABLE plain, computed, excluding;
	DROP OPERATOR FAMILY slow USING kphf;
	DROP FUNCTION same_hash, slow_equal CASCADE;
}

session first
step insert
{
	BEGIN;
	SELECT FROM pg_advisory_lock(1);
	INSERT INTO plain VALUES (1, repeat('x', 5000));
	INSERT INTO computed TABLE plain;
	INSERT INTO excluding TABLE plain;
}
step abort { ROLLBACK; }
step vacuum { VACUUM plain, computed, excluding; }
step open { SELECT FROM pg_advisory_unlock(1); }

session second
step plain { INSERT INTO plain VALUES (2, repeat('x', 5000)); }
step computed { INSERT INTO computed VALUES (2, repeat('x', 5000)); }
step excluding { INSERT INTO excluding VALUES (2, repeat('x', 5000)); }

permutation insert plain abort vacuum open
permutation insert computed abort vacuum open
permutation insert excluding abort vacuum open
