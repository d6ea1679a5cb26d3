# New rows take the TIDs of entries that an open scan has copied.  The scan does not return those
# ahead of it, and does not kill the new entries for the dead ones that it has passed.

# A page for each row, so that the scan's pin keeps VACUUM from no dead one
setup
{
    CREATE TABLE t (id int, pad char(1000) DEFAULT '')
        WITH (fillfactor = 10, autovacuum_enabled = off, vacuum_truncate = off);
    CREATE INDEX t_id ON t USING kphf_monotone (id);
    INSERT INTO t SELECT generate_series(1, 7);
}
teardown { DROP TABLE t; }

session writer
step build { REINDEX INDEX t_id; }
step delete { DELETE FROM t WHERE id + 0 IN (2, 3, 5, 6); }
step vacuum { VACUUM (INDEX_CLEANUP ON) t; }
step reuse { INSERT INTO t VALUES (2), (3), (5), (60); }

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; }
step start { BEGIN; DECLARE c CURSOR FOR SELECT ctid, id FROM t WHERE id < 50 ORDER BY id; FETCH 2 FROM c; }
step finish { FETCH ALL FROM c; COMMIT; }
step verify { SELECT ctid, id FROM t ORDER BY id; SELECT kphf_index_check('t_id'); }

permutation delete start vacuum reuse finish verify
permutation build delete start vacuum reuse finish verify
