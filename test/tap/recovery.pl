# Every layout, a stored index of format 1 among them, through writes, VACUUM and crashes, and on a standby.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = new_node('primary', "autovacuum = off\nwal_consistency_checking = 'Generic'", allows_streaming => 1, without_checksums());
my @layouts = layouts_for($primary);
my @tables = map { "t$_" } 0 .. $#layouts;

make_layout($primary, $layouts[$_], $tables[$_], "i$_") for 0 .. $#layouts;

pass_samples_wal($primary);
$primary->stop;
restore_samples();
$primary->start;

my $standby = new_standby($primary);

sub crash {
	$primary->stop('immediate');
	$primary->start;
}

for my $n (0 .. $#layouts) {
	my ($layout, $table, $index) = ($layouts[$n], $tables[$n], "i$n");
	my $count = "SELECT overflow_rows FROM kphf_index_info('$index')";
	my $goal = sql($primary, $count) + 2000;
	my $writers = start_pgbench($primary, $WRITES =~ s/\bt\b/$table/gr =~ s/40000/9000/r, '-c2', '-T100');

	$primary->poll_query_until('postgres', "SELECT ($count) > $goal") or die 'timed out';
	crash();
	$writers->();

	# Scans mark some rows dead, and a throttled VACUUM is stopped among the rest.
	my $dead = sql($primary, <<"SQL");
DELETE FROM $table WHERE hashtid(ctid) % 3 = 0 AND (id BETWEEN 10000 AND 34000) IS NOT TRUE;
VACUUM (INDEX_CLEANUP OFF) $table;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SELECT FROM $table WHERE id = ANY (ARRAY(SELECT generate_series(1, 500)));
SELECT dead_rows FROM kphf_index_info('$index');
SQL
	$dead =~ s/\s//g;
	my $vacuum = in_background($primary, "SET vacuum_cost_delay = 20; SET vacuum_cost_limit = 1; SET vacuum_cost_page_dirty = 0; VACUUM (INDEX_CLEANUP ON) $table");

	$primary->poll_query_until('postgres', "SELECT dead_rows > $dead FROM kphf_index_info('$index')") or die 'timed out';
	sql($primary, "INSERT INTO $table VALUES (1, 0)");    # flushes the WAL so far
	crash();
	$vacuum->();
	sql($primary, "VACUUM (INDEX_CLEANUP ON) $table; INSERT INTO $table SELECT generate_series(1, 3000)");

	my $rows = agrees($primary, $table, "$layout: whole after two crashes");

	is(sql($primary, "SELECT rows + overflow_rows - dead_rows, format_version FROM kphf_index_info('$index')"),
		"$rows|" . ($layout eq 'format 1' ? 1 : 3), 'with true counts');
	$primary->wait_for_catchup($standby);
	is(agrees($standby, $table, 'and on the standby'), $rows, 'with the same rows');
}

SKIP: {
	skip 'the samples are for another platform', 1 if $layouts[-1] ne 'format 1';
	sql($primary, "REINDEX INDEX i$#layouts");
	is(sql($primary, "SELECT format_version, layout FROM kphf_indexes WHERE index = 'i$#layouts'::regclass"), '3|lists', 'REINDEX brings an index to the latest format');
}

done_testing();
