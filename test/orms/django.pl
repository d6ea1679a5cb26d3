use strict;
use warnings;
use Orms;
use Test::More;

start('django', 'Django');
$ENV{DJANGO_SETTINGS_MODULE} = 'settings';

my @django = qw(python3 -m django);
my @check = (@django, qw(makemigrations --check --dry-run));

sub python { return (@django, qw(shell -v 0 -c), "from shop.models import *; $_[0]") }

runs('the starting point', @django, qw(migrate shop 0001));
add_rows();
runs('makemigrations', @django, qw(makemigrations -n others));
runs('migrate', @django, 'migrate');
is(indexes(), $AFTER, 'makes each kind of index');
is(concurrent_statements(), 'CREATE events_token_kphf, DROP events_token', 'and swaps concurrently');
runs('no drift', @check);

my $duplicate = 'e = Event.objects.get(code="c1"); e.pk = None; e._state.adding = True; e.full_clean()';
runs('full_clean passes a duplicate', python($duplicate));
fails('which cannot be saved', qr/IntegrityError: duplicate key.*"events_code"/, python("$duplicate; e.save()"));

runs('pg_dump', qw(pg_dump --schema-only -f schema.sql));
{
	local $ENV{PGDATABASE} = $ENV{PGDATABASE};
	new_database('django_dump');
	runs('the dump loads', qw(psql -Xq -v ON_ERROR_STOP=1 -f schema.sql));
	is(indexes(), $AFTER, 'with the same indexes');
}

runs('the reverse', @django, qw(migrate shop 0001));
is(indexes(), $BEFORE, 'brings the B-tree back');
is(concurrent_statements(), 'CREATE events_token, DROP events_token_kphf', 'concurrently');

# A swap outside Django, while the model still declares the B-tree
my $models = slurp('shop/models.py');
my @later = glob 'shop/migrations/000[23]*';

rename $_, "$_.later" or die for @later;
spew('shop/models.py', $models =~ s/indexes = \[.*/indexes = [models.Index(fields=["token"], name="events_token")]\n/sr);
sql('CREATE EXTENSION kphf');
sql((advice('events_token'))[0]);
like(indexes(), qr/^events_token_new\d+ kphf/m, 'a trial');
runs('is not noticed', @check);
swap_outside('events_token');
is(indexes(), $BEFORE =~ s/btree \(token/kphf (token/r, 'a swap outside');
runs('is not noticed', @check);
{
	local $ENV{PGDATABASE} = $ENV{PGDATABASE};
	new_database('django_new');
	runs('a new database', @django, 'migrate');
	is(indexes(), $BEFORE, 'gets the B-tree');

	my $path = 'shop/migrations/0001_initial.py';
	my $initial = slurp($path);

	edit('shop/models.py', 'models.Index', 'KphfIndex');
	fails('changing the model alone would rebuild the index', qr/Remove index events_token.*Create index/s, @check);
	edit($path, 'from django.db', "from django.contrib.postgres.operations import *\nfrom shop.indexes import *\nfrom django.db");
	edit($path, 'operations = [', 'operations = [CreateExtension("kphf"),');
	edit($path, 'models.Index', 'KphfIndex');
	runs('with the migration edited too, there is no drift', @check);
	new_database('django_edited');
	runs('and a new database', @django, 'migrate');
	is(indexes(), $BEFORE =~ s/btree \(token/kphf (token/r, 'gets kphf');
	spew($path, $initial);
}
rename "$_.later", $_ or die for @later;
spew('shop/models.py', $models);
runs('the swap migration still runs', @django, 'migrate');
is(indexes(), $AFTER, 'and ends at the same indexes');

# Indexes that Django names itself
my $field = 'models.IntegerField(null=True, db_index=True)';
my $key = 'models.ForeignKey("self", models.CASCADE, null=True, db_index=True)';

edit('shop/models.py', "\n    class Meta", "    seat = $field\n    parent = $key\n\n    class Meta");
runs("db_index=True: $_", @django, $_) for qw(makemigrations migrate);

my @implicit = indexes() =~ /^(events_(?:seat|parent)\w+) btree/mg;

is(scalar @implicit, 2, 'makes two B-trees');
swap_outside($_) for @implicit;
edit('shop/models.py', 'db_index=True', 'db_index=False') for @implicit;
runs("db_index=False: $_", @django, $_) for qw(makemigrations migrate);
like(indexes(), qr/^$_ kphf/m, "leaves $_ in place") for @implicit;

my @annotate = python('print(Event.objects.annotate(n=models.Count("event")).get(code="c1").n)');

is(runs('annotate', @annotate), 0, 'works with a primary key');
replace_primary_key();
fails('and fails without', $GROUP_BY, @annotate);
runs('makemigrations notices nothing', @check);

done_testing();
