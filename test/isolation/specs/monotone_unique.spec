# An insert waits for whoever is writing its key, and for nobody who is writing the next one.

# Key 10 is from the build, and 20 is in overflow.  An insert of 10 computes the stored row's key
# while it has the key locked, and can be held there.
setup
{
    CREATE FUNCTION gate(id int, slow bool) RETURNS int IMMUTABLE LANGUAGE plpgsql
        AS 'BEGIN IF slow THEN PERFORM pg_advisory_xact_lock_shared(1); END IF; RETURN id; END';
    CREATE TABLE t (id int, slow bool DEFAULT false);
    INSERT INTO t VALUES (10, true);
    CREATE UNIQUE INDEX t_id ON t USING kphf_monotone (gate(id, slow)) NULLS NOT DISTINCT;
    INSERT INTO t VALUES (20);
}
teardown { DROP TABLE t; DROP FUNCTION gate; }

session first
step begin { BEGIN; }
step first_10 { INSERT INTO t VALUES (10); }
step first_30 { INSERT INTO t VALUES (30); }
step first_null { INSERT INTO t VALUES (NULL); }
step delete { DELETE FROM t; }
step commit { COMMIT; }
step rollback { ROLLBACK; }

session second
step neighbours { INSERT INTO t VALUES (8), (9), (11), (12), (29), (31); }
step second_10 { INSERT INTO t VALUES (10); }
step second_20 { INSERT INTO t VALUES (20); }
step second_30 { INSERT INTO t VALUES (30); }
step second_null { INSERT INTO t VALUES (NULL); }

session keeper
step close_gate { SELECT FROM pg_advisory_lock(1); }
step locks { SELECT granted FROM pg_locks WHERE locktype = 'tuple' AND relation = 't_id'::regclass ORDER BY 1; }
step open_gate { SELECT FROM pg_advisory_unlock(1); }

permutation close_gate first_10 neighbours second_10(first_10) locks open_gate
permutation begin first_30 neighbours second_30 commit
permutation begin first_30 second_30 rollback
permutation begin first_null second_null commit
permutation begin delete second_10 commit
permutation begin delete second_10 rollback
permutation begin delete second_20 commit
permutation begin delete second_20 rollback
