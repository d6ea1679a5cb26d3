# A streaming standby answers correctly while the primary writes, vacuums and rebuilds.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = new_node('primary', "wal_consistency_checking = 'Generic'\nautovacuum = off", allows_streaming => 1);

sql($primary, <<"SQL") for @METHODS;
CREATE TABLE t_$_ WITH (vacuum_truncate = off) AS SELECT i % 30000 AS id, i AS n FROM generate_series(1, 40000) AS i;
CREATE UNLOGGED TABLE fleeting_$_ (id int);
CREATE INDEX fleeting_${_}_id ON fleeting_$_ USING $_ (id);
SQL

my $standby = new_standby($primary, "max_standby_streaming_delay = -1\nwal_receiver_status_interval = 1");

# Index-only cursors have copied entries of the dead rows in table pages 1 and 2, which replay then
# sets all-visible.  They have pinned no table page, which replay would wait for.
for my $case ([ 'marks in the bin page', 1000, 0 ], [ 'a page of marks', 70000, 0 ], [ 'overflow', 0, 1000 ]) {
	my ($name, $built, $added) = @$case;
	my ($before, $after) = split /\|/, sql($primary, <<"SQL");
CREATE TABLE gap WITH (vacuum_truncate = off) AS SELECT generate_series(1, $built) AS id;
CREATE INDEX gap_id ON gap USING kphf_monotone (id);
INSERT INTO gap SELECT generate_series(1, $added);
VACUUM gap;
WITH dead AS (DELETE FROM gap WHERE ctid >= '(1,0)' AND ctid < '(3,0)' RETURNING id) SELECT min(id) - 1, max(id) + 1 FROM dead;
SQL
	$primary->wait_for_catchup($standby);

	my $reader = $standby->background_psql('postgres');

	is($reader->query_safe(<<"SQL"), "$before\n$after", "$name: two cursors start on the standby");
BEGIN;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET enable_sort = off;
DECLARE up CURSOR FOR SELECT id FROM gap WHERE id >= $before ORDER BY id;
DECLARE down CURSOR FOR SELECT id FROM gap WHERE id <= $after ORDER BY id DESC;
FETCH up;
FETCH down;
SQL
	like($reader->query_safe("EXPLAIN SELECT id FROM gap WHERE id >= $before ORDER BY id"), qr/Index Only Scan/, 'with index-only scans');
	is(sql($primary, q{VACUUM (INDEX_CLEANUP ON) gap; SELECT relallvisible = relpages FROM pg_class WHERE relname = 'gap'}),
		't', 'the primary sets every page all-visible');
	$primary->wait_for_catchup($standby);
	is($reader->query_safe('FETCH up; FETCH down'), "$after\n$before", 'and they return no dead row');
	$reader->quit;
	sql($primary, 'DROP TABLE gap');
}

# From here on, queries on the standby keep VACUUM from the rows that they see.
sql($standby, 'ALTER SYSTEM SET hot_standby_feedback = on');
$standby->reload;
$primary->poll_query_until('postgres', 'SELECT xmin IS NOT NULL FROM pg_replication_slots') or die 'timed out';

sql($primary, "CREATE INDEX t_${_}_id ON t_$_ USING $_ (id)") for @METHODS;
$primary->wait_for_catchup($standby);
is(agrees($standby, "t_$_", "$_: the build reaches the standby"), 40000, 'whole') for @METHODS;

my @writers = map { my $table = "t_$_"; start_pgbench($primary, $WRITES =~ s/\bt\b/$table/gr, '-c2', '-t400', '--rate=200') } @METHODS;
my @churn = map { in_background($primary, <<"SQL" x 12) } @METHODS;
INSERT INTO t_$_ SELECT -1, generate_series(1, 3000);
DELETE FROM t_$_ WHERE id = -1;
SELECT pg_sleep(0.3);
VACUUM t_$_;
SQL
for my $round (1 .. 6) {
	agrees($standby, "t_$_", "$_: under writes, round $round") for @METHODS;
}
ok($_->(), 'the writers finish') for @writers;
is($_->(), '', 'and so does VACUUM') for @churn;

for my $method (@METHODS) {
	my $table = "t_$method";

	sql($primary, "REINDEX INDEX CONCURRENTLY ${table}_id; INSERT INTO $table VALUES (5, 5)");
	$primary->wait_for_catchup($standby);
	is(agrees($standby, $table, "$method: after a rebuild"), sql($primary, "SELECT count(*) FROM $table"), 'it has the rows of the primary');

	my (undef, undef, $error) = $standby->psql('postgres', "SELECT kphf_index_check('fleeting_${method}_id')");
	like($error, qr/unlogged index has no pages during recovery/, 'an unlogged index is refused');
}

$standby->promote;
for my $method (@METHODS) {
	my $table = "t_$method";

	sql($standby, "INSERT INTO $table SELECT i, 0 FROM generate_series(1, 5000) AS i; INSERT INTO fleeting_$method VALUES (1)");
	agrees($standby, $table, "$method: the promoted standby takes writes");
	is(agrees($standby, "fleeting_$method", 'in the unlogged index too'), 1, 'from its init fork');
}

done_testing();
