# The SQL in the docs runs, and prints what they show. sharding.pl runs its own page.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('docs', "autovacuum = off\nclient_min_messages = warning");
my $count = 0;

for my $page ('README.md', grep { !/sharding/ } glob 'docs/*.md') {
	my $database = 'page' . ++$count;

	sql($node, "CREATE DATABASE $database");
	run_example($node, $database, @$_) for examples_in($page);
}

SKIP: {
	skip 'pg_repack is not installed', 2 unless sql($node, q{SELECT count(*) FROM pg_available_extensions WHERE name = 'pg_repack'});

	my ($command) = slurp_file('docs/hash-order.md') =~ /^(pg_repack .*)/m;

	sql($node, <<'SQL');
CREATE EXTENSION pg_repack;
CREATE TABLE staging AS SELECT md5(i::text)::uuid AS digest, i AS size FROM generate_series(1, 20000) AS i;
ALTER TABLE staging ALTER digest SET NOT NULL;
CREATE UNIQUE INDEX ON staging USING kphf (digest);
CREATE INDEX ON staging USING kphf_monotone (size DESC);
SQL
	$node->command_ok([ 'sh', '-c', $command ], "runs: $command");
	is(sql($node, 'SELECT layout, kphf_index_check(index) FROM kphf_indexes ORDER BY 1'), "monotone|\nordered|", 'and leaves the table in hash order, with its indexes');
}
cmp_ok(Test::More->builder->current_test, '>', 25, 'the examples were found');

done_testing();
