# The same rows give the same index, whatever the kernel, the memory or the workers.
# Temporary files stay within 18 bytes a row.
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
	my ($workers, $settings) = @_;
	my (undef, undef, $log) = $node->psql('postgres', <<"SQL", on_error_die => 1);
DROP INDEX IF EXISTS t_id;
ALTER TABLE t SET (parallel_workers = $workers);
SET max_parallel_maintenance_workers = 8;
SET client_min_messages = debug1;
$settings;
CREATE INDEX t_id ON t USING kphf (id);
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

sql($node, 'ALTER TABLE t SET (parallel_workers = 2); REINDEX INDEX CONCURRENTLY t_id');
agrees($node, 't', 'a parallel, concurrent build');
sql($node, 'TRUNCATE t; INSERT INTO t VALUES (NULL); REINDEX TABLE t; INSERT INTO t VALUES (1); REINDEX TABLE t');
is(agrees($node, 't', 'parallel builds of no rows and of one'), 1, 'find it');

done_testing();
