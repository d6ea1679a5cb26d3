# The check of a partial exclusion constraint uses a dirty snapshot, and nothing rechecks
# the predicate.  So VACUUM must not free a TID that the check may still visit.

setup
{
    CREATE FUNCTION gate(id int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
    BEGIN
        -- Stops the second call, which is the recheck of whichever row has the new key's slot
        IF current_setting('test.calls', true) = 'one' THEN PERFORM pg_advisory_xact_lock(1); END IF;
        IF current_setting('test.calls', true) = 'none' THEN PERFORM set_config('test.calls', 'one', false); END IF;
        RETURN id;
    END $$;
    CREATE TABLE t (id int, active bool) WITH (autovacuum_enabled = off);
    INSERT INTO t VALUES (1, true), (2, true);
    ALTER TABLE t ADD EXCLUDE USING kphf (gate(id) WITH =) WITH (fingerprint_bits = 0) WHERE (active);
}
teardown { DROP TABLE t; DROP FUNCTION gate; }

session writer
step insert { SET test.calls = 'none'; INSERT INTO t VALUES (3, true); }

session cleaner
step vacuum { VACUUM (INDEX_CLEANUP ON, TRUNCATE off) t; }

session keeper
step add_dead_rows { BEGIN; INSERT INTO t SELECT generate_series(4, 1000), true; ROLLBACK; }
step close_gate { SELECT FROM pg_advisory_lock(1); }
step open_gate { SELECT FROM pg_advisory_unlock(1); }

permutation add_dead_rows close_gate insert vacuum open_gate
