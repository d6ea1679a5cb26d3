# Logical replication from unique indexes of both methods, and into tables that have them and kphf values.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $publisher = new_node('publisher', '', allows_streaming => 'logical');
my $subscriber = new_node('subscriber', 'autovacuum = off');
my $finds_rows = $subscriber->pg_version >= 18;

my $tables = <<'SQL';
CREATE TABLE keyed (id int NOT NULL, n int);
CREATE TABLE colliding (id int NOT NULL, n int);
CREATE TABLE rising (id int NOT NULL, n int);
CREATE TABLE rising_whole (id int, n int);
ALTER TABLE rising_whole REPLICA IDENTITY FULL;
CREATE TABLE whole (a int, b int, n int, f kphf) WITH (fillfactor = 50);
ALTER TABLE whole REPLICA IDENTITY FULL;
SQL
my $identities = <<'SQL';
CREATE UNIQUE INDEX keyed_id ON keyed USING kphf (id);
ALTER TABLE keyed REPLICA IDENTITY USING INDEX keyed_id;
CREATE UNIQUE INDEX colliding_id ON colliding USING kphf (id weak);
ALTER TABLE colliding REPLICA IDENTITY USING INDEX colliding_id;
CREATE UNIQUE INDEX rising_id ON rising USING kphf_monotone (id);
ALTER TABLE rising REPLICA IDENTITY USING INDEX rising_id;
SQL

sql($publisher, $WEAK_CLASS . $tables . $identities . 'CREATE PUBLICATION everything FOR ALL TABLES');
sql($subscriber, $WEAK_CLASS . $tables . ($finds_rows ? $identities : $identities =~ s/ USING kphf\w*| weak//gr));
sql($subscriber, "CREATE SUBSCRIPTION everything CONNECTION '" . $publisher->connstr . " dbname=postgres' PUBLICATION everything WITH (copy_data = false)");
sql($publisher, <<'SQL');
INSERT INTO keyed SELECT generate_series(1, 300), 0;
INSERT INTO colliding TABLE keyed;
INSERT INTO rising TABLE keyed;
INSERT INTO rising_whole SELECT nullif(id % 20, 0), id FROM keyed;
INSERT INTO whole SELECT nullif(i % 20, 0), nullif(i % 3, 0), i, kphf_build(ARRAY[i], 'fingerprint_bits=8') FROM generate_series(1, 300) AS i;
SQL
$publisher->wait_for_catchup('everything');
sql($subscriber, 'CREATE INDEX whole_key ON whole USING kphf (a, b) WITH (fingerprint_bits = 0); REINDEX TABLE keyed');
sql($subscriber, 'CREATE INDEX rising_whole_id ON rising_whole USING kphf_monotone (id); REINDEX TABLE rising');

my @tables = qw(keyed colliding rising rising_whole whole);

sql($publisher, "UPDATE $_ SET n = n + 1000; UPDATE $_ SET n = n + 1000; DELETE FROM $_ WHERE hashtid(ctid) % 4 = 0") for @tables;
$publisher->wait_for_catchup('everything');
for my $table (@tables) {
	my $contents = "SELECT count(*) > 100, md5(string_agg(t::text, '' ORDER BY t)) FROM $table AS t";

	is(sql($subscriber, $contents), sql($publisher, $contents) =~ s/^f//r, "updates and deletes reach the right rows of $table");
}

# A worker that ends reports its statistics.
sql($subscriber, 'ALTER SUBSCRIPTION everything DISABLE');
$subscriber->poll_query_until('postgres', q{SELECT n_tup_upd = 600 FROM pg_stat_user_tables WHERE relname = 'whole'}) or die 'timed out';
is(sql($subscriber, "SELECT idx_scan > 0 FROM pg_stat_user_indexes WHERE indexrelname = '$_'"),
	$finds_rows ? 't' : 'f', "a subscriber uses $_ to find rows from 18 on, null keys included")
  for 'whole_key', 'rising_whole_id';

SKIP: {
	skip 'this subscriber finds rows through kphf', 1 if $finds_rows;

	# Some minor releases assert, by mistake, that a replica identity would also do for FULL.
	my $mistake = qr/TRAP: failed Assert\("GetRelationIdentityOrPK\(idxrel\)/;
	my $error = qr/ERROR: +missing operator/;

	$subscriber->append_conf('postgresql.conf', 'restart_after_crash = on');
	$subscriber->reload;
	sql($subscriber, 'DROP INDEX keyed_id, colliding_id, rising_id;' . $identities . 'ALTER SUBSCRIPTION everything ENABLE');
	sql($publisher, 'UPDATE keyed SET n = 0');
	$subscriber->wait_for_log(qr/$error|$mistake/);

	my $log = slurp_file($subscriber->logfile);

	skip 'this PostgreSQL fails an assertion of its own first', 1 if $log =~ $mistake;
	like($log, $error, 'before 18, kphf as the replica identity stops a subscriber');
}

done_testing();
