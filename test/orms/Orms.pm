# What the tests of docs/orms.md share. Each works on a copy of the small application in its
# folder, which it completes with the page's code. scripts/test-orms provides the server.
package Orms;

use strict;
use warnings;
use Exporter 'import';
use File::Temp 'tempdir';
use Test::More;

our @EXPORT = qw(start slurp spew edit runs fails sql new_database indexes add_rows advice swap_outside
  replace_primary_key concurrent_statements $BEFORE $AFTER $GROUP_BY);

our $BEFORE = "events_pkey unique btree (id)\nevents_token btree (token)";
our $AFTER = join "\n", 'events_at kphf_monotone (at)', "events_code unique kphf (code) WITH (fingerprint_bits='12')",
  'events_pkey unique btree (id)', 'events_token_kphf kphf (token)';
our $GROUP_BY = qr/column "events.token" must appear in the GROUP BY clause/;

sub slurp {
	open my $file, '<', $_[0] or die "$_[0]: $!";
	local $/;
	return scalar <$file>;
}

sub spew {
	open my $file, '>', $_[0] or die "$_[0]: $!";
	print $file $_[1];
	close $file or die "$_[0]: $!";
}

sub edit {
	my ($path, $old, $new) = @_;
	my $text = slurp($path);

	$text =~ s/\Q$old\E/$new/ or die "$path lacks $old";
	spew($path, $text);
}

# Takes the code of the named sections. A block's first line is a comment with its path.
sub start {
	my ($tool, @headings) = @_;
	my $page = slurp('docs/orms.md');
	my $directory = tempdir();

	system('cp', '-R', "test/orms/$tool/.", $directory) == 0 && chdir $directory or die "cannot copy $tool";
	for my $heading (@headings) {
		my ($section) = $page =~ /^## \Q$heading\E\n(.*?)(?=^## |\z)/ms or die "no section $heading";

		for my $block ($section =~ /^```\w+\n(.*?)^```$/msg) {
			my ($path) = $block =~ /\A# (\S+)\n/ or die "a block of $heading names no file";
			spew($path, $block);
		}
	}
	$ENV{PYTHONDONTWRITEBYTECODE} = 1;
	new_database($tool);
}

sub run {
	my $pid = open(my $pipe, '-|') // die "fork: $!";

	if (!$pid) {
		open STDERR, '>&', \*STDOUT;
		exec @_ or die "$_[0]: $!";
	}
	my $output = join '', <$pipe>;
	return (close $pipe, $output =~ s/\n\z//r);
}

sub runs {
	my ($name, @command) = @_;
	my ($succeeded, $output) = run(@command);
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	ok($succeeded, $name) or diag($output);
	return $output;
}

sub fails {
	my ($name, $pattern, @command) = @_;
	my ($succeeded, $output) = run(@command);
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	ok(!$succeeded && $output =~ $pattern, $name) or diag($output);
}

sub sql {
	my ($succeeded, $output) = run('psql', '-XqAt', '-v', 'ON_ERROR_STOP=1', map { ('-c', $_) } @_);

	$succeeded or die $output;
	return $output;
}

# Later commands go to this one.
sub new_database {
	my $name = shift;

	sql("CREATE DATABASE $name", "ALTER DATABASE $name SET log_statement = ddl");
	$ENV{PGDATABASE} = $name;
}

sub indexes {
	my $definitions = sql(q{SELECT pg_get_indexdef(indexrelid) FROM pg_index
		WHERE indrelid = 'events'::regclass AND indisvalid ORDER BY indexrelid::regclass::text COLLATE "C"});

	return $definitions =~ s/^CREATE (UNIQUE )?INDEX (\w+) ON \S+ USING/$1 ? "$2 unique" : $2/mger;
}

sub add_rows {
	sql(q{INSERT INTO events (token, at, code)
		SELECT md5(i::text)::uuid, timestamp '2025-01-01' + i * interval '1 s', 'c' || i FROM generate_series(1, 1000) AS i},
		'ANALYZE events');
}

# The first statement alone leaves the indexes as they stand during a trial.
sub advice {
	my @statements = split /\n/, sql("SELECT unnest(statements) FROM kphf_advise() WHERE index = '$_[0]'::regclass");

	@statements or die "no advice for $_[0]";
	return @statements;
}

sub swap_outside {
	sql(advice(@_));
}

sub replace_primary_key {
	swap_outside('events_pkey');
	sql(q{SELECT count(*) FROM pg_constraint WHERE conrelid = 'events'::regclass AND contype = 'p'}) eq '0'
	  or die 'the primary key is still there';
}

# What the server has run concurrently since the last call, or since the test began
my $log_offset = -s "$ENV{PGHOST}/server.log";

sub concurrent_statements {
	my $log = substr(slurp("$ENV{PGHOST}/server.log"), $log_offset);

	$log_offset += length $log;
	return join ', ', map { s/ INDEX CONCURRENTLY( IF EXISTS)?|"//gr }
	  $log =~ /LOG: .*?\s((?:CREATE|DROP) INDEX CONCURRENTLY(?: IF EXISTS)? \S+)/sg;
}

1;
