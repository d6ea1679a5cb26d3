# The nightly line beside a workload: it comes to rest, and lost statistics never pass for "no scans".
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('trials', "autovacuum = off\nkphf.trial = 0\nclient_min_messages = warning");
my $database = 'postgres';

sub query { return $node->safe_psql($database, shift); }
sub night { query('SELECT unnest(statements) FROM kphf_swaps \gexec'); }

# A session reports its scans as it ends, which may be just after its client has
sub workload { query(join('', map { "$_;\n" } @_) . 'SELECT pg_stat_force_next_flush(); SELECT;'); }

sub verdict {
	return query("SELECT verdict || ' ' || split_part(reasons[cardinality(reasons)], ':', 1) FROM kphf_swaps WHERE index = '$_[0]'::regclass");
}

sub indexes_of {
	return query("SELECT string_agg(regexp_replace(relname, '\\d{5,}\$', '') || ':' || amname, ' ' ORDER BY relname)"
		  . " FROM pg_index JOIN pg_class ON oid = indexrelid JOIN pg_am ON pg_am.oid = relam WHERE indrelid = '$_[0]'::regclass");
}

sub buffers {
	my $plan = query("$_[0]; EXPLAIN (ANALYZE, BUFFERS, COSTS OFF, TIMING OFF) $_[0]");

	$plan =~ /Buffers: shared(?: hit=(\d+))?(?: read=(\d+))?/ or die $plan;
	return ($1 // 0) + ($2 // 0);
}

query(<<'SQL');
CREATE TABLE t AS
    SELECT i AS id, md5(i::text) AS looked_up, md5(i::text) AS ranged, md5(i::text) AS joined, md5(i::text) AS unused,
           md5((i / 10)::text) AS first, i % 10 AS second, md5(CASE WHEN i % 3 = 0 THEN i % 7 ELSE i END::text) AS skewed
    FROM generate_series(1, 60000) AS i;
ALTER TABLE t ADD PRIMARY KEY (id);
SELECT format('CREATE INDEX t_%s ON t (%1$s)', name) FROM unnest('{looked_up, ranged, joined, unused, skewed}'::text[]) AS name \gexec
CREATE INDEX t_pair ON t (first, second);
COMMENT ON INDEX t_ranged IS 'for prefixes';
CREATE TABLE few AS SELECT md5(i::text) AS joined, i FROM generate_series(1, 20) AS i;
VACUUM ANALYZE t, few;
SQL
my @queries = (
	"SELECT sum(id) FROM t WHERE looked_up = md5('7')",
	"SELECT sum(id) FROM t WHERE looked_up IN (md5('7'), md5('8')) AND looked_up IS NOT NULL",
	"SELECT sum(id) FROM t WHERE ranged BETWEEN 'abc' AND 'abd'",
	'SELECT sum(id) FROM few JOIN t USING (joined)',
	"SELECT sum(id) FROM t JOIN few USING (joined) WHERE joined = ANY (ARRAY[md5('1'), md5('2')])",
	"SELECT sum(id) FROM t WHERE first = md5('7')",
	"SELECT sum(id) FROM t WHERE skewed = md5('100')",
	"SELECT sum(id) FROM t WHERE skewed = (SELECT md5('100'))",
	"SELECT sum(id) FROM t WHERE skewed = md5('3')",
	"SELECT sum(id) FROM t WHERE skewed = (SELECT md5('3')) AND id = 3");
my @before = map { buffers($_) } @queries;

# This one goes on looking keys up while the trials start, and reports its scans late.
my $client = $node->background_psql('postgres');

$client->query_safe($queries[0]) for 1 .. 3;
my $first_night = in_background($node, 'SELECT unnest(statements) FROM kphf_swaps \gexec');

$node->poll_query_until('postgres', "SELECT count(*) > 0 FROM pg_stat_activity WHERE query ~ '^CALL.*swap_try' AND wait_event_type = 'Extension'")
  or die 'timed out';
$client->quit;
is($first_night->(), '', 'the first night starts the trials');
is(verdict('t_looked_up'), 'wait not_scanned', 'scans from before a trial do not count');
is(query('SELECT count(*) FROM kphf_swaps WHERE cardinality(statements) > 0'), 0, 'there is nothing to do until the workload has run');
like(query("EXPLAIN $queries[-1]"), qr/t_pkey/, 'the primary key still wins over a skewed key');

workload(@queries);
is(query("SET kphf.trial = '1h'; SELECT verdict FROM kphf_swaps WHERE index = 't_looked_up'::regclass"), 'wait', 'a trial lasts as long as the setting says');
is(verdict("t_$_"), 'swap trial_passed', "t_$_ passes") for qw(looked_up joined skewed);
is(verdict("t_$_"), 'keep trial_failed', "t_$_ fails") for qw(ranged pair);

night();
is(indexes_of('t'), 't_joined:kphf t_looked_up:kphf t_pair:btree t_pkey:btree t_ranged:btree t_skewed:kphf t_unused:btree t_unused_new:kphf',
	'the second night acts on that');
is(query("SELECT obj_description('t_looked_up'::regclass) IS NULL, obj_description('t_ranged'::regclass)"),
	"t|for prefixes\nkphf: keep, as queries needed this index in a trial", 'and records only the failures');
cmp_ok(buffers($queries[$_]), '<=', 2 * $before[$_], "no more than twice the buffers: $queries[$_]") for 0 .. $#queries;
is(query('SELECT count(*) FROM kphf_swaps WHERE cardinality(statements) > 0'), 0, 'the line has come to rest');

# In each round a range is scanned, that scan is lost, and then only lookups follow.
my $lookup = "SELECT id FROM t WHERE unused = md5('7')";
my $range = "SELECT id FROM t WHERE unused BETWEEN 'abc' AND 'abd'";
my %losses = (
	'a reset' => sub { query('SELECT pg_stat_reset()') },
	'a reset of one index' => sub { query("SELECT pg_stat_reset_single_table_counters('t_unused'::regclass)") },
	'a crash' => sub { $node->stop('immediate'); $node->start },
	'a dump and restore' => sub {
		my $dump = file_of('');

		query('CREATE DATABASE restored');
		$node->command_ok([ 'pg_dump', '-f', $dump, $node->connstr($database) ], 'dumps');
		$database = 'restored';
		query("\\i $dump\nVACUUM ANALYZE");
	});

for my $loss (sort keys %losses) {
	workload($range);
	$losses{$loss}->();
	workload($lookup);
	is(verdict('t_unused'), 'try trial_restarts', "$loss starts the trial again");
	night();
	is(verdict('t_unused'), 'wait not_scanned', 'from nothing');
}
is(verdict('t_ranged'), 'keep trial_failed', 'a failed trial is not offered again');
like(indexes_of('t'), qr/t_skewed:kphf t_unused:btree t_unused_new:kphf$/, 'and the trial still has its one index');

$node->restart;
workload($lookup);
my $saved = query("SELECT unnest(statements) || ';' FROM kphf_swaps WHERE index = 't_unused'::regclass AND verdict = 'swap'");
like($saved, qr/swap_switch/, 'a trial outlasts a clean restart');
workload($range);
like(($node->psql($database, $saved, on_error_stop => 0))[2], qr/has failed its trial.*has not been replaced/s, 'its swap refuses to run once it has failed after all');
night();

# Partitions are judged together.
query(<<'SQL');
CREATE TABLE parted (id int, a text, b text) PARTITION BY RANGE (id);
SELECT format('CREATE TABLE parted_%s PARTITION OF parted FOR VALUES FROM (%s) TO (%s)', n, n * 20000, (n + 1) * 20000) FROM generate_series(0, 2) AS n \gexec
INSERT INTO parted SELECT i, md5(i::text), md5(i::text) FROM generate_series(0, 39999) AS i;
CREATE INDEX parted_a ON parted (a);
CREATE INDEX parted_b ON parted (b);
VACUUM ANALYZE parted;
SQL
night();
workload("SELECT id FROM parted WHERE a = md5('7') AND id < 100", "SELECT id FROM parted WHERE b = md5('7')",
	"SELECT id FROM parted WHERE b < '001' AND id < 100");
night();
is(indexes_of('parted_1'), 'parted_1_a_idx:kphf parted_1_b_idx:btree', 'what one partition sees counts for all');
is(indexes_of('parted_2'), 'parted_2_a_idx:btree parted_2_b_idx:btree', 'and an empty one keeps its indexes');
is(verdict('parted_b') =~ s/ .*//r . query('SELECT count(*) FROM kphf_swaps WHERE cardinality(statements) > 0'), 'keep0', 'that comes to rest too');

# A dump cannot say that a partitioned index is valid without some of its parts.
query(<<'SQL');
CREATE DATABASE nested;
\c nested
CREATE EXTENSION kphf;
CREATE TABLE top (id int) PARTITION BY RANGE (id);
CREATE TABLE middle PARTITION OF top DEFAULT PARTITION BY HASH (id);
SELECT format('CREATE TABLE leaf_%s PARTITION OF middle FOR VALUES WITH (MODULUS 2, REMAINDER %1$s)', n) FROM generate_series(0, 1) AS n \gexec
INSERT INTO top SELECT generate_series(1, 80000);
CREATE INDEX ON top (id);
ANALYZE top;
CREATE TABLE saved AS SELECT undo FROM kphf_swaps;
SELECT unnest(statements) FROM kphf_swaps \gexec
SQL
my $nested = file_of('');
my $invalid = 'SELECT count(*) FROM pg_index WHERE NOT indisvalid;';

$node->command_ok([ 'pg_dump', '-f', $nested, $node->connstr('nested') ], 'dumps swapped partitions');
is(query("CREATE DATABASE undone;\n\\c undone\n\\o /dev/null\n\\i $nested\n\\o\n" . join('', map { "$invalid SELECT undo[$_] FROM public.saved \\gexec\n" } 1, 2) . $invalid),
	"2\n2\n0", 'undo makes it valid again with its last part');

# Two indexes with the same keys, as Django makes them
query(<<'SQL');
CREATE TABLE doubled AS SELECT i AS id, md5(i::text) AS k FROM generate_series(1, 40000) AS i;
CREATE INDEX doubled_k ON doubled (k);
CREATE INDEX doubled_like ON doubled (k text_pattern_ops);
VACUUM ANALYZE doubled;
SQL
for (1 .. 4) {
	night();
	workload("SELECT id FROM doubled WHERE k = md5('7')");
}
is(query('SELECT count(*) FROM kphf_swaps WHERE cardinality(statements) > 0'), 0, 'the trials of two such indexes come to rest');
like(indexes_of('doubled'), qr/^doubled_k:(btree doubled_like:kphf|kphf doubled_like:btree)$/, 'with one of them swapped');

# What may end a trial, and what must not
query(<<'SQL');
CREATE TABLE more AS
    SELECT i AS id, md5(i::text) AS renamed, md5(i::text) AS listed, md5(i::text) AS narrowed, lpad(i::text, 32, '0') AS sorted
    FROM generate_series(1, 40000) AS i;
SELECT format('CREATE INDEX more_%s ON more (%1$s)', name) FROM unnest('{renamed, listed, narrowed, sorted}'::text[]) AS name \gexec
CREATE TABLE ends AS SELECT min(renamed) AS renamed FROM more UNION ALL SELECT max(renamed) FROM more;
CREATE TABLE growing AS SELECT md5(i::text) AS k FROM generate_series(1, 40000) AS i;
CREATE INDEX growing_k ON growing (k);
VACUUM ANALYZE more, ends, growing;
SQL
night();
query('ALTER INDEX more_renamed RENAME TO more_other');

sub in_list { return "SELECT sum(id) FROM more WHERE $_[0] = ANY ('" . query("SELECT array_agg($_[0]) FROM more WHERE id <= 30") . "')"; }

workload('SELECT sum(id) FROM ends JOIN more USING (renamed)', in_list('listed'), in_list('narrowed') . " AND narrowed < '4'", in_list('sorted'));
is(verdict('more_other'), 'swap trial_passed', 'an index that is renamed in its trial is not scanned to plan a join');
is(verdict('more_listed'), 'swap trial_passed', 'a list of scattered keys needs no B-tree');
is(verdict('more_narrowed'), 'keep trial_failed', 'one that a range cuts short does');
is(verdict('more_sorted'), query("SELECT current_setting('server_version_num')::int >= 170000") eq 't' ? 'keep trial_failed' : 'swap trial_passed',
	'and so do neighbours, once a B-tree finds them in one descent');
query('INSERT INTO growing SELECT generate_series(1, 8000)');
night();
query('ANALYZE growing');
is(indexes_of('growing') . ' ' . verdict('growing_k'), 'growing_k:btree keep heavy_writes', 'a trial that heavy writes end is not started again');

# A transaction reports its scans only when it ends.
query(<<'SQL');
CREATE TABLE slow AS SELECT i AS id, md5(i::text) AS k FROM generate_series(1, 40000) AS i;
CREATE INDEX slow_k ON slow (k);
ANALYZE slow;
SQL
$client = $node->background_psql($database);
$client->query_safe("BEGIN; SELECT id FROM slow WHERE k = md5('7')");
night();
$client->query_safe('SELECT pg_stat_force_next_flush(); COMMIT');
$client->quit;
is(verdict('slow_k'), 'try trial_restarts', 'a long transaction puts a trial off, and does not fail it');
night();
is(verdict('slow_k'), 'wait not_scanned', 'until the next night');

SKIP: {
	skip 'a unique index is kept before PostgreSQL 18', 3 if query("SELECT current_setting('server_version_num')::int < 180000") eq 't';

	# All connections insert the same few keys at once, into both indexes.
	$node->safe_psql('postgres', <<'SQL');
CREATE TABLE upserted AS SELECT generate_series(1::bigint, 200000) AS id;
CREATE UNIQUE INDEX upserted_id ON upserted (id);
ANALYZE upserted;
CREATE TABLE there_and_back AS SELECT statements || undo AS steps FROM kphf_swaps WHERE index = 'upserted_id'::regclass;
SQL
	my $upsert = 'INSERT INTO upserted VALUES (extract(epoch FROM clock_timestamp()) * 1000) ON CONFLICT (id) DO NOTHING';
	my $upserts = start_pgbench($node, "$upsert;\nWITH done AS ($upsert) SELECT;\n", qw(-M prepared -c 6 -T 4));

	$node->poll_query_until('postgres', 'SELECT max(id) > 200000 FROM upserted') or die 'timed out';
	is($node->safe_psql('postgres', 'SELECT cardinality(steps) FROM there_and_back'), 4, 'a unique index is swapped');
	is(in_background($node, 'SELECT unnest(steps) FROM there_and_back \gexec')->(), '', 'and brought back');
	ok($upserts->(), 'while upserts meet conflicts, and no errors');
}

# Others' rights, locks and damage
query(<<'SQL');
CREATE TABLE u AS SELECT i AS a, i AS b FROM generate_series(1, 80000) AS i;
CREATE INDEX u_a ON u (a);
CREATE INDEX u_b ON u (b);
VACUUM ANALYZE u;
CREATE ROLE reader;
GRANT SELECT ON u, t TO reader;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
SQL
is(query('SET ROLE reader; SELECT DISTINCT "table", verdict, statements FROM kphf_swaps'), 'u|swap|{}',
	'a role sees only tables that it may read in full, and gets no statements that it could not run');
is(query("ALTER TABLE u OWNER TO reader; SET ROLE reader; SELECT DISTINCT statements, reasons[2] ~ '^not_owner' FROM kphf_swaps"), '{}|t',
	'nor does an owner who may not create in the schema');

$client = $node->background_psql($database);
$client->query_safe('BEGIN; LOCK t, parted_2');
is(query(q{SET lock_timeout = '1ms'; SELECT index, verdict, reasons[1] ~ '^locked|small' FROM kphf_swaps WHERE index::text IN ('t_ranged', 'parted_a', 'u_a') ORDER BY index::text}),
	"parted_a|wait|t\nt_ranged|wait|t\nu_a|swap|f", 'the view waits for no lock');
$client->quit;

my $path = $node->data_dir . '/' . query("SELECT pg_relation_filepath('u_a')");

$node->stop;
write_at($path, 8192, 'x' x (-8192 + -s $path));
$node->start;
is(verdict('u_a') . ', ' . verdict('u_b'), 'keep damaged, swap serves_all', 'a damaged index does not fail the view');

done_testing();
