# With wal_level = minimal a new index is synced at commit instead of being logged.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('minimal', "wal_level = minimal\nmax_wal_senders = 0\nmin_parallel_table_scan_size = 0");

for my $method (@METHODS) {
	for my $threshold ('0', '1GB') {
		for my $workers (0, 1) {
			sql($node, <<"SQL");
SET wal_skip_threshold = '$threshold';
SET max_parallel_maintenance_workers = $workers;
DROP TABLE IF EXISTS t;
CREATE TABLE t AS SELECT i % 15000 AS id FROM generate_series(1, 20000) AS i;
BEGIN;
CREATE INDEX ON t USING $method (id);
INSERT INTO t SELECT generate_series(1, 3000);
COMMIT;
INSERT INTO t SELECT generate_series(1, 3000);
SQL
			$node->stop('immediate');
			$node->start;
			is(agrees($node, 't', "$method, threshold $threshold, $workers workers: the index survives a crash"), 26000, 'with all its rows');
		}
	}
}

done_testing();
