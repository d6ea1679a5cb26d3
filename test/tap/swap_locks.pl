# A swap gives way to the application's locks, and tries again.
use strict;
use warnings;
use IPC::Run;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('swap_locks', "autovacuum = off\nallow_in_place_tablespaces = on\nclient_min_messages = warning");

sub statements_for {
	return split /\n/, sql($node, "SELECT unnest(statements) FROM kphf_advise() WHERE index = '$_[0]'::regclass");
}

sub indexes_of {
	return sql($node, "SELECT string_agg(amname, ' ' ORDER BY amname) FROM pg_index JOIN pg_class ON oid = indexrelid"
		  . " JOIN pg_am ON pg_am.oid = relam WHERE indrelid = '$_[0]'::regclass");
}

sub await {
	$node->poll_query_until('postgres', "SELECT count(*) > 0 FROM pg_stat_activity WHERE pid <> pg_backend_pid() AND $_[0]")
	  or die "timed out: $_[0]";
}

# Starts a transaction, and returns a function that runs its remainder, commits, and returns its errors
sub application {
	my ($input, $errors) = ("BEGIN; $_[0]; SELECT 'begun';\n", '');
	my $output = '';
	my $run = IPC::Run::start([ 'psql', '-XAtq', $node->connstr('postgres') ], \$input, \$output, \$errors,
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

	$run->pump until $output =~ /begun/;
	return sub { $input .= ($_[0] // '') . "; COMMIT;\n\\q\n"; $run->finish; $errors };
}

# Runs a statement against a transaction that goes on once the statement waits for it
sub contest {
	my ($description, $first, $statement, $second) = @_;
	my $finish = application($first);
	my $swap = in_background($node, $statement);

	await(q{wait_event_type IN ('Lock', 'Extension') AND backend_type = 'client backend'});
	is($finish->($second), '', "$description: the application commits");
	is($swap->(), '', 'and then the step succeeds');
}

sql($node, <<'SQL');
CREATE TABLE keyed (id int PRIMARY KEY, v int);
CREATE TABLE plain (id int);
CREATE INDEX plain_id ON plain (id);
CREATE TABLE parted (id int, v int) PARTITION BY LIST (id);
CREATE TABLE one PARTITION OF parted FOR VALUES IN (1);
CREATE TABLE two PARTITION OF parted FOR VALUES IN (2);
CREATE INDEX parted_v ON parted (v);
INSERT INTO parted VALUES (1, 1);
SELECT pg_stat_force_next_flush();
ANALYZE one;
SQL

my ($build, $switch, $drop) = statements_for('keyed_pkey');
sql($node, $build);
my $reader = application('TABLE keyed');
like(($node->psql('postgres', "SET lock_timeout = 100; $switch"))[2], qr/could not obtain the locks/, 'a switch gives up in the end');
my $waiting = in_background($node, $switch);
await(q{wait_event_type IN ('Lock', 'Extension') AND backend_type = 'client backend'});
is(sql($node, 'INSERT INTO keyed VALUES (1) RETURNING id'), 1, 'while it tries, others can write');
is(indexes_of('keyed'), 'btree kphf', 'and nothing is dropped');
$reader->();
is($waiting->(), '', 'it succeeds once the table is free');
is(indexes_of('keyed'), 'kphf', 'and drops the old index');

($build, $switch) = statements_for('parted_v');
sql($node, $build);
contest('a partition and then its parent', 'UPDATE two SET v = 2', $switch, 'SET deadlock_timeout = 1; UPDATE parted SET v = 3');
is(indexes_of('one') . ' ' . indexes_of('two'), 'kphf btree', 'the partitioned index is swapped');

# The concurrent steps have looked for a deadlock, and found none, before the application makes one.
my $late = 'SELECT pg_sleep(0.1); LOCK TABLE plain';

($build, $switch, $drop) = statements_for('plain_id');
contest('a lock upgrade during the build', 'INSERT INTO plain VALUES (1)', "SET deadlock_timeout = 1;\n$build", $late);
$reader = application('INSERT INTO plain VALUES (2)');
is(($node->psql('postgres', "SET lock_timeout = 100; $switch"))[2], '', 'the switch of a plain index waits for no writer');
$reader->();
contest('a lock upgrade during the drop', 'TABLE plain', "SET deadlock_timeout = 1;\n$drop", $late);
is(indexes_of('plain'), 'kphf', 'neither leaves an index behind');

SKIP: {
	skip 'a foreign key needs a B-tree before PostgreSQL 18', 6 if $node->pg_version < 18;

	sql($node, 'CREATE TABLE shop (id int PRIMARY KEY); CREATE TABLE sale (shop int REFERENCES shop)');
	($build, $switch) = statements_for('shop_pkey');
	sql($node, $build);
	contest('a referencing table and then the referenced one', 'LOCK TABLE sale', $switch, 'SET deadlock_timeout = 1; INSERT INTO shop VALUES (1)');
	is(indexes_of('shop'), 'kphf', 'the target of the foreign key is swapped');

	sql($node, 'CREATE TABLE town (id int); CREATE UNIQUE INDEX town_id ON town (id)');
	($build, $switch, $drop) = statements_for('town_id');
	sql($node, "$build; $switch; CREATE TABLE street (town int REFERENCES town (id))");
	contest('the table of a late foreign key', 'LOCK TABLE street', $drop, 'SELECT pg_sleep(0.1); LOCK TABLE town');
	is(indexes_of('town'), 'kphf', 'the old index is dropped');
}

# Drivers use the extended protocol, and may have other defaults.
sql($node, q{CREATE TABLESPACE other LOCATION ''; CREATE TABLE driven (id int); CREATE INDEX driven_id ON driven (id)});
ok(start_pgbench($node, join(";\n", 'SET default_tablespace = other', statements_for('driven_id')), '-t1', '-Mprepared')->(),
	'the statements run as prepared ones');
is(sql($node, q{SELECT indexdef ~ 'kphf', tablespace FROM pg_indexes WHERE tablename = 'driven'}), 't|', 'and ignore default_tablespace');

sql($node, 'CREATE TABLE moved (id int); CREATE INDEX moved_id ON moved (id)');
($build, $switch, $drop) = statements_for('moved_id');
sql($node, "$build; ALTER INDEX moved_id SET TABLESPACE other");
like(($node->psql('postgres', $switch))[2], qr/no valid replacement/, 'an index that has moved since the build is not given up');
sql($node, "$build; $switch; $drop");
is(sql($node, q{SELECT indexdef ~ 'kphf', tablespace FROM pg_indexes WHERE tablename = 'moved'}), 't|other', 'until it is built again');

done_testing();
