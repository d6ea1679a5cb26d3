# pg_upgrade carries kphf indexes and values over. scripts/test-matrix provides /old-postgres.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

# Only the libraries that this system lacks: the new PostgreSQL must keep its own.
my $present = `/sbin/ldconfig -p`;

$ENV{LD_LIBRARY_PATH} = PostgreSQL::Test::Utils::tempdir();
for my $name (map { s|.*/||r } glob '/old-postgres/libraries/*') {
	symlink "/old-postgres/libraries/$name", "$ENV{LD_LIBRARY_PATH}/$name" unless $present =~ /\s\Q$name\E /;
}

my @init = (extra => [ '--data-checksums', '--locale=C', '--encoding=UTF8' ]);
my $old = PostgreSQL::Test::Cluster->new('old', install_path => '/old-postgres');
my $new = PostgreSQL::Test::Cluster->new('new');

$_->init(@init) for $old, $new;
cmp_ok($old->pg_version->major, '<', $new->pg_version->major, 'the old PostgreSQL is older');

$old->start;
sql($old, 'CREATE EXTENSION kphf');
sql($old, slurp_file("test/samples/$_.sql")) for 'table', 'table-3';
sql($old, <<'SQL');
CREATE TYPE mood AS ENUM ('sad', 'glad');
CREATE TYPE pair AS (a int, b text);
CREATE TABLE typed AS
	SELECT i AS id, 'glad'::mood AS a, i * 1.5 AS b, ARRAY[i] AS c, to_jsonb(i) AS d, (i, 'x')::pair AS e,
		   int8range(0, i) AS f, inet '10.0.0.0' + i AS g, i % 2 = 0 AS h, i * interval '1 day' AS j, md5(i::text) AS k
	FROM generate_series(1, 3000) AS i;
SELECT format('CREATE INDEX ON typed USING kphf (%s)', name) FROM unnest('{id,a,b,c,d,e,f,g,h,j,k}'::text[]) AS name \gexec
CREATE TABLE functions AS
	SELECT kphf_build(k, 'ordered=true, method=' || method ORDER BY id) AS f
	FROM typed, unnest('{consensus, bumping, recsplit, placement, pachash, fingerprinting, displace, chm,
						 phast, bpz, gov, sichash, shockhash, morphishash, bmz, wbpm, fmphgo}'::text[]) AS method
	GROUP BY method
	UNION ALL SELECT kphf_build_map(k, id - 1, 'method=' || method) FROM typed, unnest('{ribbon, fuse}'::text[]) AS method GROUP BY method;
CREATE TABLE ranks AS SELECT kphf_build(id, 'method=monotone') AS f FROM typed;
CREATE UNIQUE INDEX ON typed USING kphf (id, k);
CREATE EXTENSION citext;
SELECT kphf_add_type('citext');
CREATE INDEX ON typed USING kphf ((k::citext));
SQL

my @layouts = qw(slots lists ordered monotone);

make_layout($old, $_, $_, "${_}_id") for @layouts;

my $info = q{SELECT kphf_index_info(index) FROM kphf_indexes WHERE "table"::text ~ '^(sample|marks)' ORDER BY index::text};
my $before = sql($old, $info);

$old->stop;
chdir $PostgreSQL::Test::Utils::tmp_check;
command_ok([ 'pg_upgrade', '--no-sync', '-b', '/old-postgres/bin', '-d', $old->data_dir, '-D', $new->data_dir, '-s', $new->host, '-p', $old->port, '-P', $new->port ], 'pg_upgrade');
$new->start;

is(sql($new, $info), $before, 'the indexes came over as they were, with their overflow');
agrees($new, $_, "and find every row of $_") for qw(sample sample3 marks3);
is(sql($new, q{SELECT count(kphf_index_check(index)) FROM kphf_indexes WHERE "table" = 'types3'::regclass}), 6, 'of each type of kphf_monotone');
is(sql($new, 'SELECT bool_and(amvalidate(pg_opclass.oid)) FROM pg_opclass JOIN pg_am ON pg_am.oid = opcmethod AND amname ~ $$^kphf$$'), 't', 'whose classes are valid');
agrees($new, 'typed', 'as do indexes on other types');
is(sql($new, 'SELECT count(*) FROM functions, typed WHERE kphf_lookup(functions.f, k) = id - 1'), 57000, 'values give the same numbers');
is(sql($new, 'SELECT count(*) FROM ranks, typed WHERE kphf_lookup(ranks.f, id) = id - 1'), 3000, 'and the same ranks');
agrees($new, $_, "the layout $_") for @layouts;
like(($new->psql('postgres', 'INSERT INTO typed TABLE typed'))[2], qr/violates unique constraint/, 'a unique index holds');
is(sql($new, 'SELECT count(*) FROM kphf_indexes WHERE due AND overflow_rows + dead_rows = 0'), 0, 'no composite type counts as altered');
for my $table (qw(sample marks3)) {
	sql($new, "INSERT INTO $table TABLE $table; DELETE FROM $table WHERE id % 3 = 0; VACUUM $table");
	agrees($new, $table, "writes and VACUUM go on in $table");
}

done_testing();
