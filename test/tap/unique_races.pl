# Under each schedule, isolationtester prints the same for a unique index of either method as for a B-tree.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use File::Basename;

my $node = new_node('races', "autovacuum = off\nclient_min_messages = warning");
my $tester = dirname($ENV{PG_REGRESS}) . '/../isolation/isolationtester';
my $upserts = $node->pg_version >= 18;

sql($node, $WEAK_CLASS);
sql($node, <<'SQL');
CREATE FUNCTION gate(id int) RETURNS int IMMUTABLE LANGUAGE plpgsql
	AS 'BEGIN IF id = 3 THEN PERFORM pg_advisory_xact_lock_shared(1); END IF; RETURN id; END';
SQL

# Key 1 is from the build, 2 is in overflow, and 9 is absent.
my %writes = (
	add_1 => 'INSERT INTO t VALUES (1)',
	add_2 => 'INSERT INTO t VALUES (2)',
	add_8 => 'INSERT INTO t VALUES (8)',
	add_9 => 'INSERT INTO t VALUES (9)',
	add_null => 'INSERT INTO t VALUES (NULL)',
	delete_1 => 'DELETE FROM t WHERE id = 1',
	delete_2 => 'DELETE FROM t WHERE id = 2',
	move_1_to_9 => 'UPDATE t SET id = 9 WHERE id = 1',
	move_3_to_9 => 'UPDATE t SET id = 9 WHERE id = 3',
	touch_1 => 'UPDATE t SET n = n + 1 WHERE id = 1',
	lock_1 => 'SELECT id FROM t WHERE id = 1 FOR UPDATE',
	undone_9 => 'SAVEPOINT s; INSERT INTO t VALUES (9); ROLLBACK TO s',
	read_9 => 'SELECT id FROM t WHERE id = 9',
	$upserts
	? (upsert_1 => 'INSERT INTO t VALUES (1) ON CONFLICT (id) DO UPDATE SET n = t.n + 1',
		upsert_9 => 'INSERT INTO t VALUES (9) ON CONFLICT (id) DO UPDATE SET n = t.n + 1',
		skip_9 => 'INSERT INTO t VALUES (9) ON CONFLICT DO NOTHING')
	: ());

sub session {
	my ($name, $level, $deadlock_timeout) = @_;
	my %steps = (%writes, commit => 'COMMIT', rollback => 'ROLLBACK', show => 'SELECT * FROM t ORDER BY id, n');

	return "session $name\nsetup { SET deadlock_timeout = '$deadlock_timeout'; SET enable_seqscan = off; BEGIN ISOLATION LEVEL $level; }\n"
	  . join('', map { "step ${name}_$_ { $steps{$_}; }\n" } sort keys %steps);
}

sub writes_spec {
	my ($level, $options) = @_;
	my @firsts = grep { !/read|add_[128]/ } sort keys %writes;
	my @seconds = grep { /add_(1|2|9|null)|move_3|upsert|skip/ } sort keys %writes;
	my @schedules;

	for my $first (@firsts) {
		for my $second (grep { $first =~ /delete_2/ == /add_2/ && $first =~ /null/ == /null/ } @seconds) {
			push @schedules, map { "a_$first b_$second a_$_ b_commit a_show" } 'commit', 'rollback';
		}
	}
	push @schedules,
	  'a_read_9 b_read_9 a_add_9 b_add_9 a_commit b_commit a_show',
	  'a_read_9 b_read_9 a_add_9 a_commit b_add_9 b_commit a_show',
	  'a_add_8 b_add_9 a_add_9(b_add_8) b_add_8(*) b_rollback a_commit a_show';
	return <<"SPEC" . session('a', $level, '100s') . session('b', $level, '10ms') . join('', map { "permutation $_\n" } @schedules);
setup
{
	CREATE TABLE t (id int, n int DEFAULT 0);
	INSERT INTO t VALUES (1), (3), (4);
	CREATE UNIQUE INDEX t_id ON t USING METHOD (id CLASS) $options;
	INSERT INTO t VALUES (2);
}
teardown { DROP TABLE t; }
SPEC
}

# The writes come during the first scan, or from a transaction that the second scan waits for.
my $build_spec = <<'SPEC';
setup { CREATE TABLE t AS SELECT generate_series(1, 5) AS id; }
teardown { DROP TABLE t; }

session builder
step build { CREATE UNIQUE INDEX CONCURRENTLY t_id ON t USING METHOD (gate(id) CLASS); }
step rebuild { REINDEX INDEX CONCURRENTLY t_id; }
step show { SELECT indisvalid, (SELECT array_agg(id ORDER BY id) FROM t) FROM pg_index WHERE indexrelid = 't_id'::regclass; }

session writer
step close_gate { SELECT FROM pg_advisory_lock(1); }
step open_gate { SELECT FROM pg_advisory_unlock(1); }
step add_1 { INSERT INTO t VALUES (1); }
step add_9 { INSERT INTO t VALUES (9); }
step replace_1 { DELETE FROM t WHERE id = 1; INSERT INTO t VALUES (1); }

session slow
step begin { BEGIN; }
step slow_1 { INSERT INTO t VALUES (1); }
step slow_9 { INSERT INTO t VALUES (9); }
step commit { COMMIT; }
step rollback { ROLLBACK; }

permutation close_gate build add_9 replace_1 open_gate show
permutation close_gate build add_1 open_gate show
permutation close_gate build add_9 add_9 open_gate show
permutation close_gate build begin slow_1 open_gate commit show
permutation close_gate build begin slow_1 open_gate rollback show
permutation close_gate build begin slow_9 add_9 open_gate commit show
permutation begin slow_1 build commit show
permutation build close_gate rebuild add_1 replace_1 open_gate show
SPEC

sub output_of {
	my ($spec, $method, $class) = @_;
	my $output;

	$spec =~ s/METHOD/$method/g;
	$spec =~ s/CLASS/$class/g;
	IPC::Run::run([ $tester, $node->connstr('postgres') ], '<', \$spec, '>&', \$output) or die $output;
	return [ split /(?=starting permutation)/, $output =~ s/USING $method \((.*) $class\)/$1/gr ];
}

for my $case (
	[ 'read committed', writes_spec('READ COMMITTED', ''), qr/deadlock detected/ ],
	[ 'serializable, nulls not distinct', writes_spec('SERIALIZABLE', 'NULLS NOT DISTINCT'), qr/could not serialize/ ],
	[ 'concurrent builds', $build_spec, qr/could not create unique index/ ]) {
	my ($name, $spec, $sign) = @$case;
	my $expected = output_of($spec, 'btree', 'int4_ops');

	like("@$expected", qr/(?=.*<waiting)(?=.*duplicate key value).*$sign/s, "$name: the schedules wait and conflict");
	is_deeply(output_of($spec, 'kphf', 'int4_ops'), $expected, "$name: all $#$expected run as under a B-tree");
	is_deeply(output_of($spec, 'kphf_monotone', 'int4_ops'), $expected, "$name: also with kphf_monotone");

	# There a serializable lookup reads, and so depends on, every row with its hash.
	is_deeply(output_of($spec, 'kphf', 'weak'), $expected, "$name: also with a weak hash") unless $name =~ /serializable/;
}

done_testing();
