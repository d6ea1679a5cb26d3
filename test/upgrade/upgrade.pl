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
sql($old, slurp_file('test/samples/table.sql'));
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
						 phast, bpz, gov, sichash, shockhash, morphishash}'::text[]) AS method
	GROUP BY method
	UNION ALL SELECT kphf_build_map(k, id - 1) FROM typed;
CREATE UNIQUE INDEX ON typed USING kphf (id, k);
CREATE EXTENSION citext;
SELECT kphf_add_type('citext');
CREATE INDEX ON typed USING kphf ((k::citext));
SQL

my @layouts = qw(slots lists ordered);

make_layout($old, $_, $_, "${_}_id") for @layouts;

my $info = q{SELECT kphf_index_info('sample_id')};
my $before = sql($old, $info);

$old->stop;
chdir $PostgreSQL::Test::Utils::tmp_check;
command_ok([ 'pg_upgrade', '--no-sync', '-b', '/old-postgres/bin', '-d', $old->data_dir, '-D', $new->data_dir, '-s', $new->host, '-p', $old->port, '-P', $new->port ], 'pg_upgrade');
$new->start;

is(sql($new, $info), $before, 'the index came over as it was, with its overflow');
agrees($new, 'sample', 'and finds every row');
agrees($new, 'typed', 'as do indexes on other types');
is(sql($new, 'SELECT count(*) FROM functions, typed WHERE kphf_lookup(functions.f, k) = id - 1'), 45000, 'values give the same numbers');
agrees($new, $_, "the layout $_") for @layouts;
like(($new->psql('postgres', 'INSERT INTO typed TABLE typed'))[2], qr/violates unique constraint/, 'a unique index holds');
is(sql($new, 'SELECT count(*) FROM kphf_indexes WHERE due AND overflow_rows = 0'), 0, 'no composite type counts as altered');
sql($new, 'INSERT INTO sample TABLE sample; DELETE FROM sample WHERE id % 3 = 0; VACUUM sample');
agrees($new, 'sample', 'writes and VACUUM go on');

done_testing();
