# Indexes and values survive COPY and pg_dump, with the extension in any schema.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('dump', '', extra => [ '--locale=C', '--encoding=UTF8' ]);
my $dir = PostgreSQL::Test::Utils::tempdir();

sql($node, q{CREATE DATABASE source ENCODING 'LATIN1' TEMPLATE template0; CREATE DATABASE target});
$node->safe_psql('source', <<'SQL');
SET search_path = '';
CREATE SCHEMA first;
CREATE SCHEMA "Odd name";
CREATE EXTENSION kphf SCHEMA first;
ALTER EXTENSION kphf SET SCHEMA "Odd name";
CREATE TABLE public.words AS SELECT i, U&'gr\00FC\00DF ' || i AS word FROM generate_series(0, 29999) AS i;
CREATE INDEX words_kphf ON public.words USING kphf (word) WITH (fingerprint_bits = 12);
CREATE UNIQUE INDEX words_unique ON public.words USING kphf (upper(word)) NULLS NOT DISTINCT;
CREATE INDEX words_monotone ON public.words USING kphf_monotone (i DESC NULLS LAST) WHERE i > 100;
ALTER TABLE public.words ADD EXCLUDE USING kphf (i WITH =);
CREATE TABLE public.functions AS
	SELECT "Odd name".kphf_build(word, 'ordered=true, method=' || method ORDER BY i) AS f
	FROM public.words, unnest('{consensus, bumping, recsplit, placement, pachash, fingerprinting, displace, chm}'::text[]) AS method
	GROUP BY method;
SQL

command_ok([ 'pg_dump', '-Fc', '-f', "$dir/dump", $node->connstr('source') ], 'pg_dump from LATIN1');
command_ok([ 'pg_restore', '--exit-on-error', '--jobs=3', '-d', $node->connstr('target'), "$dir/dump" ], 'a parallel pg_restore into UTF8');

my $lookups = 'SELECT count(*) FROM public.functions, public.words WHERE "Odd name".kphf_lookup(f, word) = i';
is($node->safe_psql($_, "SET search_path = ''; $lookups"), 240000, "the values work in the $_") for 'source', 'target';
is($node->safe_psql('target', <<'SQL'), "77\n\n12", 'and so does the index, with its options');
SET search_path = '';
SET enable_seqscan = off;
SELECT i FROM public.words WHERE word = U&'gr\00FC\00DF 77';
SELECT "Odd name".kphf_index_check('public.words_kphf');
SELECT fingerprint_bits FROM "Odd name".kphf_index_info('public.words_kphf');
SQL
is($node->safe_psql('target', <<'SQL'), "29999\n29998\n\n29899|t", 'and a monotone index, with its order and predicate');
SET search_path = '';
SELECT i FROM public.words WHERE i > 100 ORDER BY i DESC NULLS LAST LIMIT 2;
SELECT "Odd name".kphf_index_check('public.words_monotone');
SELECT rows, pg_get_indexdef('public.words_monotone'::regclass) ~ 'kphf_monotone \(i DESC NULLS LAST\)'
FROM "Odd name".kphf_index_info('public.words_monotone');
SQL

like(($node->psql('target', "INSERT INTO words VALUES (-$_, NULL)"))[2], $_ == 1 ? qr/^$/ : qr/duplicate key/, "the unique index takes only one null: $_") for 1, 2;

for my $format ('text', 'csv', 'binary') {
	my $load = "COPY functions FROM '$dir/copy' (FORMAT $format)";

	is($node->safe_psql('target', "COPY functions TO '$dir/copy' (FORMAT $format); TRUNCATE functions; $load; $lookups"), 240000, "$format COPY");
	write_at("$dir/copy", 1000, '00000000');
	like(($node->psql('target', $load))[2], qr/invalid kphf value/, 'refuses a damaged value');
}

# Two types in the hash family integer_ops, whose name one of kphf's own families has too
sql($node, 'CREATE DATABASE added; CREATE DATABASE restored');
my $types = join '', map { <<"SQL" } 'ua', 'ub';
CREATE TYPE $_;
CREATE FUNCTION ${_}_in(cstring) RETURNS $_ AS 'int4in' LANGUAGE internal IMMUTABLE STRICT;
CREATE FUNCTION ${_}_out($_) RETURNS cstring AS 'int4out' LANGUAGE internal IMMUTABLE STRICT;
CREATE TYPE $_ (INPUT = ${_}_in, OUTPUT = ${_}_out, LIKE = int4);
CREATE FUNCTION hash($_, int8) RETURNS int8 AS 'hashint4extended' LANGUAGE internal IMMUTABLE STRICT;
SQL
my $operators = join '', map { <<"SQL" } [qw(ua ua)], [qw(ua ub)], [qw(ub ua)], [qw(ub ub)];
CREATE FUNCTION eq($_->[0], $_->[1]) RETURNS bool AS 'int4eq' LANGUAGE internal IMMUTABLE STRICT;
CREATE OPERATOR = (LEFTARG = $_->[0], RIGHTARG = $_->[1], FUNCTION = eq);
SQL
$node->safe_psql('added', $types . $operators . <<'SQL');
CREATE EXTENSION kphf;
CREATE OPERATOR CLASS int4_ops DEFAULT FOR TYPE ua USING hash FAMILY integer_ops AS OPERATOR 1 =, FUNCTION 2 hash(ua, int8);
CREATE OPERATOR CLASS ub_ops DEFAULT FOR TYPE ub USING hash FAMILY integer_ops
	AS OPERATOR 1 =, FUNCTION 2 hash(ub, int8), OPERATOR 1 = (ua, ub), OPERATOR 1 = (ub, ua);
SELECT kphf_add_type('ua'), kphf_add_type('ub');
SQL
command_ok([ 'pg_dump', '-Fc', '-f', "$dir/added", $node->connstr('added') ], 'pg_dump of added types');
command_ok([ 'pg_restore', '--exit-on-error', '-d', $node->connstr('restored'), "$dir/added" ], 'and pg_restore');
is($node->safe_psql($_, <<'SQL'), 't|4', "they have a valid family of their own, with its operators, in $_") for 'added', 'restored';
SELECT bool_and(amvalidate(pg_opclass.oid)),
	   sum((SELECT count(*) FROM pg_amop WHERE amopfamily = opcfamily)) FILTER (WHERE opcintype = 'ua'::regtype)
FROM pg_opclass JOIN pg_am ON pg_am.oid = opcmethod WHERE amname = 'kphf'
SQL

$node->safe_psql('target', 'DROP EXTENSION kphf CASCADE');
is($node->safe_psql('target', q{SELECT count(*) FROM pg_opfamily WHERE opfnamespace::regnamespace::text <> 'pg_catalog'}), 0, 'DROP EXTENSION leaves nothing');

# Two characters of EUC_JP are both U+2252.
sql($node, q{CREATE DATABASE japanese ENCODING 'EUC_JP' TEMPLATE template0});
like(($node->psql('japanese', q{CREATE EXTENSION kphf; SELECT kphf_build(ARRAY[E'\xa2\xe2', E'\xad\xf0'])}))[2],
	qr/no equivalent of its own/, 'different keys never share a number through their encoding');

done_testing();
