# An index-only scan has copied the entries of dead rows.  VACUUM, which does not wait for it, then
# removes them and sets their pages all-visible.  The scan must not return them.

setup
{
    CREATE TABLE t (id int) WITH (autovacuum_enabled = off, vacuum_truncate = off);
    CREATE INDEX t_id ON t USING kphf_monotone (id);
}
teardown { DROP TABLE t; }

# A bin page of few rows has their marks itself.  One of many gets a page of marks.
session cleaner
step build_few { INSERT INTO t SELECT generate_series(1, 1100); REINDEX INDEX t_id; }
step build_many { INSERT INTO t SELECT generate_series(1, 70000); REINDEX INDEX t_id; }
step overflow { INSERT INTO t SELECT generate_series(1, 1100); }
step delete { DELETE FROM t WHERE id + 0 BETWEEN 171 AND 930; }
step vacuum { VACUUM (INDEX_CLEANUP ON) t; }
step info { SELECT dead_rows > 0 OR rows + overflow_rows < 1100 AS removed, rows > 0 AND pages > 4 AS page_of_marks FROM kphf_index_info('t_id'); }

# After 170 rows a batch reaches well past the table page that the scan has pinned.
session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; }
step plan { EXPLAIN (COSTS OFF) SELECT id FROM t WHERE id <= 1100 ORDER BY id; }
step forward { BEGIN; DECLARE c CURSOR FOR SELECT id FROM t WHERE id <= 1100 ORDER BY id; MOVE 170 IN c; }
step backward { BEGIN; DECLARE c CURSOR FOR SELECT id FROM t WHERE id <= 1100 ORDER BY id DESC; MOVE 170 IN c; }
step finish { FETCH 2 FROM c; COMMIT; }

# The first VACUUM makes the visibility map, which an open scan would not notice later.
permutation build_few vacuum delete plan forward vacuum info finish
permutation build_few vacuum delete backward vacuum info finish
permutation build_many vacuum delete plan forward vacuum info finish
permutation build_many vacuum delete backward vacuum info finish
permutation overflow vacuum delete plan forward vacuum info finish
permutation overflow vacuum delete backward vacuum info finish
