# VACUUM merges and frees the overflow pages around an open scan, without waiting for it,
# and other keys take them over.  The scan still returns each of its rows once.

setup
{
    CREATE TABLE t (id int, n int) WITH (autovacuum_enabled = off);
    CREATE INDEX t_id ON t USING kphf (id);
    INSERT INTO t SELECT 7, generate_series(1, 10000);
}
setup { DELETE FROM t WHERE n % 1000 <> 0; }
teardown { DROP TABLE t; }

session reader
setup { BEGIN; SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; }
step start { DECLARE c NO SCROLL CURSOR FOR SELECT n FROM t WHERE id = 7; FETCH 3 FROM c; }
step finish { FETCH ALL FROM c; COMMIT; }

session cleaner
step vacuum { VACUUM (TRUNCATE off) t; }
step freed { SELECT free_pages > 20 AS freed FROM kphf_index_info('t_id'); }
step refill { INSERT INTO t SELECT i % 9, 0 FROM generate_series(1, 20000) AS i; }

permutation start vacuum freed refill freed finish
