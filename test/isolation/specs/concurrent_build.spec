# Rows written during each stage of a concurrent build end up in the index, once.

setup
{
    CREATE TABLE t AS SELECT generate_series(1, 5) AS id;
    CREATE FUNCTION gate(id int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
    BEGIN
        IF id = 3 THEN PERFORM pg_advisory_xact_lock_shared(1); END IF;
        RETURN id;
    END $$;
}
teardown { DROP TABLE t; DROP FUNCTION gate; }

session builder
step build { CREATE INDEX CONCURRENTLY t_id ON t USING kphf (gate(id)); }
step build_monotone { CREATE INDEX CONCURRENTLY t_id ON t USING kphf_monotone (gate(id)); }
step rebuild { REINDEX INDEX CONCURRENTLY t_id; }
step verify
{
    SET enable_seqscan = off;
    SELECT kphf_index_check('t_id');
    SELECT rows, overflow_rows FROM kphf_index_info('t_id');
    SELECT id FROM t WHERE gate(id) IN (1, 2, 4, 10, 20, 30) ORDER BY id;
}

session writer
step close_gate { SELECT FROM pg_advisory_lock(1); }
step write { INSERT INTO t VALUES (10); UPDATE t SET id = 20 WHERE id = 2; DELETE FROM t WHERE id = 4; }
step open_gate { SELECT FROM pg_advisory_unlock(1); }

session slow_writer
step begin { BEGIN; INSERT INTO t VALUES (30); }
step commit { COMMIT; }

permutation close_gate build write open_gate verify
permutation close_gate build begin write open_gate commit verify
permutation build close_gate rebuild write open_gate verify
permutation close_gate build_monotone write open_gate verify
permutation close_gate build_monotone begin write open_gate commit verify
permutation build_monotone close_gate rebuild write open_gate verify
