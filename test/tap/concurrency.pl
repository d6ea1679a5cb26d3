# Writers, readers, autovacuum and concurrent rebuilds, all at once.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('busy', "autovacuum_naptime = 1\nlog_autovacuum_min_duration = 0\ndeadlock_timeout = 20ms");

# For kphf, enough writes to split the root twice while others read and write.  The tree is the same
# for kphf_monotone, which starts with enough rows to need pages of marks.
for my $case ([ 'kphf', 0, 3200 ], [ 'kphf_monotone', 80000, 800 ]) {
	my ($method, $built, $writes) = @$case;

	sql($node, <<"SQL");
DROP TABLE IF EXISTS t, once;
CREATE TABLE t (id int, n int) WITH (autovacuum_vacuum_threshold = 10, autovacuum_vacuum_scale_factor = 0);
INSERT INTO t SELECT i / 2, 0 FROM generate_series(1, $built) AS i;
CREATE INDEX t_id ON t USING $method (id);
CREATE TABLE once (id int, EXCLUDE USING $method (id WITH =));
SQL

	my $writers = start_pgbench($node, $WRITES, '-c4', '-j2', "-t$writes");
	my $churn = in_background($node, <<'SQL' x 10);
INSERT INTO t SELECT -1, generate_series(1, 5000);
DELETE FROM t WHERE id = -1;
VACUUM t;
SQL
	agrees($node, 't', "$method: while the tree grows and shrinks, round $_") for 1 .. 4;
	ok($writers->(), 'the writers finish');
	is($churn->(), '', 'and so does VACUUM');
	cmp_ok(agrees($node, 't', 'afterwards'), '>', 100000, 'with many rows');

	for my $command ("CREATE INDEX CONCURRENTLY t_twin ON t USING $method (id)", 'REINDEX INDEX CONCURRENTLY t_id') {
		$writers = start_pgbench($node, $WRITES, '-c3', '-t150', '--rate=500');
		sql($node, $command);
		ok($writers->(), "writers run during $command");
		agrees($node, 't', 'and their rows are found');
	}

	# Autovacuum skips a page that the poll has pinned, and must come back to the indexes for its few rows.
	sql($node, 'ALTER TABLE t SET (autovacuum_vacuum_threshold = 0, vacuum_index_cleanup = on); DELETE FROM t WHERE id < 20000');
	ok($node->poll_query_until('postgres', q{SELECT rows + overflow_rows - dead_rows = (SELECT count(*) FROM t) FROM kphf_index_info('t_twin')}),
		'autovacuum removes the dead rows');

	ok(start_pgbench($node, <<'SQL', '-c6', '-j2', '-t400', '--max-tries=20')->(), 'clients race for the same keys');
\set id random(1, 20)
DELETE FROM once WHERE id = :id AND :client_id = 0;
INSERT INTO once VALUES (:id) ON CONFLICT DO NOTHING;
SELECT 1 / (count(*) <= 1)::int FROM once WHERE id + 0 = :id;
SQL
	is(sql($node, 'SELECT count(*), count(DISTINCT id) FROM once'), '20|20', 'and each key is there once');
}

done_testing();
