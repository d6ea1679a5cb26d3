# The writer has read the table flag, which the reader writes last.  So the reader fails just if
# the index says that the writer changed what it read.

# The built keys are even, and fill several segments.
setup
{
    CREATE TABLE t WITH (autovacuum_enabled = off) AS SELECT generate_series(2, 20000, 2) AS id;
    CREATE INDEX ON t USING kphf_monotone (id);
    CREATE TABLE empty (id int);
    CREATE INDEX ON empty USING kphf_monotone (id);
    CREATE TABLE flag ();
}
teardown { DROP TABLE t, empty, flag; }

session reader
setup
{
    BEGIN ISOLATION LEVEL SERIALIZABLE;
    SET LOCAL enable_seqscan = off;
    SET LOCAL enable_bitmapscan = off;
    DO 'BEGIN PERFORM 1; END'; -- takes the snapshot
}
step by_bitmap { SET LOCAL enable_bitmapscan = on; SET LOCAL enable_indexscan = off; }
step read_range { SELECT count(*) FROM t WHERE id BETWEEN 90 AND 110; }
step read_long_range { SELECT count(*) FROM t WHERE id BETWEEN 3000 AND 9000; }
step read_few { SELECT count(*) FROM t WHERE id BETWEEN 99 AND 101; }
step read_101 { SELECT count(*) FROM t WHERE id = 101; }
step read_array { SELECT count(*) FROM t WHERE id IN (101, 19001); }
step read_last_before { SELECT max(id) FROM t WHERE id < 102; }
step read_20001 { SELECT count(*) FROM t WHERE id = 20001; }
step read_up_to_greatest { SELECT count(*) FROM t WHERE id BETWEEN 19980 AND 19999; }
step read_null { SELECT count(*) FROM t WHERE id IS NULL; }
step read_below { SELECT count(*) FROM t WHERE id < 0; }
step read_above { SELECT count(*) FROM t WHERE id > 20000; }
step read_min { SELECT min(id) FROM t; }
step read_max { SELECT max(id) FROM t; }
step read_empty { SELECT count(*) FROM empty WHERE id BETWEEN 1 AND 100; }
step finish { INSERT INTO flag DEFAULT VALUES; }
teardown { COMMIT; }

session writer
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; DO 'BEGIN PERFORM FROM flag; END'; }
step add_101 { INSERT INTO t VALUES (101); COMMIT; }
step add_8999 { INSERT INTO t VALUES (8999); COMMIT; }
step add_neighbours { INSERT INTO t VALUES (100), (102), (103); COMMIT; }
step add_null { INSERT INTO t VALUES (NULL); COMMIT; }
step add_below { INSERT INTO t VALUES (-5); COMMIT; }
step add_rising { INSERT INTO t SELECT generate_series(20002, 22000); COMMIT; }
step add_to_empty { INSERT INTO empty VALUES (50); COMMIT; }

# These conflict.
permutation read_range add_101 finish
permutation add_101 read_range finish
permutation by_bitmap read_range add_101 finish
permutation read_long_range add_8999 finish
permutation read_few add_101 finish
permutation read_101 add_101 finish
permutation read_array add_101 finish
permutation read_last_before add_101 finish
permutation read_null add_null finish
permutation read_below add_below finish
permutation read_min add_below finish
permutation read_above add_rising finish
permutation read_max add_rising finish
permutation read_empty add_to_empty finish

# These do not.
permutation read_range read_up_to_greatest read_below read_null add_rising finish
permutation read_20001 add_rising finish
permutation read_101 add_neighbours finish
permutation read_range add_8999 finish
permutation read_range read_above add_null finish
permutation read_range read_above add_below finish
