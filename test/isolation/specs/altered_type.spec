# ALTER TYPE locks no table that uses the type, so it can commit in the middle of a statement.

setup
{
	CREATE TYPE pair AS (a int, b int);
	CREATE TABLE keys AS SELECT (i, i)::pair AS k FROM generate_series(1, 100) AS i;
	CREATE TABLE other ();
	SET client_min_messages = warning;
	CREATE UNIQUE INDEX keys_k ON keys USING kphf (k);

	-- The lock on other takes in the invalidation
	CREATE FUNCTION pause(k pair) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS $$
	BEGIN
		IF k.a = 2 THEN PERFORM pg_advisory_xact_lock_shared(1); PERFORM FROM public.other; END IF;
		RETURN true;
	END $$;
	CREATE TABLE some_keys AS SELECT (i, i)::pair AS k FROM unnest(ARRAY[0, 2, 3]) AS i;
}

teardown
{
	DROP TABLE keys, some_keys, other;
	DROP TYPE pair CASCADE;
}

session user
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET jit = off; SET client_min_messages = error; }
step insert { INSERT INTO keys SELECT k FROM some_keys WHERE pause(k); }
step look { SELECT (k).a, (SELECT count(*) FROM keys WHERE keys.k = s.k) FROM some_keys AS s WHERE pause(k); }
step arrays
{
	SELECT (k).a FROM keys
	WHERE k = ANY (ARRAY(TABLE some_keys)) AND k = ANY (ARRAY(TABLE some_keys UNION ALL SELECT (9, 9)::pair)) AND pause(k)
	ORDER BY 1;
}
step build { CREATE UNIQUE INDEX some_k ON some_keys USING kphf (k) WHERE pause(k); }

session admin
step close { SELECT FROM pg_advisory_lock(1); }
step alter { ALTER TYPE pair ADD ATTRIBUTE z int; }
step open { SELECT FROM pg_advisory_unlock(1); }

permutation close insert alter open
permutation close look alter open
permutation close arrays alter open
permutation close build alter open
