# What a connection keeps of stored values: its bounds, and when a value leaves.
use strict;
use warnings;
use Kphf;
use Test::More;

my $node = new_node('value_cache', "autovacuum = off\nmax_prepared_transactions = 1\nmax_parallel_workers_per_gather = 0\n");
my $MB = 1 << 20;

# The large value takes 0.8 MB, and each small one 2.5 kB, which is just enough to be toasted.
sql($node, <<'SQL');
CREATE VIEW kept AS SELECT coalesce(sum(total_bytes), 0) AS bytes FROM pg_backend_memory_contexts WHERE name = 'kphf values';
CREATE UNLOGGED TABLE large AS SELECT kphf_build_map(i, hashint8extended(i, 0)) AS f FROM generate_series(1, 100000::int8) AS i;
CREATE UNLOGGED TABLE small AS
    SELECT n, f FROM generate_series(1, 2000) AS n,
         (SELECT kphf_build_map(i, hashint8extended(i, 0)) AS f FROM generate_series(1, 300::int8) AS i OFFSET 0) AS s;

-- Fails unless the table's values give the right answer
CREATE PROCEDURE use(relation text) LANGUAGE plpgsql AS $$
DECLARE
    is_right boolean;
BEGIN
    EXECUTE format('SELECT every(kphf_lookup(f, 7) = hashint8extended(7, 0)) FROM %s', relation) INTO is_right;
    ASSERT is_right;
END $$;
SQL
sql($node, $BUFFERS_OF);
my $large = sql($node, 'SELECT bytes FROM large, kphf_info(f)');
my $fresh = "SET client_min_messages = warning; DROP TABLE IF EXISTS v; CREATE TABLE v AS TABLE large;\n";
my $keep = "$fresh CALL use('v'); CALL use('v');\n";

# The rows that a script prints, in a new connection. It fails on a warning too, such as of a leak.
sub rows_of {
	my ($output, $errors) = ('', '');

	$node->psql('postgres', shift, stdout => \$output, stderr => \$errors);
	die $errors if $errors ne '';
	return split /\n/, $output;
}

# A line of a script that runs a statement in another connection
sub elsewhere {
	return "\n\\! psql -Xq -d \"" . $node->connstr('postgres') . "\" -c '$_[0]'\n";
}

# Tests that a script's two figures show the large value kept, and then gone
sub leaves {
	my ($script, $description) = @_;
	my ($before, $after) = rows_of($script);

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	ok($before > $large && $after < $large / 10, $description) or diag "$before bytes, then $after";
}

sub within {
	my ($bytes, $least, $most, $description) = @_;

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	ok($bytes >= $least && $bytes <= $most, $description) or diag "$bytes is not from $least to $most";
}

# Bounds
for my $kilobytes (0, 16, 100, 1024, 4096) {
	my ($bytes) = rows_of("SET kphf.value_cache = $kilobytes; CALL use('small'); CALL use('small'); TABLE kept");

	within($bytes, $kilobytes < 100 ? 0 : $kilobytes * 512, $kilobytes * 1024, "many small values keep to a setting of $kilobytes kB");
}
my @bytes = rows_of("CALL use('small'); CALL use('small'); TABLE kept; SET kphf.value_cache = '1MB'; TABLE kept");
ok($bytes[0] > 8 * $MB && $bytes[1] <= $MB, 'a lower setting gives the memory back') or diag "@bytes";

my $tight = "SET work_mem = '256kB'; SET hash_mem_multiplier = 1;";
within(rows_of("$tight CALL use('small'); TABLE kept"), $MB / 16, $MB / 4, 'small values that were wanted once keep to work_mem');
@bytes = rows_of("$tight CALL use('large'); TABLE kept; CALL use('large'); TABLE kept");
within($bytes[0], 0, $MB / 4, 'so does a large one');
within($bytes[1], $large, 1.1 * $large, 'which is kept when it is wanted again');

my $lookup = "SELECT buffers_of('SELECT kphf_lookup(f, 7) FROM v')";
within(rows_of("$tight $keep CALL use('small'); $lookup"), 1, 20, 'a pass over many values does not push out one that is in use');

# DISCARD
@bytes = rows_of("$keep DISCARD PLANS; TABLE kept; CALL use('v'); DISCARD ALL; TABLE kept; CALL use('v'); TABLE kept");
ok($bytes[0] > $large && $bytes[1] == 0 && $bytes[2] > $large, 'DISCARD ALL empties the cache, which then fills again') or diag "@bytes";
is_deeply([ rows_of("SELECT kphf_lookup(f, 7) IS NULL FROM large; DISCARD ALL; TABLE kept") ], [ 'f', 0 ],
	'also right after the statement that loaded the library');

# Dead values
my @deletions = ('UPDATE v SET f = f::bytea::kphf', 'DELETE FROM v');
my @commands = ('TRUNCATE v', 'DROP TABLE v', 'VACUUM FULL v', 'ALTER TABLE v SET UNLOGGED');

leaves("$keep TABLE kept; $_; TABLE kept", "a value leaves with $_") for @deletions, @commands;
leaves("$keep TABLE kept;" . elsewhere($_) . 'DO $$ BEGIN END $$; TABLE kept', "and a transaction after another connection's $_")
  for @commands;
leaves("$keep TABLE kept;" . elsewhere($_) . <<"SQL", "and in time after another connection's $_") for @deletions;
DO \$\$ BEGIN
    FOR i IN 1..600 LOOP
        EXIT WHEN (TABLE kept) < $large;
        PERFORM pg_sleep(0.05);
        COMMIT;
    END LOOP;
END \$\$;
TABLE kept
SQL
leaves("$fresh DELETE FROM v; BEGIN; INSERT INTO v TABLE large; CALL use('v'); TABLE kept; ROLLBACK; DO \$\$ BEGIN END \$\$; TABLE kept",
	'a value whose insertion is rolled back leaves');
@bytes = rows_of("CREATE UNLOGGED TABLE w AS TABLE small; CALL use('w'); CALL use('w'); TABLE kept; DELETE FROM w WHERE n % 2 = 0; TABLE kept; DROP TABLE w; TABLE kept");
ok($bytes[1] > 0.45 * $bytes[0] && $bytes[1] < 0.55 * $bytes[0] && $bytes[2] < $MB / 4, 'small values leave together, and only the dead ones')
  or diag "@bytes";

my $replace = $deletions[0];
within(rows_of($keep . (elsewhere($replace) . "BEGIN; CALL use('v'); ROLLBACK; " . "BEGIN; CALL use('v'); ROLLBACK;") x 8 . 'TABLE kept'),
	$large, 2.5 * $large, 'old versions do not pile up in a connection that never commits');
within(rows_of("$fresh INSERT INTO v TABLE large; BEGIN;" . "$replace; CALL use('v'); CALL use('v');" x 8 . 'TABLE kept; COMMIT'),
	$large, 5 * $large, 'nor within one transaction');

# The checks for dead values do no harm.
within(rows_of("$keep BEGIN; DELETE FROM v; ROLLBACK; VACUUM ANALYZE v; DO \$\$ BEGIN END \$\$; $lookup"), 1, 20,
	'a live value outlasts VACUUM and a deletion that is rolled back');
within(rows_of("$tight $fresh INSERT INTO v TABLE large; BEGIN ISOLATION LEVEL REPEATABLE READ; CALL use('v');" . elsewhere('DELETE FROM v')
		. "CALL use('v');" x 4 . "$lookup; COMMIT"), 1, 20, 'a snapshot that still sees dead values does not fetch them again and again');

# The rollback leaves a check of v due, and the lookup in large then makes it.
my $due = "BEGIN; INSERT INTO v TABLE large; ROLLBACK;";
is_deeply([ rows_of(<<"SQL") ], [0], 'a check leaves no lock, not even a predicate lock');
$keep $due
BEGIN ISOLATION LEVEL SERIALIZABLE;
CALL use('large');
SELECT count(*) FROM pg_locks, pg_class AS v, pg_index WHERE v.oid = 'v'::regclass AND indrelid = reltoastrelid AND relation IN (indrelid, indexrelid);
COMMIT
SQL
for my $command ('TRUNCATE v', 'REINDEX TABLE v') {
	within(rows_of("$keep $due" . elsewhere("BEGIN; $command; PREPARE TRANSACTION \$\$held\$\$")
			. "BEGIN; SET LOCAL lock_timeout = '1ms'; CALL use('large'); COMMIT; TABLE kept; ROLLBACK PREPARED 'held'"),
		2 * $large, 2.5 * $large, "a check does not wait for $command");
}
is_deeply([ rows_of(<<"SQL") ], [1], 'a check of a temporary table does not prevent PREPARE TRANSACTION');
CREATE TEMP TABLE v AS TABLE large; CALL use('v'); $due
BEGIN; CALL use('large'); PREPARE TRANSACTION 'reader';
SELECT count(*) FROM pg_prepared_xacts;
COMMIT PREPARED 'reader'
SQL

done_testing();
