# The same rows give the same index, whatever the kernel, the memory or the workers.
# For kphf, temporary files stay within 18 bytes a row.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

use Digest::MD5 qw(md5_hex);

my $node = new_node('bits', "autovacuum = off\nlog_temp_files = 0\nmax_worker_processes = 8");

# Where keys repeat, one has a third of the rows, many have a few, and many have one.
my $rows = 600000;
my $skewed = 'CASE i % 3 WHEN 0 THEN 0 WHEN 1 THEN i % 40000 ELSE i END';
my %tables = (slots => [ 'i', '' ], lists => [ $skewed, '' ], ordered => [ $skewed, "ORDER BY kphf_order($skewed)" ]);

# Returns a digest of the pages without their LSNs and checksums, and what the build logged
sub build {
	my ($workers, $settings, $method) = @_;
	my (undef, undef, $log) = $node->psql('postgres', <<"SQL", on_error_die => 1);
DROP INDEX IF EXISTS t_id;
ALTER TABLE t SET (parallel_workers = $workers);
SET max_parallel_maintenance_workers = 8;
SET client_min_messages = debug1;
$settings;
CREATE INDEX t_id ON t USING ${\ ($method // 'kphf')} (id);
CHECKPOINT;
SQL
	my $bytes = slurp_file(index_path($node, 't_id'));
	return (md5_hex(map { substr($_, 10) } unpack('(a8192)*', $bytes)), $log);
}

for my $layout (sort keys %tables) {
	sql($node, "DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT $tables{$layout}[0] AS id FROM generate_series(1, $rows) AS i $tables{$layout}[1]");

	my ($expected, $log) = build(0, q{SET maintenance_work_mem = '1GB'});
	unlike($log, qr/temporary file/, 'with enough memory there are no temporary files');
	is(sql($node, 'SELECT layout FROM kphf_indexes'), $layout, "the layout is $layout");
	agrees($node, 't', 'the index is right');

	sql($node, 'VACUUM t');
	is((build(0, ''))[0], $expected, 'a table whose pages are all-visible');

	for my $kernel ('avx2', 'plain') {
		is((build(0, "SET kphf.max_kernel = $kernel"))[0], $expected, "kernel $kernel");
	}

	for my $case (
		[ 0, "SET maintenance_work_mem = '1MB'; SET temp_file_limit = ${\ int(18 * $rows / 1024)}", qr/temporary file/ ],
		[ 0, q{SET maintenance_work_mem = '8MB'}, qr/temporary file/ ],
		[ 1, q{SET maintenance_work_mem = '1MB'}, qr/(has 1 parallel workers.*){3}/s ],
		[ 3, q{SET maintenance_work_mem = '256MB'}, qr/(has 3 parallel workers.*){3}/s ],
		[ 2, q{SET max_parallel_workers = 0}, qr/(has 0 parallel workers.*){3}/s ]) {
		my ($workers, $settings, $sign) = @$case;
		my ($digest, $log) = build($workers, $settings);

		is($digest, $expected, "$workers workers, $settings");
		like($log, $sign, 'and the build took that path');
	}
}

sub rebuild_in_parallel {
	sql($node, 'ALTER TABLE t SET (parallel_workers = 2); REINDEX INDEX CONCURRENTLY t_id');
	agrees($node, 't', 'a parallel, concurrent build');
	sql($node, 'TRUNCATE t; INSERT INTO t VALUES (NULL); REINDEX TABLE t; INSERT INTO t VALUES (1); REINDEX TABLE t');
	is(agrees($node, 't', 'parallel builds of no rows and of one'), 1, 'find it');
}

rebuild_in_parallel();

my %shapes = (
	'a serial' => 'i',
	'equal keys' => '7',
	'mostly nulls' => 'CASE WHEN hashint8(i) % 4 = 0 THEN i END',
	'two clusters' => 'CASE i % 2 WHEN 0 THEN 9223372036854775807 - i / 6 ELSE -9223372036854775807 + i / 6 END',
	'random keys' => 'hashint8extended(i, 0)');

for my $shape (sort keys %shapes) {
	sql($node, "DROP TABLE t; CREATE TABLE t AS SELECT $shapes{$shape} AS id FROM generate_series(1::bigint, $rows) AS i");

	my ($expected, $log) = build(0, q{SET maintenance_work_mem = '1GB'}, 'kphf_monotone');
	unlike($log, qr/temporary file/, "kphf_monotone, $shape: with enough memory there are no temporary files");
	is(sql($node, q{SELECT rows, kphf_index_check('t_id') FROM kphf_index_info('t_id')}), "$rows|", 'the index is right');

	for my $case (
		[ 0, q{SET maintenance_work_mem = '1MB'}, qr/temporary file/ ],
		[ 1, q{SET maintenance_work_mem = '1MB'}, qr/(has 1 parallel workers.*){2}/s ],
		[ 3, q{SET maintenance_work_mem = '256MB'}, qr/(has 3 parallel workers.*){2}/s ],
		[ 2, q{SET max_parallel_workers = 0}, qr/(has 0 parallel workers.*){2}/s ]) {
		my ($workers, $settings, $sign) = @$case;
		my ($digest, $log) = build($workers, $settings, 'kphf_monotone');

		is($digest, $expected, "$workers workers, $settings");
		like($log, $sign, 'and the build took that path');
	}
}

rebuild_in_parallel();

done_testing();
