# The check of a partial exclusion constraint uses a dirty snapshot.  While it runs, VACUUM
# frees TIDs that it has yet to visit, and rows outside the constraint take them.

setup
{
    CREATE FUNCTION gate(id int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
    BEGIN
        -- Stops at the first candidate, which is row 1
        IF id = 1 AND current_setting('test.gated', true) = 'on' THEN PERFORM pg_advisory_xact_lock(1); END IF;
        RETURN id;
    END $$;
    CREATE FUNCTION one_hash(int, bigint) RETURNS bigint IMMUTABLE LANGUAGE sql RETURN 0;
    CREATE OPERATOR CLASS colliding FOR TYPE int USING kphf AS OPERATOR 1 =, FUNCTION 1 one_hash(int, bigint);
    CREATE TABLE t (id int, active bool, padding char(500) DEFAULT '') WITH (autovacuum_enabled = off);
    INSERT INTO t SELECT generate_series(1, 60), true;
    ALTER TABLE t ADD EXCLUDE USING kphf (gate(id) colliding WITH =) WHERE (active);
}
teardown { DROP TABLE t; DROP OPERATOR FAMILY colliding USING kphf; DROP FUNCTION gate, one_hash; }

session writer
step insert { SET test.gated = 'on'; INSERT INTO t VALUES (0, true); }

session cleaner
step vacuum { VACUUM (INDEX_CLEANUP ON, TRUNCATE off) t; }
step reuse
{
    WITH added AS (INSERT INTO t SELECT 0, false FROM generate_series(1, 60) RETURNING ctid)
    SELECT bool_or(ctid BETWEEN '(1,1)' AND '(3,99)') AS reused FROM added;
}

session keeper
step delete { DELETE FROM t WHERE id BETWEEN 20 AND 50; }
step close_gate { SELECT FROM pg_advisory_lock(1); }
step open_gate { SELECT FROM pg_advisory_unlock(1); }

permutation delete close_gate insert vacuum reuse open_gate
