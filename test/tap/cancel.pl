# A build reports its phases, and a cancel in any of them leaves nothing behind.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use File::Find;

my $node = new_node('cancel', "autovacuum = off\nmaintenance_work_mem = 1MB");

sql($node, <<'SQL');
CREATE UNLOGGED TABLE t AS SELECT generate_series(1, 3000000) AS id;
CREATE UNLOGGED TABLE scattered AS SELECT hashint8extended(i, 0) AS id FROM generate_series(1, 400000) AS i;

-- In the server, since some phases last only milliseconds
CREATE FUNCTION cancel_in(wanted text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	builder int;
BEGIN
	WHILE builder IS NULL AND clock_timestamp() < now() + '30 s' LOOP
		PERFORM pg_stat_clear_snapshot();
		SELECT pid INTO builder FROM pg_stat_progress_create_index
		WHERE phase = 'building index: ' || wanted AND blocks_done + tuples_done > 0
		  AND (blocks_done < blocks_total OR tuples_done < tuples_total);
	END LOOP;
	ASSERT pg_cancel_backend(builder), 'the phase never showed';
END $$;
SQL

# A dropped relation's file stays until the next checkpoint.
sub files {
	my @files;

	sql($node, 'CHECKPOINT');
	find(sub { push @files, $_ if -f && !/_(fsm|vm)$|internal/ }, $node->data_dir . '/base');
	return [ sort @files ];
}

my $before = files();

# A monotone build may be over before the cancel arrives, so it is repeated until then.
my $hashed = 'CREATE INDEX ON t USING kphf (id) WITH (overhead = 0.001)';
my $monotone = q{DO 'BEGIN FOR i IN 1 .. 50 LOOP CREATE INDEX ON scattered USING kphf_monotone (id); END LOOP; END'};
my @cases = (
	(map { [ 'kphf', $hashed, $_ ] } 'scanning table', 'sorting hashes', 'assigning keys to pages', 'searching seeds and writing pages'),
	(map { [ 'kphf_monotone', $monotone, $_ ] } 'scanning table', 'sorting keys', 'assigning keys to pages', 'writing pages'));

for my $workers (0, 1) {
	sql($node, "ALTER TABLE $_ SET (parallel_workers = $workers)") for 't', 'scattered';
	for my $case (@cases) {
		my ($method, $command, $phase) = @$case;
		my $watcher = in_background($node, "SELECT cancel_in('$phase')");

		$node->poll_query_until('postgres', q{SELECT count(*) = 1 FROM pg_stat_activity WHERE query ~ '^SELECT cancel_in' AND state = 'active'}) or die 'timed out';

		my $build = in_background($node, $command);

		is($watcher->(), '', "$method, $workers workers: progress shows \"$phase\"");
		like($build->(), qr/canceling statement/, 'the build is cancelled');
		is_deeply(files(), $before, 'and leaves no files');
	}
}

my (undef, undef, $error) = $node->psql('postgres', q{SET statement_timeout = '1s'; SELECT kphf_build(id, 'overhead=0.001') FROM t});
like($error, qr/statement timeout/, 'kphf_build can be cancelled too');

done_testing();
