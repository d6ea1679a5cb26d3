# Index files that a release stored still answer, check out, take writes and survive a crash.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use File::Copy;

my $node = new_node('samples', "autovacuum = off\nwal_consistency_checking = 'Generic'", without_checksums());

plan skip_all => 'the samples are from a little-endian machine with 8 kB pages'
  unless grep { $_ eq 'format 1' } layouts_for($node);

# The scripts are deterministic, so the tables have the TIDs that the stored files point to.
sql($node, slurp_file("test/samples/$_.sql")) for 'table', 'table-2', 'table-3';

my %counts = (
	sample_id => '1|slots|7500|2500|857|6',
	sample_pair => '1|slots|7500|2500|857|5',
	sample_empty => '1|slots|0|0|0|0',
	sample2_slots => '2|slots|11000|900|1571|4',
	sample2_composite => '2|slots|499|0|71|4',
	sample2_empty => '2|slots|0|0|0|0',
	sample2_lists => '2|lists|11000|900|1571|4',
	sorted2_ordered => '2|ordered|11000|900|1571|4',
	distinct2_ordered => '2|ordered|11000|900|1571|4',
	sample3_monotone => '3|monotone|15600|772|2228|4',
	sample3_descending => '3|monotone|15600|772|2228|5',
	sample3_wide => '3|monotone|2001|0|286|0',
	sample3_empty => '3|monotone|0|0|0|0',
	sample3_lists => '3|lists|15500|771|2214|4',
	sample3_slots => '3|slots|1600|771|228|0',
	marks3_monotone => '3|monotone|70000|772|1571|4',
	flags3_monotone => '3|monotone|0|100|0|0',
	flags3_slots => '3|slots|0|101|0|0',
	map { ("types3_$_" => '3|monotone|3|0|0|0') } 'a' .. 'f');
my %paths = map { $_ => index_path($node, $_) } keys %counts;

pass_samples_wal($node);
$node->stop;
copy("test/samples/$_.index", $paths{$_}) or die "$_: $!" for keys %paths;
$node->start;

# So many rows were inserted after each build that lookups in a kphf index visit the overflow in vain.
for my $index (sort keys %counts) {
	my $outdated = $counts{$index} =~ /monotone|slots\|0/ ? 'f' : 't';

	is(sql($node, <<"SQL"), "$counts{$index}|$outdated", "$index opens");
SELECT i.format_version, layout, i.rows, i.overflow_rows, i.dead_rows, free_pages, outdated
FROM kphf_index_info('$index') AS i, kphf_index_status('$index')
SQL
}

my %lookups = (
	'two columns' => q{sample WHERE tag = 'tag 8' AND id = 8},
	'a composite type' => q{sample2 WHERE (serial, tag)::sample2_key = (9, 'tag 9')::sample2_key AND serial < 500});

for my $key (sort keys %lookups) {
	is_deeply([$node->psql('postgres', "SET enable_seqscan = off; SELECT count(*) FROM $lookups{$key}")], [0, 1, ''],
		"a row is found by $key, with no warning of an altered type");
}
like(($node->psql('postgres', 'INSERT INTO sample2 VALUES (0, 8, NULL)'))[2], qr/violates unique constraint "sample2_slots"/, 'a stored key stays unique');

is(sql($node, "SET enable_seqscan = off; SELECT count(*) FROM types3 AS t, LATERAL (SELECT FROM types3 WHERE $_ = t.$_ OFFSET 0) AS found;"
			. "SELECT kphf_index_check('types3_$_') \\gset"), 3, "the rows of types3_$_ are found")
  for 'a' .. 'f';
is(sql($node, 'SET enable_seqscan = off; SELECT serial FROM sample3 ORDER BY serial DESC LIMIT 2'), "\n80900", 'a descending index begins with its null');

my @tables = qw(sample sample2 sorted2 distinct2 sample3 marks3 flags3);

for my $table (@tables) {
	my $columns = $table eq 'sample' ? '' : '30000 + i,';

	agrees($node, $table, "$table: every row is found");
	sql($node, "INSERT INTO $table SELECT -i % 9, $columns 'new' FROM generate_series(1, 4000) AS i; DELETE FROM $table WHERE id % 5 = 0; VACUUM $table");
}
sql($node, 'CREATE TABLE flushed ()');
$node->stop('immediate');
$node->start;
agrees($node, $_, "$_: and after more writes, VACUUM and a crash") for @tables;

done_testing();
