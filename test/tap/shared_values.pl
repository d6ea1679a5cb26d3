# Connections share one file for a large value: what that saves, its bound, and that nothing stale,
# forbidden or damaged is served from it.
use strict;
use warnings;
use Fcntl ':flock';
use File::Path 'remove_tree';
use Kphf;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'needs /proc, to see mappings' unless -r '/proc/self/maps';

my $node = new_node('primary', "autovacuum = off\nrestart_after_crash = on\nremove_temp_files_after_crash = off\n", allows_streaming => 1);
my $DIRECTORY = 'base/pgsql_tmp/pgsql_tmp_kphf';
my $directory = $node->data_dir . "/$DIRECTORY";
my $MB = 1 << 20;

# Map n takes 1.2 MB, and answer() gives n for it. The map in big takes 4 MB.
sql($node, <<'SQL');
CREATE TABLE maps AS SELECT n, kphf_build_map(i, hashint8extended(i, 0) # n) AS f
    FROM generate_series(1, 3) AS n, generate_series(1, 150000::int8) AS i GROUP BY n;
CREATE TABLE big AS SELECT kphf_build_map(i, hashint8extended(i, 0) # 9) AS f FROM generate_series(1, 500000::int8) AS i;
CREATE FUNCTION answer(f kphf, key int8 DEFAULT 7) RETURNS int8 PARALLEL SAFE RETURN kphf_lookup(f, key) # hashint8extended(key, 0);
CREATE VIEW mapped AS SELECT count(*) FROM regexp_matches(pg_read_file('/proc/self/maps'), 'pgsql_tmp_kphf/', 'g');
CREATE VIEW private AS SELECT substring(pg_read_file('/proc/self/status') FROM 'RssAnon:\s*(\d+)')::int8 * 1024 AS bytes;
SQL
sql($node, $BUFFERS_OF);
my $ask = 'SELECT answer(f) FROM v;';

sub files { return glob(($_[0] // $node)->data_dir . "/$DIRECTORY/*") }
sub ask { return "SELECT answer(f) FROM maps WHERE n = $_[0];" }

# What a script prints in a new connection, on one line
sub output_of { return sql($_[1] // $node, $_[0]) =~ s/\n/ /gr }

# Makes v hold map 1, whose file is then the only one. Returns that.
sub start_over {
	remove_tree($directory);
	sql($node, "DROP TABLE IF EXISTS v; CREATE TABLE v AS SELECT f FROM maps WHERE n = 1; $ask");
	return (files)[0];
}

sub first_lookup_is_cheap {
	my ($server, $description) = @_;

	sql($server, 'SELECT answer(f) FROM big');
	my ($before, $buffers, $after, $wrong) = split / /, output_of(<<'SQL', $server);
TABLE private; SELECT buffers_of('SELECT kphf_lookup(f, 7) FROM big'); TABLE private;
SELECT count(*) FROM big, generate_series(1, 500000, 11) AS i WHERE answer(f, i) IS DISTINCT FROM 9
SQL
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	ok($buffers <= 100 && $after - $before <= 2 * $MB && $wrong == 0, $description)
	  or diag "$buffers buffers, from $before to $after bytes, $wrong wrong answers";
}

# Sharing
first_lookup_is_cheap($node, 'a new connection maps a value that another has used');
is(scalar(() = files), 1, 'from one file');
is(output_of('SELECT count(*) FROM pg_ls_tmpdir()'), 0, 'and nothing looks like the temporary file of a query');

my $in_worker = "SELECT count(set_config(name, 'on', false)) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query') \\gset\n";
my $plan = sql($node, "$in_worker EXPLAIN (ANALYZE, BUFFERS) SELECT kphf_lookup(f, 7) FROM big");
ok($plan =~ /Workers Launched: 1\s+Single Copy: true\s+Buffers: shared hit=(\d+)/ && $1 < 200, 'so does a parallel worker') or diag $plan;
is(output_of("$in_worker" . ask(2) . 'TABLE mapped') . ' ' . (() = files), '2 0 2', 'which can also write the file');

start_over;
is(output_of("$ask TABLE mapped; DISCARD ALL; TABLE mapped"), '1 1 0', 'DISCARD ALL releases a mapping');
is(output_of("SET kphf.value_cache = '2MB';" . join('', map { ask($_) x 2 } 1 .. 3) . 'TABLE mapped; SET kphf.value_cache = 0; TABLE mapped'),
	'1 1 2 2 3 3 1 0', 'mappings count against kphf.value_cache');
is(output_of("CREATE TEMP TABLE v AS TABLE v; $ask TABLE mapped"), '1 0', 'a value in a temporary table is not shared');
is(output_of(<<"SQL"), 't 1 1', 'a compressed value is shared');
CREATE TABLE squeezed (f kphf);
ALTER TABLE squeezed ALTER f SET STORAGE extended;
INSERT INTO squeezed SELECT kphf_build_map(i, CASE i WHEN 7 THEN hashint8extended(7, 0) # 1 ELSE 0 END) FROM generate_series(1, 150000::int8) AS i;
SELECT pg_column_compression(f) IS NOT NULL FROM squeezed;
SELECT answer(f) FROM squeezed;
TABLE mapped
SQL

# The bound
sub bound { return "SET kphf.shared_values = '$_[0]';" }

start_over;
is(output_of(bound(0) . "$ask TABLE mapped"), '1 0', 'a bound of 0 turns sharing off');
like(($node->psql('postgres', "CREATE ROLE visitor; LOAD 'kphf'; SET ROLE visitor;" . bound('1TB')))[2], qr/permission denied to set/,
	'only a superuser sets it');
my $oldest = start_over;
utime 1, 1, $oldest;
sql($node, bound('3MB') . ask($_)) for 1, 2;
ok((() = files) == 2 && !-e $oldest, 'the file that was opened longest ago makes room');
is(output_of(bound('3MB') . ask(1) . ask(2) . ask(3) . 'TABLE mapped') . ' ' . (() = files), '1 2 3 2 2',
	'files in use stay, and a value for which they leave no room is copied');

sql($node, 'CREATE TABLE many AS SELECT n, f FROM maps, generate_series(1, 3)');
is(output_of(bound('3MB') . "SET work_mem = '64kB'; BEGIN; SELECT sum(answer(f)) FROM many; TABLE mapped; COMMIT; RESET work_mem;" . ask(1) . 'TABLE mapped'), '18 0 1 1',
	'a statement that passes over more values than fit stops writing files, and the next one starts again');

# A file that is still being written is sparse, so the disk's free space does not show it yet.
SKIP: {
	my ($free_kb) = (run_command([ 'df', '-Pk', $directory ]))[0] =~ /(\d+)\s+\d+%/;

	start_over;
	open(my $unwritten, '>', "$directory/unwritten") or die "$directory: $!";
	skip 'needs a sparse file of most of the free space', 2
	  unless $free_kb && $free_kb < 2 << 30 && truncate $unwritten, $free_kb * 768;
	flock($unwritten, LOCK_EX) or die "$directory: $!";
	is(output_of(bound('2047GB') . ask(2) . 'TABLE mapped'), '2 0', 'the files together leave half of the free space');
	close $unwritten;
	is(output_of(bound('2047GB') . ask(2) . 'TABLE mapped') . ' ' . (-e "$directory/unwritten" ? 'kept' : 'removed'), '2 1 removed',
		'and unused ones are removed for that');
}

# Stale values
my $reader = $node->background_psql('postgres');
my $replace = 'UPDATE v SET f = (SELECT f FROM maps WHERE n = 2);';

for my $change ($replace, "$replace VACUUM FULL v", 'TRUNCATE v; INSERT INTO v SELECT f FROM maps WHERE n = 2',
	'DROP TABLE v; CREATE TABLE v AS SELECT f FROM maps WHERE n = 2') {
	start_over;
	$reader->query_safe($ask);
	sql($node, $change);
	is($reader->query_safe($ask) . ' ' . output_of($ask), '2 2', "old and new connections follow $change");
}
start_over;
is(output_of("BEGIN; $replace $ask ROLLBACK; $ask") . ' ' . output_of($ask), '2 1 1', 'and a rollback');
$reader->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1');
is(output_of("$replace $ask") . ' ' . $reader->query_safe("$ask COMMIT"), '2 1', 'an old snapshot gets the old value');
start_over;
is(output_of("$ask DROP TABLE v") . ' ' . (() = files), '1 0', 'the last connection to release a dead value removes its file');

# As if OIDs had wrapped around: the same pointer, sizes and checksum, but the other bytes of map 2
start_over;
$reader->query_safe($ask);
sql($node, <<'SQL');
SELECT reltoastrelid::regclass AS chunks FROM pg_class WHERE relname = 'v' \gset
SELECT max(length(chunk_data)) AS size FROM :chunks \gset
SET allow_system_table_mods = on;
CREATE TEMP TABLE forged AS SELECT overlay(b.f::bytea PLACING substr(a.f::bytea, length(a.f::bytea) - 15) FROM length(a.f::bytea) - 15) AS bytes
    FROM maps AS a, maps AS b WHERE a.n = 1 AND b.n = 2;
UPDATE pg_class SET relkind = 'r' WHERE oid = :'chunks'::regclass;
UPDATE :chunks SET chunk_data = substr((SELECT bytes || '' FROM forged), chunk_seq * :size + 1, length(chunk_data));
UPDATE pg_class SET relkind = 't' WHERE oid = :'chunks'::regclass;
SQL
is($reader->query_safe($ask) . ' ' . output_of($ask), '2 2', 'a reused pointer with a forged checksum is another value');

$reader->quit;
start_over;
sql($node, 'CREATE DATABASE twin TEMPLATE postgres');
is($node->safe_psql('twin', "$ask $replace $ask") . ' ' . (() = files) . ' ' . output_of($ask), "1\n2 2 1",
	'a database with the same OIDs has files of its own');

# Privileges
like(($node->psql('postgres', "$ask SET ROLE visitor; $ask"))[2], qr/permission denied for table v/, 'a file gives no access to its table');
is(output_of("GRANT SELECT ON v TO visitor; ALTER TABLE v ENABLE ROW LEVEL SECURITY; $ask SET ROLE visitor; SELECT count(answer(f)) FROM v"),
	'1 0', 'nor to a hidden row');

# Damaged files
my $file = start_over;
my $size = -s $file;
my %damage = (
	'is empty' => sub { truncate $file, 0 },
	'lacks a byte' => sub { truncate $file, $size - 1 },
	'is half written' => sub { truncate $file, $size / 2; truncate $file, $size });

$reader = $node->background_psql('postgres', on_error_stop => 0);
for my $state (sort keys %damage) {
	$damage{$state}->();
	is(output_of("$ask TABLE mapped") . ' ' . -s $file, "1 1 $size", "a file that $state is written again");
	$reader->query_safe("DISCARD ALL; $ask");
	$damage{$state}->();
	is($reader->query_safe("$ask TABLE mapped"), "1\n1", 'also by a connection that had mapped it');
}
$reader->query_safe("BEGIN; $ask");
truncate $file, 0;
is($reader->query("$ask ROLLBACK; $ask"), '1', 'truncation within a transaction does not crash the server');
like($reader->{stderr}, qr/could not read the shared copy of a kphf value/, 'but fails that transaction');
$reader->quit;

# Waiting for a writer, whose lock is taken here
open(my $writer, '+<', $file) or die "$file: $!";
flock($writer, LOCK_EX) or die "$file: $!";
like(($node->psql('postgres', "SET statement_timeout = '100ms'; $ask"))[2], qr/statement timeout/, 'the wait for a writer can be cancelled');
is(output_of("$ask TABLE mapped"), '1 0', 'and ends with a private copy if the writer is stuck');
my $waiter = in_background($node, "$ask SELECT 1 / count FROM mapped");
$node->poll_query_until('postgres', "SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event_type = 'Extension'");
close $writer;
is($waiter->(), '', 'or with a mapping when it has finished');

remove_tree($directory);
ok(start_pgbench($node, 'SELECT 1 / (answer(f) = 9)::int FROM big; SELECT 1 / count FROM mapped', '-c8', '-t2')->() && (() = files) == 1,
	'connections that come together make one file');

# Looks up v while strace tampers with a system call on its new file. Returns the connection and
# the file, or nothing if the process cannot be traced.
sub interrupted_at {
	my ($injection) = @_;
	my $path = start_over;
	my $session = $node->background_psql('postgres', on_error_stop => 0);
	my $pid = $session->query_safe('SELECT pg_backend_pid()');
	my $trace = '';

	unlink $path;
	my $strace = eval {
		IPC::Run::start([ 'strace', '-p', $pid, '-P', $path, '-P', $path =~ s/.*(?=$DIRECTORY)//r, '-e', "inject=$injection" ],
			'2>', \$trace, IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
	};
	$strace->pump while $strace && $strace->pumpable && $trace !~ /attached/;
	if ($trace !~ /attached/) {
		$session->quit;
		return;
	}
	$session->query($ask);
	$strace->kill_kill;
	return ($session, $path);
}

sql($node, 'ALTER SYSTEM SET fsync = on; SELECT pg_reload_conf()');
SKIP: {
	my ($session, $path) = interrupted_at('fdatasync:signal=INT');

	skip 'needs strace, and the right to trace the server', 2 unless $session;
	ok(-e $path && slurp_file($path) =~ /$DIRECTORY[^\0]*\z/, 'a cancel during the sync does not waste the file');
	$session->quit;

	# The second open is made under the directory's lock, and a lack of descriptors is logged.
	($session) = interrupted_at('openat:error=EMFILE:signal=INT:when=2');
	is(output_of("$ask TABLE mapped"), '1 1', 'a cancel leaves no lock behind');
	$session->quit;
}
sql($node, 'ALTER SYSTEM RESET fsync; SELECT pg_reload_conf()');

# Failures
remove_tree($directory);
SKIP: {
	skip 'needs prlimit', 1 unless run_log([ 'prlimit', '--version' ]);

	# The limit would also keep the backend from writing out a dirty buffer.
	sql($node, 'CHECKPOINT');
	is(output_of("SELECT pg_backend_pid() AS pid \\gset\n\\setenv PID :pid\n\\! prlimit --pid \$PID --fsize=1000000\n$ask TABLE mapped") . ' ' . (() = files),
		'1 0 0', 'a file that cannot grow leaves a private copy, and nothing on disk');
}
remove_tree($directory);
append_to_file($directory, '');
is(output_of("$ask TABLE mapped"), '1 0', 'so does a directory that cannot be made');
like(slurp_file($node->logfile), qr/could not share a kphf value.*\n.*Could not use file .*: Not a directory/, 'and the log says why');
unlink $directory;

# Recovery may lose a transaction, and assign its ID again.
$file = start_over;
my $log_size = -s $node->logfile;
$node->psql('postgres', "SELECT pg_backend_pid() AS pid \\gset\n\\setenv PID :pid\n\\! kill -KILL \$PID\n");
$node->wait_for_log(qr/ready to accept connections/, $log_size);
ok(output_of($ask) == 1 && -e $file && (() = files) == 2, 'a file that outlasts a crash is not used');

my $standby = new_standby($node);
is(scalar(() = files($standby)), 0, 'a base backup has no files');
first_lookup_is_cheap($standby, 'a standby shares values');
$reader = $standby->background_psql('postgres');
$reader->query_safe($ask);
sql($node, $replace);
$node->wait_for_catchup($standby);
is($reader->query_safe($ask) . ' ' . output_of($ask, $standby), '2 2', 'and follows the primary');
$standby->promote;
is(output_of("$ask UPDATE v SET f = (SELECT f FROM maps WHERE n = 3); $ask", $standby) . ' ' . $reader->query_safe($ask), '2 3 3',
	'and its own changes after promotion');
$reader->quit;
$standby->restart;
is(scalar(() = files($standby)), 0, 'a restart removes the files');

done_testing();
