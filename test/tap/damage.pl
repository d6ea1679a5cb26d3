# Damage gives an error with the index's name and a hint, never a crash or a hang.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use File::Copy;

my $page = 8192;
my $content = 24;

# Checksums would hide kphf's own checks.
my $node = new_node('damage', "autovacuum = off\nstatement_timeout = 60s", without_checksums());

# Blocks: 0 meta, 1 root, 2 directory, 3 and 4 bins, postings if any, then leaves and free pages.
# Leaves the node stopped.
sub make_indexes {
	my @layouts = @_;

	sql($node, 'DROP TABLE IF EXISTS ' . join(', ', map { "t$_" } 1 .. @layouts));
	make_layout($node, $layouts[ $_ - 1 ], "t$_", "i$_") for 1 .. @layouts;

	my @paths = map { "${\ $node->data_dir}/$_" } split /\n/,
	  sql($node, "SELECT pg_relation_filepath('i' || n) FROM generate_series(1, ${\ scalar @layouts}) AS n");

	$node->stop;
	restore_samples();
	return (undef, @paths);
}

sub errors_of {
	my (undef, undef, $errors) = $node->psql('postgres', shift, on_error_stop => 0);
	return $errors;
}

sub scan { "SET enable_seqscan = off; SELECT count(*) FROM t$_[0] WHERE id = ANY (ARRAY(SELECT generate_series(0, 9000)));" }
sub scan_back { "SET enable_sort = off; SELECT count(id) FROM (SELECT id FROM t$_[0] ORDER BY id DESC OFFSET 0) AS t;" }
sub check { "SELECT kphf_index_check('i$_[0]');" }
sub grow { "INSERT INTO t$_[0] SELECT generate_series(1, 3000);" }
sub junk { pack('C*', map { int rand 256 } 1 .. shift) }
sub block_of { substr(slurp_file($_[0]), $_[1] * $page, $page) }

sql($node, 'CREATE TABLE other AS SELECT -i % 3500 AS id FROM generate_series(1, 4000) AS i; CREATE INDEX other_id ON other USING kphf (id)');
sql($node, 'CREATE INDEX other_monotone ON other USING kphf_monotone (id)');
my $other = index_path($node, 'other_id');
my $other_monotone = index_path($node, 'other_monotone');

# Where a monotone bin page in block 3 has a segment's entry, and after those its marks or their links
sub entry_at { 3 * $page + $content + 8 + 16 * shift }
sub segments_of { unpack('v', substr(block_of($_[0], 3), $content + 4)) }
sub marks_of { entry_at(segments_of($_[0])) }

srand(1);
my @cases = (
	[ 'an empty file', sub { truncate $_[0], 0 } ],
	[ 'a file cut at a page', sub { truncate $_[0], 4 * $page } ],
	[ 'a file cut inside its last page', sub { truncate $_[0], (-s $_[0]) - 100 } ],
	[ 'an unknown version', sub { write_at($_[0], $content + 4, pack('L', 9)) }, qr/unknown format version 9/ ],
	[ 'a changed count of keys', sub { write_at($_[0], $content + 16, pack('Q', 2999)) } ],
	[ 'a changed directory', sub { write_at($_[0], 2 * $page + $content + 1, 'x') } ],
	[ 'a bin page in the place of another', sub { write_at($_[0], 3 * $page, block_of($_[0], 4)) } ],
	[ 'a bin page of another index', sub { write_at($_[0], 3 * $page, block_of($other, 3)) } ],
	[ 'a root that is its own child', sub { write_at($_[0], $page + $content + 22, pack('V', 1)) } ],
	[ 'a link past the end', sub { write_at($_[0], $page + $content + 22, pack('V', 900000)) } ],
	[ 'a link to a bin page', sub { write_at($_[0], $page + $content + 22, pack('V', 3)) } ],
	[ 'a root on the wrong level', sub { write_at($_[0], $page + $content, pack('S', 2)) } ]);

for my $block (0, 1, 2, 3, 5, 6) {
	push @cases,
	  [ "zeros over block $block", sub { write_at($_[0], $block * $page, "\0" x $page) } ],
	  [ "junk over block $block", sub { write_at($_[0], $block * $page, junk($page)) } ],
	  [ "junk over half of block $block", sub { write_at($_[0], ($block + 0.5) * $page, junk($page / 2)) } ];
}

# Damage that a lookup cannot see, or does not meet
my @quiet = (
	[ 'a changed seed', sub { write_at($_[0], 4 * $page - 40, junk(4)) }, qr/does not find row|cannot be decoded/ ],
	[ 'zeroed slots', sub { write_at($_[0], 3 * $page + 1000, "\0" x 20) } ],
	[ 'a cleared filter', sub { write_at($_[0], 3 * $page + $content, "\0" x 112) }, qr/missing from the filter/ ],
	[ 'a changed posting list', sub { write_at($_[0], 5 * $page + 100, junk(20)) } ],
	[ 'a changed overflow key', sub { write_at($_[0], 6 * $page + $content + 8 + 14 * 20, junk(8)) } ],
	[ 'a free list that leads to the root', sub { write_at($_[0], $content + 84, pack('L', 1)) } ]);

# The lists layout has pages of every kind. The others take the cases for the pages in which they differ.
my @others = grep { !/lists|monotone/ } layouts_for($node);

sub for_layout {
	my $layout = shift;
	return map { [ "$layout, $_->[0]", @$_[ 1, 2 ], $layout ] } @_;
}

for my $list (\@cases, \@quiet) {
	my @own = grep { $_->[0] =~ /directory|bin page (in|of)|block 3|zeroed slots|filter/ } @$list;

	$_->[3] = 'lists' for @$list;
	push @$list, map { for_layout($_, @own) } @others;
}

# Blocks 5 and 6 of a monotone index are overflow leaves.
my @shared = grep { $_->[3] eq 'lists' && $_->[0] =~ /file|changed directory|place of|root|link|(zeros over|half of) block [2356]/ } @cases;

push @cases, [ 'the file of a monotone index', sub { copy($other_monotone, $_[0]) or die $! }, undef, 'lists' ];
push @cases,
  for_layout('monotone', @shared,
	[ 'the file of a hashed index', sub { copy($other, $_[0]) or die $! } ],
	[ 'a bin page of another index', sub { write_at($_[0], 3 * $page, block_of($other_monotone, 3)) } ],
	[ 'no segments', sub { write_at($_[0], 3 * $page + $content + 4, pack('v', 0)) }, qr/bad header/ ],
	[ 'a changed first key', sub { write_at($_[0], entry_at(0), "\xff") } ],
	[ 'a segment past the end of its page', sub { write_at($_[0], entry_at(0) + 12, pack('v', 9000)) }, qr/cannot be decoded/ ]),
  for_layout('monotone with marks',
	[ 'zeros over the marks', sub { write_at($_[0], 4 * $page, "\0" x $page) } ],
	[ 'the marks of another bin page', sub { write_at($_[0], 4 * $page + $content, pack('V', 9)) }, qr/belongs elsewhere/ ],
	[ 'a bin page that links to itself', sub { write_at($_[0], marks_of($_[0]), pack('V', 3)) }, qr/bad link/ ],
	[ 'a leaf for marks', sub { write_at($_[0], marks_of($_[0]), pack('V', 5)) } ],
	[ 'marks past the end', sub { write_at($_[0], marks_of($_[0]), pack('V', 900000)) } ]);

push @quiet,
  for_layout('monotone',
	[ 'changed rows', sub { write_at($_[0], 3 * $page + 3000, "\0" x 20) } ],
	[ 'cleared marks', sub { write_at($_[0], marks_of($_[0]), "\0") } ],
	[ 'cleared overflow flags', sub { write_at($_[0], entry_at($_) + 15, "\0") for 0 .. segments_of($_[0]) - 1 } ],
	[ 'a changed overflow key', sub { write_at($_[0], 6 * $page + $content + 8 + 14 * 20, junk(8)) } ]),
  for_layout('monotone with marks',
	[ 'cleared marks', sub { write_at($_[0], 4 * $page + 100, "\0") } ],
	[ 'a lost link', sub { write_at($_[0], marks_of($_[0]), pack('V', 0)) } ],
	[ 'two links to one page', sub { write_at($_[0], marks_of($_[0]) + 4, pack('V', 4)) }, qr/belongs elsewhere/ ]);

my @all = (@cases, @quiet);
my @paths = make_indexes((map { $_->[3] } @all), layouts_for($node));

$all[ $_ - 1 ][1]->($paths[$_]) for 1 .. @all;
$node->start;
is(errors_of(scan($_) . check($_)), '', 'an undamaged index works') for @all + 1 .. $#paths;

for my $n (1 .. @all) {
	my ($name, undef, $detail) = @{ $all[ $n - 1 ] };
	my $expected = qr/ERROR: (?=.*"i$n")(?=.*HINT: [^\n]*REINDEX)/s;

	like(errors_of(scan($n)), $expected, "$name: a scan says so") if $n <= @cases;
	like(errors_of(check($n)), $detail ? qr/(?=$expected).*$detail/s : $expected, "$name: the check says so");
	like(errors_of(grow($n)), $expected, "$name: an insert says so") if $name =~ /free list/;
	is(errors_of("REINDEX INDEX i$n;" . check($n)), '', "$name: REINDEX mends it");
}

# Junk inside pages whose header and trailer are intact: any result but a crash or a hang
my @junked = (('lists', @others, 'monotone') x 10, ('monotone with marks') x 4);

@paths = make_indexes(@junked);
for my $path (@paths[ 1 .. @junked ]) {
	write_at($path, int(rand 9) * $page + $content + int(rand() ** 4 * 8100), junk(1 + int rand 40)) for 1 .. 2;
}
$node->start;
my $errors = join '', map { errors_of(scan($_) . scan_back($_) . check($_) . grow($_) . "DELETE FROM t$_; VACUUM t$_;") } 1 .. @junked;
like($errors, qr/is damaged/, 'random junk is noticed');
unlike($errors . slurp_file($node->logfile), qr/statement timeout|connection to server|terminated by signal|PANIC/, 'and harms no backend');

# A link whose key has lost its row must not send a scan back to the leaf before it.
sql($node, 'CREATE TABLE rising (k int); CREATE INDEX rising_k ON rising USING kphf_monotone (k); INSERT INTO rising SELECT generate_series(1, 3000)');
my $rising = index_path($node, 'rising_k');

$node->stop;
write_at($rising, $page + 58, "\0" x 6);
$node->start;
is(sql($node, "SET enable_seqscan = off; SET statement_timeout = '60s'; SELECT count(*) FROM rising WHERE k > 0"), 3000, 'a scan gets past a damaged link');

# With two live tuples in one HOT chain, a build is given the same TID twice.
my @chains = map {
	sql($node, "CREATE TABLE $_ (k int, v int); INSERT INTO $_ SELECT (i BETWEEN 3 AND 42)::int, 0 FROM generate_series(1, 43) AS i");
	sql($node, "UPDATE $_ SET v = 1 WHERE ctid = '(0,1)'");
	index_path($node, $_);
} qw(chain chain_unique chain_monotone);

$node->stop;
for my $path (@chains) {
	my $infomask = (unpack('L', substr(block_of($path, 0), $content, 4)) & 0x7FFF) + 20;

	# HEAP_XMAX_LOCK_ONLY and HEAP_XMAX_EXCL_LOCK keep the old version alive
	write_at($path, $infomask, pack('S', unpack('S', substr(block_of($path, 0), $infomask, 2)) & ~0xC00 | 0xC0));
}
$node->start;
like(errors_of('CREATE INDEX ON chain USING kphf (k)'), qr/ERROR: +found more than one live tuple in HOT chain at \(0,1\) in table "chain"/, 'a build reports a damaged HOT chain');
like(errors_of('CREATE UNIQUE INDEX ON chain_unique USING kphf (k)'), qr/ERROR: /, 'a unique build fails on it too');
is(errors_of('CREATE INDEX ON chain_monotone USING kphf_monotone (k)'), '', 'kphf_monotone indexes both tuples, as a B-tree does');

$node = new_node('checksums', '', extra => ['--data-checksums']);
@paths = make_indexes('slots');
write_at($paths[1], 4 * $page - 40, junk(4));
$node->start;
like(errors_of(scan(1)), qr/invalid page.*HINT: +Index "i1" is damaged/s, 'with checksums a scan sees a changed seed too');

done_testing();
