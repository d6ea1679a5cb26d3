use strict;
use warnings;
use Orms;
use Test::More;

start('rails', 'Rails');

sub ruby { return ('ruby', '-r./config/environment', '-e', "class Event < ActiveRecord::Base; end; $_[0]") }

sub schema {
	runs('db:schema:dump', qw(rake db:schema:dump));
	return slurp('db/schema.rb');
}

# Returns the indexes of a new database that is loaded from the dump.
sub loaded {
	local $ENV{PGDATABASE} = $ENV{PGDATABASE};
	new_database(shift);
	runs('db:schema:load', qw(rake db:schema:load));
	return indexes();
}

runs('the starting point', qw(rake db:migrate VERSION=1));
add_rows();
runs('db:migrate', qw(rake db:migrate));
is(indexes(), $AFTER, 'makes each kind of index');
is(concurrent_statements(), 'CREATE events_token_kphf, DROP events_token', 'and swaps concurrently');

my $schema = slurp('db/schema.rb');

is(loaded('rails_ruby'), $AFTER =~ s/ WITH .*//r, 'schema.rb keeps all but the options');
{
	local $ENV{PGDATABASE} = 'rails_ruby';
	is(schema(), $schema, 'and does not drift');

	sql('CREATE UNIQUE INDEX nulls ON events USING kphf (code) NULLS NOT DISTINCT WITH (overhead = 0.5)',
		'CREATE UNIQUE INDEX nulls_plain ON events USING kphf (code) NULLS NOT DISTINCT',
		'CREATE INDEX partial ON events USING kphf (code) WITH (overhead = 0.5) WHERE id > 0',
		'CREATE INDEX lowered ON events USING kphf (lower(code)) WITH (overhead = 0.5)');
	schema();

	my $indexes = loaded('rails_options');

	like($indexes, qr/^nulls unique kphf \(code\)$/m, 'NULLS NOT DISTINCT is lost with the options');
	like($indexes, qr/^nulls_plain unique kphf \(code\) NULLS NOT DISTINCT$/m, 'and only with them');
	like($indexes, qr/^partial kphf \(code\) WHERE \(id > 0\)$/m, 'a predicate is kept');
	like($indexes, qr/^lowered kphf \(lower\(code\)\)/m, 'so is an expression');
}
{
	local $ENV{FORMAT} = 'sql';
	runs('structure.sql', qw(rake db:schema:dump));
	is(loaded('rails_sql'), $AFTER, 'keeps the options too');
}

runs('the reverse', qw(rake db:rollback STEP=2));
is(indexes(), $BEFORE, 'brings the B-tree back');
is(concurrent_statements(), 'CREATE events_token, DROP events_token_kphf', 'concurrently');

# A swap outside Rails
sql('CREATE EXTENSION kphf');
sql((advice('events_token'))[0]);
like(schema(), qr/name: "events_token_new\d+", using: :kphf/, 'the dump gains the index of a trial');
fails('remove_index by column fails', qr/Multiple indexes found/, ruby('Event.lease_connection.remove_index :events, :token'));
swap_outside('events_token');
like(schema(), qr/name: "events_token", using: :kphf$/m, 'after the swap, it gains the method');
is(loaded('rails_swapped'), $BEFORE =~ s/btree \(token/kphf (token/r, 'and loads');
{
	local $ENV{PGDATABASE} = $ENV{PGDATABASE};
	my $path = 'db/migrate/1_create_events.rb';

	new_database('rails_new');
	unlink 'db/schema.rb';
	runs('a database from the migrations', qw(rake db:migrate VERSION=1));
	like(schema(), qr/name: "events_token"$/m, 'takes the method out of the dump again');
	edit($path, 'create_table', qq{enable_extension "kphf"\n    create_table});
	edit($path, '"events_token"', '"events_token", using: :kphf');
	new_database('rails_edited');
	unlink 'db/schema.rb';
	runs('with the migration edited, it', qw(rake db:migrate VERSION=1));
	like(schema(), qr/name: "events_token", using: :kphf$/m, 'does not');
}

my $upsert = 'Event.upsert_all([{ id: 1, code: "c" }])';
my $declare = 'Event.primary_key = "id"';

runs('with a primary key, all works', ruby("Event.find(1); Event.group(:id).to_a; $upsert"));
replace_primary_key();
fails('without: find', qr/UnknownPrimaryKey/, ruby('Event.find(1)'));
like(schema(), qr/create_table "events", id: false/, 'the dump');
fails('upsert_all', qr/No unique index found|syntax error/, ruby($upsert));
runs('primary_key= mends both', ruby("$declare; Event.find(1); $upsert"));
fails('but not group', $GROUP_BY, ruby("$declare; Event.group(:id).to_a"));

done_testing();
