# Immediate stops during a build, inserts and VACUUM, and what recovery makes of them.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('crash', "autovacuum = off\nwal_consistency_checking = 'all'", extra => ['--data-checksums']);

sub crash {
	$node->stop('immediate');
	$node->start;
}

sub wait_for {
	$node->poll_query_until('postgres', shift) or die 'timed out';
}

sql($node, 'CREATE TABLE big AS SELECT generate_series(1, 2000000) AS id');
my $build = in_background($node, 'CREATE INDEX big_id ON big USING kphf (id) WITH (overhead = 0.001)');
wait_for(q{SELECT count(*) > 0 FROM pg_stat_progress_create_index WHERE phase ~ 'writing' AND blocks_done > 9});
crash();
like($build->(), qr/terminating|closed/, 'a build is stopped while it writes');
is(sql($node, q{SELECT to_regclass('big_id') IS NULL}), 't', 'and leaves no index');
sql($node, 'DROP TABLE big');

# A monotone build writes too fast to be caught at it.
sql($node, 'CREATE TABLE small AS SELECT generate_series(1, 1000) AS id');
$build = in_background($node, 'BEGIN; CREATE INDEX small_id ON small USING kphf_monotone (id); INSERT INTO small TABLE small; SELECT pg_sleep(1000);');
wait_for(q{SELECT count(*) > 0 FROM pg_stat_activity WHERE wait_event = 'PgSleep'});
sql($node, 'CREATE TABLE filler ()');    # flushes the WAL so far
crash();
$build->();
is(sql($node, q{SELECT to_regclass('small_id') IS NULL}), 't', 'nor does a monotone build that is replayed, but never commits');

for my $method (@METHODS) {
	sql($node, <<"SQL");
DROP TABLE IF EXISTS t, fleeting;
CREATE TABLE t AS SELECT i % 30000 AS id, i AS n FROM generate_series(1, 50000) AS i;
CREATE UNLOGGED TABLE fleeting AS TABLE t;
CHECKPOINT;
CREATE INDEX t_id ON t USING $method (id);
CREATE INDEX fleeting_id ON fleeting USING $method (id);
SQL
	crash();
	is(agrees($node, 't', "$method: a finished build is recovered from WAL"), 50000, 'with all its rows');
	is(agrees($node, 'fleeting', 'an unlogged index is reset'), 0, 'to empty');
	sql($node, 'INSERT INTO fleeting TABLE t');
	is(agrees($node, 'fleeting', 'and takes rows again'), 50000, 'all of them');

	for my $round (1 .. 3) {
		my $pages = sql($node, q{SELECT pages FROM kphf_index_info('t_id')});
		my $writers = start_pgbench($node, $WRITES, '-c3', '-T100');

		wait_for("SELECT pages > $pages + 15 FROM kphf_index_info('t_id')");
		crash();
		$writers->();
		agrees($node, 't', "stopped during inserts, round $round");
	}

	# A throttled VACUUM, stopped first in the bin pages and then in the overflow tree
	for my $sign ('dead_rows > $dead', 'free_pages > 3') {
		my $dead = sql($node, q{DELETE FROM t WHERE n % 10 <> 0 AND (n > 40 OR id > 9000); SELECT dead_rows FROM kphf_index_info('t_id')});
		my $vacuum = in_background($node, 'SET vacuum_cost_delay = 5; SET vacuum_cost_limit = 1; SET vacuum_cost_page_dirty = 0; SET vacuum_cost_page_miss = 1; VACUUM t');

		wait_for('SELECT ' . $sign =~ s/\$dead/$dead/r . q{ FROM kphf_index_info('t_id')});
		sql($node, 'INSERT INTO t VALUES (1, 0)');    # flushes the WAL so far
		crash();
		like($vacuum->(), qr/terminating|closed/, "VACUUM is stopped once $sign");
		agrees($node, 't', 'and the index is whole');
	}
	sql($node, 'VACUUM t; INSERT INTO t SELECT i, 0 FROM generate_series(1, 30000) AS i');
	my $rows = agrees($node, 't', 'VACUUM and inserts go on after recovery');
	is(sql($node, q{SELECT rows + overflow_rows - dead_rows FROM kphf_index_info('t_id')}), $rows, 'and the counts are true');
}

$node->stop;
command_ok([ 'pg_checksums', '--check', '-D', $node->data_dir ], 'every page has a valid checksum');

done_testing();
