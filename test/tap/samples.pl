# Index files that a release stored still answer, check out and take writes.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use File::Copy;

my $node = new_node('samples', 'autovacuum = off', without_checksums());

plan skip_all => 'the samples are from a little-endian machine with 8 kB pages'
  unless grep { $_ eq 'format 1' } layouts_for($node);

# The script is deterministic, so the table has the TIDs that the stored files point to.
sql($node, slurp_file('test/samples/table.sql'));

my %counts = (sample_id => '1|7500|2500|857|6', sample_pair => '1|7500|2500|857|5', sample_empty => '1|0|0|0|0');
my %paths = map { $_ => index_path($node, $_) } keys %counts;

$node->stop;
copy("test/samples/$_.index", $paths{$_}) or die "$_: $!" for keys %paths;
$node->start;

is(sql($node, "SELECT format_version, rows, overflow_rows, dead_rows, free_pages FROM kphf_index_info('$_')"), $counts{$_}, "$_ opens")
  for sort keys %counts;
agrees($node, 'sample', 'every row is found');
is(sql($node, q{SET enable_seqscan = off; SELECT count(*) FROM sample WHERE tag = 'tag 8' AND id = 8}), 1, 'by two columns too');

sql($node, q{INSERT INTO sample SELECT -i % 9, 'new' FROM generate_series(1, 4000) AS i; DELETE FROM sample WHERE id % 5 = 0; VACUUM sample});
agrees($node, 'sample', 'and after more writes');

done_testing();
