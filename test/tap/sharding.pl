# The sharding guide: a lookup is pruned to one shard, and uses the kphf index there.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my ($coordinator, @shards) = map { new_node($_) } 'coordinator', 'shard0', 'shard1';

sql($_, 'DROP EXTENSION kphf') for $coordinator, @shards;
for my $example (examples_in('docs/sharding.md')) {
	my ($sql, $expected) = @$example;

	$sql =~ s/host 'shard(\d)\.example', port '5432'/sprintf("host '%s', port '%d'", $shards[$1]->host, $shards[$1]->port)/ge;
	run_example($_, 'postgres', $sql, $expected) for $sql =~ /^-- On each shard/ ? @shards : $coordinator;
}

my $scans = q{SELECT idx_scan FROM pg_stat_user_indexes WHERE indexrelname = 'documents_kphf'};
my $on_first = sql($shards[0], 'SELECT count(*) FROM documents WHERE id + 0 <= 20');

is(sql($coordinator, join '', 'SET plan_cache_mode = force_generic_plan;', 'PREPARE find(bigint) AS SELECT body FROM documents WHERE id = $1;', map { "EXECUTE find($_);" } 1 .. 20),
	join("\n", map { "document $_" } 1 .. 20), 'lookups find their rows');
ok($on_first > 0 && $on_first < 20, 'which are on both shards');
ok($shards[0]->poll_query_until('postgres', $scans, $on_first), 'the first shard scanned its index once for each of its keys');
ok($shards[1]->poll_query_until('postgres', $scans, 20 - $on_first), 'and the second for each of the others');

is(sql($coordinator, q{SELECT count(*), min(id), max(id) FROM documents WHERE written BETWEEN '2020-01-03' AND '2020-01-04'}), '20|20|39', 'a range finds its rows');

# From 18 on, the planner reads an entry at each end of the index too.
ok($_->poll_query_until('postgres', q{SELECT idx_tup_read > 2 FROM pg_stat_user_indexes WHERE indexrelname = 'documents_written'}),
	'through kphf_monotone on ' . $_->name) for @shards;

done_testing();
