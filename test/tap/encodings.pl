# In every encoding, a string that a build refuses is absent from a lookup, and any other is found.
use strict;
use warnings;
use Kphf;
use Test::More;

my $node = new_node('encodings', '', extra => [ '--locale=C', '--encoding=SQL_ASCII' ]);

# For each encoding: a string that builds take, and then some that they refuse
my %strings = (
	EUC_JP => [ 'a2e2', 'adf0', 'a9a1', 'a4a2a9a1' ],	# the first two are both U+2252
	EUC_JIS_2004 => [ 'a4f7', 'abe0abe4' ],				# two characters that come back as one
	EUC_CN => [ 'b0a1', 'aaa1' ],
	EUC_KR => [ 'b0a1', 'ada1' ],
	EUC_TW => [ 'c4a1', 'a8a1' ],
	WIN1252 => [ '80', '81', '618062818d' ],
	LATIN3 => [ 'a1', 'a5' ],
	LATIN1 => ['81ff'],
	UTF8 => ['f48fbfbf'],
	SQL_ASCII => ['ffc0'],								# which is not UTF-8
	MULE_INTERNAL => [ '62', '81e4' ]);					# which has no conversion to UTF-8

# PostgreSQL 19 has no MULE_INTERNAL.
delete $strings{MULE_INTERNAL} if sql($node, "SELECT pg_char_to_encoding('MULE_INTERNAL')") < 0;

for my $encoding (sort keys %strings) {
	my ($taken, @refused) = map { "convert_from('\\x$_', '$encoding') COLLATE \"C\"" } @{ $strings{$encoding} };
	my $database = lc $encoding;
	my $keys = 'ARRAY[' . join(', ', "'a'", @refused, $taken) . ']';
	my $found = '{' . join(',', 0, ('NULL') x @refused, 1) . '}';
	my $contained = '{' . join(',', 't', ('f') x @refused, 't') . '}';
	local $ENV{PGCLIENTENCODING} = $encoding;

	$node->safe_psql('template1', "CREATE DATABASE $database ENCODING '$encoding' TEMPLATE template0");
	is($node->safe_psql($database, <<"SQL"), join("\n", $found, $found, $found, $contained, 80), "lookups in $encoding");
CREATE EXTENSION kphf;
CREATE TABLE built AS
    SELECT kphf_build(key, 'ordered=true') AS f, kphf_build_map(key, n - 1) AS map, kphf_build_filter(key, 'fingerprint_bits=32') AS filter
    FROM unnest(ARRAY['a', $taken]) WITH ORDINALITY AS keys(key, n);
SELECT ARRAY(SELECT kphf_lookup(f, key) FROM unnest($keys) AS key) FROM built;
SELECT ARRAY(SELECT kphf_lookup(map, key) FROM unnest(${keys}::name[]) AS key) FROM built;
SELECT kphf_lookup_all(f, ${keys}::char(9)[]) FROM built;
SELECT ARRAY(SELECT kphf_contains(filter, key) FROM unnest($keys) AS key) FROM built;
SELECT count(*) FROM built, (SELECT array_agg(key) AS keys FROM generate_series(1, 40), unnest($keys) AS key) AS many,
     unnest(keys, kphf_lookup_all(f, keys)) AS each(key, number) WHERE key = (ARRAY['a', $taken])[number + 1];
SQL
	for my $key (@refused) {
		my (undef, undef, $errors) = $node->psql($database, "SELECT kphf_build(ARRAY[$key])", extra_params => [ '-v', 'VERBOSITY=sqlstate' ]);

		like($errors, qr/ERROR:  22P05/, "a build refuses $key");
	}
}

# The conversion that search_path finds here raises an error, since it is for other encodings.
is($node->safe_psql('latin1', <<'SQL'), 't', 'search_path does not change the digest of a key');
CREATE TABLE accent AS SELECT kphf_build_filter(chr(233), 'fingerprint_bits=32') AS f;
CREATE DEFAULT CONVERSION public.other FOR 'WIN1252' TO 'UTF8' FROM win_to_utf8;
UPDATE pg_conversion SET conforencoding = pg_char_to_encoding('LATIN1') WHERE conname = 'other';
SET search_path = public, pg_catalog;
SELECT kphf_contains(f, chr(233)) FROM accent;
SQL

done_testing();
