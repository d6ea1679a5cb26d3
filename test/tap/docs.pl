# The SQL in the docs runs, and prints what they show. sharding.pl runs its own page.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('docs', 'autovacuum = off');
my $count = 0;

for my $page ('README.md', grep { !/sharding/ } glob 'docs/*.md') {
	my $database = 'page' . ++$count;

	sql($node, "CREATE DATABASE $database");
	run_example($node, $database, @$_) for examples_in($page);
}
cmp_ok(Test::More->builder->current_test, '>', 25, 'the examples were found');

done_testing();
