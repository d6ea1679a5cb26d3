# The demo reads a file of keys as people save it.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use Encode qw(encode);
use IPC::Run;

sub read_keys {
	my ($bytes, @arguments) = @_;
	my ($keys, $error);

	return IPC::Run::run([ 'scripts/read-keys', file_of($bytes), @arguments ], '>', \$keys, '2>', \$error) ? $keys : "refused: $error";
}

my @keys = ('plain', "caf\x{e9}", "tab\tinside", '"quoted"', "it's", 'back\\slash', '\\.', '\\N', 'a,b');
my $text = join '', map { "$_\n" } @keys;
my $clean = encode('UTF-8', $text);
my $expected = read_keys($clean);

my $node = new_node('keys', '', extra => [ '--locale=C', '--encoding=UTF8' ]);
is(sql($node, "CREATE TABLE t (key text);\nCOPY t FROM stdin;\n$expected\\.\nTABLE t") . "\n", $clean, 'tabs, quotes and backslashes reach the table as they are');

my %variants = (
	'CRLF' => [ $clean =~ s/\n/\r\n/gr ],
	'CR alone' => [ $clean =~ s/\n/\r/gr ],
	'a byte-order mark' => ["\xEF\xBB\xBF$clean"],
	'no last newline' => [ $clean =~ s/\n\z//r ],
	'blank lines' => [ "\n \t\n" . $clean =~ s/\n/\n\n/gr ],
	'repeated lines' => ["$clean\xEF\xBB\xBF$clean"],
	'spaces and tabs around keys' => [ $clean =~ s/^(.*)$/ $1\t/mgr ],
	'UTF-16LE with a mark' => [ encode('UTF-16LE', "\x{FEFF}$text") ],
	'UTF-16BE with a mark' => [ encode('UTF-16BE', "\x{FEFF}$text") ],
	'a named encoding' => [ encode('cp1252', $text), 'windows-1252' ]);
is(read_keys(@{ $variants{$_} }), $expected, $_) for sort keys %variants;

like(read_keys(encode('cp1252', $text)), qr/^refused: .*line 2 is not valid UTF-8.*--encoding/, 'an unnamed encoding');
like(read_keys(encode('UTF-16LE', "a\nb\n")), qr/^refused: .*zero byte.*--encoding/, 'UTF-16 without a mark');
like(read_keys($clean, 'klingon'), qr/^refused: .*unknown encoding "klingon"/, 'an unknown encoding');
like(read_keys("\n\n"), qr/^refused: .*no keys/, 'no keys');
like(read_keys("a\n" . 'x' x 3000), qr/^refused: .*line 2 is longer/, 'a key too long for a B-tree');

my $demos = 0;

sub demo {
	my ($keys, $output) = @_;

	sql($node, 'CREATE DATABASE demo' . ++$demos);
	IPC::Run::run([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '-d', $node->connstr("demo$demos"), '-f', 'scripts/demo.sql' ], '<', \$keys, '>', \$output) or return 'failed';
	return $output;
}

like(demo($expected), qr/ids that rise.*brin.*kphf_monotone.*on 9 keys.*btree.*hash.*kphf.*9 \| +0 \| +8/s, 'the demo runs on them, and numbers all nine');
like(demo("5\n-7\n+9223372036854775807\n"), qr/your 3 keys, as bigint.*kphf_monotone/s, 'integers get kphf_monotone');
like(demo("2024-02-29\n1999-12-31\n"), qr/your 2 keys, as date.*kphf_monotone/s, 'so do dates');
like(demo("2024-02-29\n2024-03-01T10:00:00Z\n"), qr/your 2 keys, as timestamptz.*kphf_monotone/s, 'and times');

done_testing();
