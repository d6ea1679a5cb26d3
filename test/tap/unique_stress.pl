# Racing inserts, updates and deletes, with VACUUM, rebuilds and crashes, never repeat a key.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('stress', "autovacuum = off\ndeadlock_timeout = 20ms\nclient_min_messages = warning");

sql($node, $WEAK_CLASS);
sql($node, <<'SQL');
CREATE SEQUENCE refusals;
CREATE SEQUENCE writes;

CREATE FUNCTION write(what int, key int, other int) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	PERFORM nextval('writes');
	CASE
		WHEN what < 5 THEN INSERT INTO t VALUES (key, 0);
		WHEN what < 7 THEN UPDATE t SET n = n + 1 WHERE id = key;
		WHEN what < 8 THEN UPDATE t SET id = other WHERE id = key;
		ELSE DELETE FROM t WHERE id = key;
	END CASE;
	IF what = 0 THEN
		RAISE transaction_rollback;
	END IF;
	IF EXISTS (SELECT FROM t WHERE id + 0 = key HAVING count(*) > 1) THEN
		RAISE WARNING 'key % is there twice', key;
	END IF;
EXCEPTION
	WHEN unique_violation THEN PERFORM nextval('refusals');
	WHEN transaction_rollback THEN NULL; -- also two updates that swap keys, and deadlock
END $$;
SQL

my $script = <<'SQL';
\set what random(0, 11)
\set key random_exponential(1, 60, 6)
\set other random(1, 60)
SELECT write(:what, :key, :other);
SQL

for my $index ('kphf (id) WITH (fingerprint_bits = 0)', 'kphf (id weak) WITH (fingerprint_bits = 0)', 'kphf_monotone (id)') {
	my ($method) = split / /, $index;

	sql($node, <<"SQL");
DROP TABLE IF EXISTS t;
CREATE TABLE t AS SELECT generate_series(1, 60, 2) AS id, 0 AS n;
CREATE UNIQUE INDEX t_id ON t USING $index;
CREATE INDEX ON t USING $method (n);
ALTER SEQUENCE refusals RESTART;
SQL
	for my $upkeep ('VACUUM (INDEX_CLEANUP ON) t', 'REINDEX INDEX t_id', 'VACUUM (INDEX_CLEANUP OFF) t') {
		my $goal = sql($node, q{SELECT nextval('writes') + 5000});
		my $writers = start_pgbench($node, $script, '-c6', '-j2', '-T170', '-Mprepared');

		sql($node, $upkeep) while sql($node, "SELECT last_value < $goal FROM writes") eq 't';
		$node->stop('immediate');
		$writers->();
		$node->start;
		is(sql($node, 'SELECT count(*) - count(DISTINCT id) FROM t'), 0, "$index: no key is repeated after $upkeep and a crash");
		agrees($node, 't', 'and the index is whole') if $upkeep =~ /OFF/;
	}
	cmp_ok(sql($node, 'SELECT last_value FROM refusals'), '>', 1000, 'many writes were refused');
}

SKIP: {
	skip 'upserts need PostgreSQL 18', 1 if $node->pg_version < 18;
	sql($node, 'CREATE TABLE long (key text STORAGE EXTERNAL); CREATE UNIQUE INDEX ON long USING kphf (key)');
	ok(start_pgbench($node, <<'SQL', '-c6', '-j2', '-t400')->(), 'upserts race for a toasted key');
INSERT INTO long VALUES (repeat('x', 30000)) ON CONFLICT DO NOTHING;
DELETE FROM long WHERE :client_id < 3;
SQL
}
unlike(slurp_file($node->logfile), qr/WARNING: +key|ERROR: /, 'and no writer saw anything amiss');

done_testing();
