# Each version of the extension has the objects that it was released with, however it was reached,
# and the library serves the older objects until they are updated.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('update', 'autovacuum = off');

sub has_objects {
	my ($version, $description) = @_;

	is_deeply([ split /\n/, sql($node, slurp_file('test/samples/objects.sql')) ],
		[ split /\n/, slurp_file("test/samples/objects-$version") ], $description);
}

has_objects('1.2', 'a fresh 1.2');
sql($node, q{DROP EXTENSION kphf; CREATE EXTENSION kphf VERSION '1.1'});
has_objects('1.1', 'a fresh 1.1');
sql($node, q{DROP EXTENSION kphf; CREATE EXTENSION kphf VERSION '1.0'});
has_objects('1.0', 'a fresh 1.0');

sql($node, slurp_file('test/samples/table.sql'));
sql($node, <<'SQL');
CREATE TABLE t AS SELECT i AS id, date '2000-01-01' + i AS day FROM generate_series(1, 5000) AS i;
CREATE UNIQUE INDEX t_id ON t USING kphf (id);
CREATE INDEX t_day ON t USING kphf (day);
ANALYZE t;
CREATE TABLE stored AS
	SELECT kphf_build(id, 'ordered=true, method=' || method ORDER BY id) AS f
	FROM t, unnest('{consensus, chm, phast}'::text[]) AS method GROUP BY method;
CREATE VIEW watched AS SELECT * FROM kphf_index_info('t_id');
CREATE VIEW described AS SELECT info.* FROM stored, kphf_info(f) AS info;
SQL

my $by_timestamp = q{EXPLAIN SELECT * FROM t WHERE day = timestamp '2000-02-01'};

sub works {
	my $when = shift;

	sql($node, 'INSERT INTO sample SELECT * FROM sample LIMIT 500; DELETE FROM sample WHERE hashtid(ctid) % 9 = 0; VACUUM sample');
	agrees($node, $_, "$when: the indexes of $_") for 'sample', 't';
	like(($node->psql('postgres', 'INSERT INTO t VALUES (7)'))[2], qr/violates unique constraint/, 'uniqueness');
	is(sql($node, 'SELECT count(*) FROM stored, t WHERE kphf_lookup(f, id) = id - 1'), 15000, 'values');
	is(sql($node, 'SELECT rows, (SELECT sum(keys) FROM described) FROM watched'), '5000|15000', 'views on the functions');
}

works('before the update');
like(sql($node, $by_timestamp), qr/Seq Scan/, '1.0 has no equalities between the types of times');

sql($node, q{ALTER EXTENSION kphf UPDATE TO '1.1'});
has_objects('1.1', 'an updated 1.0');
works('after it');
like(sql($node, $by_timestamp), qr/using t_day/, 'an index from before it gains them');

sql($node, 'ALTER EXTENSION kphf UPDATE');
has_objects('1.2', 'an updated 1.1');
works('after the last update');

done_testing();
