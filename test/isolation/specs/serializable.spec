# Write skew through the index is caught, and unrelated keys do not conflict.

setup
{
    CREATE TABLE t AS SELECT i AS a, i AS b FROM generate_series(1, 100) AS i;
    CREATE INDEX t_key ON t USING kphf (a, b) WITH (fingerprint_bits = 32);
}
teardown { DROP TABLE t; }

session first
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; }
step read_200 { SELECT count(*) FROM t WHERE a = 200 AND b = 0; }
step read_200_partly { SELECT count(*) FROM t WHERE a = 200; }
step add_300 { INSERT INTO t VALUES (300, 0); }
step add_301 { INSERT INTO t VALUES (301, 0); }
step commit_first { COMMIT; }

session second
setup { BEGIN ISOLATION LEVEL SERIALIZABLE; SET LOCAL enable_seqscan = off; }
step read_300 { SELECT count(*) FROM t WHERE a = 300 AND b = 0; }
step add_200 { INSERT INTO t VALUES (200, 0); }
step add_201 { INSERT INTO t VALUES (201, 0); }
step commit_second { COMMIT; }

permutation read_200 read_300 add_300 add_200 commit_first commit_second
permutation read_200 add_300 read_300 add_200 commit_first commit_second
permutation read_200_partly read_300 add_300 add_200 commit_first commit_second
permutation read_200 read_300 add_301 add_201 commit_first commit_second
