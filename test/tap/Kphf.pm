# Shared by the TAP tests.
package Kphf;

use strict;
use warnings;
use Config;
use Exporter 'import';
use File::Copy;
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT = qw(new_node new_standby without_checksums sql file_of in_background start_pgbench agrees examples_in run_example index_path write_at make_layout layouts_for pass_samples_wal restore_samples @METHODS $BUFFERS_OF $WRITES $WEAK_CLASS);

our @METHODS = qw(kphf kphf_monotone);

# A function that counts the shared buffers which a query touches
our $BUFFERS_OF = <<'SQL';
CREATE FUNCTION buffers_of(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, FORMAT JSON) ' || query INTO plan;
    RETURN (plan #>> '{0, Plan, Shared Hit Blocks}')::int + (plan #>> '{0, Plan, Shared Read Blocks}')::int;
END $$;
SQL

# A random write to t, for pgbench
our $WRITES = <<'SQL';
\set id random(1, 40000)
\set what random(1, 20)
\if :what <= 10
	INSERT INTO t SELECT :id + i % 3, i FROM generate_series(1, 40) AS i;
\elif :what <= 13
	UPDATE t SET id = :id / 1000 WHERE ctid IN (SELECT ctid FROM t WHERE id = :id FOR UPDATE SKIP LOCKED);
\else
	DELETE FROM t WHERE ctid IN (SELECT ctid FROM t WHERE id IN (:id, :id + 1, :id / 1000) FOR UPDATE SKIP LOCKED);
\endif
SQL

# An operator class for int that has only seven hashes
our $WEAK_CLASS = <<'SQL';
CREATE FUNCTION weak_hash(int, bigint) RETURNS bigint IMMUTABLE PARALLEL SAFE LANGUAGE sql RETURN $1 % 7;
CREATE OPERATOR CLASS weak FOR TYPE int USING kphf AS OPERATOR 1 =, FUNCTION 1 weak_hash(int, bigint);
SQL

# A running node with kphf; takes settings, and the arguments of init
sub new_node {
	my ($name, $settings, @init) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(@init);
	$node->append_conf('postgresql.conf', "jit = off\nlog_statement = none\n" . ($settings // ''));
	$node->start;
	sql($node, 'CREATE EXTENSION kphf');
	return $node;
}

# A running standby of a node; takes settings.  Without its slot, a checkpoint or a restart of the
# primary could remove WAL that it has yet to fetch.
sub new_standby {
	my ($primary, $settings) = @_;
	my $standby = PostgreSQL::Test::Cluster->new('standby');

	sql($primary, "SELECT pg_create_physical_replication_slot('standby', immediately_reserve => true)");
	$primary->backup('backup');
	$standby->init_from_backup($primary, 'backup', has_streaming => 1);
	$standby->append_conf('postgresql.conf', "primary_slot_name = standby\n" . ($settings // ''));
	$standby->start;
	return $standby;
}

# Arguments for new_node; checksums are on by default since PostgreSQL 18
sub without_checksums {
	return PostgreSQL::Test::Cluster->new('probe')->pg_version >= 18 ? (extra => ['--no-data-checksums']) : ();
}

sub sql {
	my ($node, $sql) = @_;
	return $node->safe_psql('postgres', $sql);
}

sub file_of {
	my $path = PostgreSQL::Test::Utils::tempdir() . '/file';

	append_to_file($path, shift);
	return $path;
}

# Starts a psql session, and returns a function that waits for it and returns its errors
sub in_background {
	my ($node, $sql) = @_;
	my $errors = '';
	my $run = IPC::Run::start([ 'psql', '-XAtq', '-f', file_of($sql), $node->connstr('postgres') ],
		'>', '/dev/null', '2>', \$errors,
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

	return sub { $run->finish; $errors };
}

# Likewise for pgbench with a script; the function returns whether it succeeded
sub start_pgbench {
	my ($node, $script, @options) = @_;
	my $output = '';
	my $run = IPC::Run::start(
		[ 'pgbench', '-n', '--random-seed=1', '-f', file_of($script), @options, $node->connstr('postgres') ],
		'>&', \$output, IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

	return sub { my $ok = $run->finish; note $output; $ok };
}

# Tests that lookups in the table's column id find what a table scan does, in one snapshot.  With
# a kphf_monotone index, so must plain and index-only scans of all of it, in both directions.
sub agrees {
	my ($node, $table, $description) = @_;
	my $digest = 'count(*), sum(hashtid(t.ctid))';
	my $lookups = "SELECT $digest FROM generate_series(-10, 50000) AS probe,"
	  . " LATERAL (SELECT ctid FROM $table WHERE id = probe OFFSET 0) AS t";
	my @in_order = map { "ARRAY(SELECT id FROM $table ORDER BY id $_)" } 'ASC', 'DESC';
	my $keys = "md5(($in_order[0] || $in_order[1])::text)";
	my @results = split /\n/, sql($node, <<"SQL");
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT $digest FROM $table AS t WHERE id BETWEEN -10 AND 50000;
SET LOCAL enable_seqscan = off;
SET LOCAL enable_indexscan = off;
$lookups;
SET LOCAL enable_indexscan = on;
SET LOCAL enable_bitmapscan = off;
$lookups;
SELECT count(*) > 0 AS monotone FROM pg_indexes WHERE tablename = '$table' AND indexdef ~ 'kphf_monotone' \\gset
\\if :monotone
	SET LOCAL enable_sort = off;
	SELECT $keys AS index_only \\gset
	SET LOCAL enable_indexonlyscan = off;
	SELECT $keys AS plain \\gset
	SET LOCAL enable_indexscan = off;
	SET LOCAL enable_seqscan = on;
	SET LOCAL enable_sort = on;
	SELECT 'ordered scans differ' WHERE $keys <> ANY (ARRAY[:'index_only', :'plain']);
\\endif
SELECT count(kphf_index_check(indexrelid)) > 0 FROM pg_index WHERE indrelid = '$table'::regclass;
COMMIT;
SQL
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	is_deeply(\@results, [ ($results[0]) x 3, 't' ], $description);
	return (split /\|/, $results[0])[0];
}

# The sql blocks of a Markdown page, each with the text block that follows it, if one does
sub examples_in {
	my $page = slurp_file(shift);
	my @examples;

	push @examples, [ $1, $2 ] while $page =~ /^```sql\n(.*?)^```\n(?:\n```text\n(.*?)^```)?/msg;
	return @examples;
}

sub run_example {
	my ($node, $database, $sql, $expected) = @_;
	my ($output, $errors);
	my $name = substr($sql =~ s/\s+/ /gr, 0, 70);

	IPC::Run::run([ 'psql', '-Xq', '-P', 'footer=off', '-f', file_of($sql), $node->connstr($database) ], '>', \$output, '2>', \$errors);
	is($errors, '', "runs: $name");
	is($output =~ s/ +$//mgr, "$expected\n", 'and prints what the page shows') if defined $expected;
}

sub index_path {
	my ($node, $index) = @_;
	return $node->data_dir . '/' . sql($node, "SELECT pg_relation_filepath('$index')");
}

# The layouts that make_layout can give this node. The stored samples need no checksums to match.
sub layouts_for {
	my $has_samples = $Config{byteorder} eq '12345678' && sql($_[0], 'SHOW block_size') == 8192;
	return ('slots', 'lists', 'ordered', 'monotone', 'monotone with marks', $has_samples ? 'format 1' : ());
}

# Makes a table with a column id, and an index on it with bins in blocks 3 and 4, overflow and
# free pages. For 'monotone with marks', block 4 is instead the first of two pages of marks, and the
# other, for the ids from 32,608 on, is yet to be made. For format 1, restore_samples must follow.
my %samples;

sub make_layout {
	my ($node, $layout, $table, $index) = @_;
	my %rows = (
		slots => 'i FROM generate_series(1, 4000) AS i',
		lists => 'CASE i % 3 WHEN 0 THEN 0 ELSE i % 4000 END FROM generate_series(1, 7000) AS i',
		ordered => 'i FROM generate_series(1, 9000) AS i ORDER BY kphf_order(i)',
		monotone => 'hashint4(i) & 8191 FROM generate_series(1, 5000) AS i',
		'monotone with marks' => 'i / 2 FROM generate_series(1, 70000) AS i');
	my $name = $layout =~ s/ with marks//r;
	my $method = $name eq 'monotone' ? 'kphf_monotone' : 'kphf';
	my $marks = $name eq $layout ? '' : "DELETE FROM $table WHERE id + 0 = 7; VACUUM (INDEX_CLEANUP ON) $table;";

	if ($layout eq 'format 1') {
		sql($node, slurp_file('test/samples/table.sql') =~ s/.*sample_(pair|empty).*//gr =~ s/\bsample_id\b/$index/gr =~ s/\bsample\b/$table/gr);
		$samples{ index_path($node, $index) } = 'test/samples/sample_id.index';
		return;
	}
	sql($node, <<"SQL") eq $name or die "$index is not in the layout $layout";
CREATE TABLE $table (id int, n int) WITH (vacuum_truncate = off);
INSERT INTO $table SELECT $rows{$layout};
CREATE INDEX $index ON $table USING $method (id);
$marks
INSERT INTO $table SELECT generate_series(2000, 3200);
INSERT INTO $table SELECT -1 FROM generate_series(1, 2000);
DELETE FROM $table WHERE id + 0 = -1;
VACUUM $table;
SELECT layout FROM kphf_indexes WHERE index = '$index'::regclass;
SQL
}

# The samples' pages bear positions in another server's WAL, which this one must have passed.
sub pass_samples_wal {
	sql($_[0], 'SELECT pg_switch_wal(); CREATE TABLE filler (); DROP TABLE filler;' x 4);
}

# While the node is stopped
sub restore_samples {
	copy($samples{$_}, $_) or die "$_: $!" for keys %samples;
	%samples = ();
}

sub write_at {
	my ($path, $offset, $bytes) = @_;

	open(my $file, '+<:raw', $path) or die "$path: $!";
	seek($file, $offset, 0) && print $file $bytes or die "$path: $!";
	close $file or die "$path: $!";
}

1;
