# EXCLUDE USING kphf keeps keys distinct under concurrency.

setup
{
    CREATE TABLE t AS SELECT generate_series(1, 100) AS id;
    ALTER TABLE t ADD EXCLUDE USING kphf (id WITH =);
}
teardown { DROP TABLE t; }

session first
setup { BEGIN; }
step add_new { INSERT INTO t VALUES (200); }
step remove_old { DELETE FROM t WHERE id = 50; }
step commit { COMMIT; }
step abort { ROLLBACK; }

session second
step add_new_too { INSERT INTO t VALUES (200); }
step add_new_softly { INSERT INTO t VALUES (200) ON CONFLICT DO NOTHING; }
step add_old { INSERT INTO t VALUES (50); }
step add_other { INSERT INTO t VALUES (201); }
step count { SELECT count(*), count(DISTINCT id) AS keys FROM t; }

permutation add_new add_new_too commit count
permutation add_new add_new_too abort count
permutation add_new add_new_softly commit count
permutation add_new add_other commit count
permutation remove_old add_old commit count
permutation remove_old add_old abort count
