use strict;
use warnings;
use Orms;
use Test::More;

start('alembic', 'SQLAlchemy and Alembic', 'Swaps outside the tool');

my @check = qw(alembic check);
my $models = slurp('models.py');

sub python {
	return ('python3', '-c', <<"PYTHON");
from models import *
from sqlalchemy import create_engine, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.automap import automap_base
with create_engine("postgresql+psycopg://").begin() as db: $_[0]
PYTHON
}

runs('the starting point', qw(alembic upgrade 1));
add_rows();
runs('the swap', qw(alembic upgrade 2));
is(concurrent_statements(), 'CREATE events_token_kphf, DROP events_token', 'is concurrent');
runs('autogenerate', qw(alembic revision --autogenerate --rev-id 3 -m others));
runs('upgrade', qw(alembic upgrade head));
is(indexes(), $AFTER, 'makes each kind of index');
runs('no drift', @check);

edit('models.py', '"kphf_monotone"', '"btree"');
edit('models.py', '"fingerprint_bits": 12', '"fingerprint_bits": 4');
runs('methods and options are not compared', @check);

runs('the reverse', qw(alembic downgrade 1));
is(indexes(), $BEFORE, 'brings the B-tree back');
is(concurrent_statements(), 'CREATE events_token, DROP events_token_kphf', 'concurrently');

# A swap outside Alembic, while the model still declares the B-tree
my @later = glob 'versions/[23]*';

rename $_, "$_.later" or die for @later;
spew('models.py', $models =~ s/__table_args__ = .*/__table_args__ = (Index("events_token", token),)\n/sr);

my ($build, $switch, $drop) = advice('events_token');

sql($build);
fails('autogenerate drops the index of a trial', qr/remove_index.*events_token_new\d+/, 'env', 'NO_FILTER=1', @check);
runs('but not with the filter', @check);
sql($switch);
runs('which also hides the old index until it is dropped', @check);
sql($drop);
is(indexes(), $BEFORE =~ s/btree \(token/kphf (token/r, 'a swap outside');
runs('is not noticed', 'env', 'NO_FILTER=1', @check);
edit('models.py', ', token)', ', token, postgresql_using="kphf")');
runs('nor is the method, once in the model', @check);

my $swapped = indexes();

new_database('alembic_new');
runs('a new database', qw(alembic upgrade head));
is(indexes(), $BEFORE, 'gets the B-tree');

my $initial = slurp('versions/1_initial.py');

edit('versions/1_initial.py', 'op.create_table', qq{op.execute("CREATE EXTENSION kphf")\n    op.create_table});
edit('versions/1_initial.py', '["token"]', '["token"], postgresql_using="kphf"');
new_database('alembic_edited');
runs('with the revision edited, it', qw(alembic upgrade head));
is(indexes(), $swapped, 'gets kphf');

spew('versions/1_initial.py', $initial);
spew('models.py', $models);
rename "$_.later", $_ or die for @later;

new_database('alembic_create_all');
sql('CREATE EXTENSION kphf');
runs('create_all', python('Base.metadata.create_all(db)'));
is(indexes(), $AFTER, 'makes the same indexes');

new_database('alembic_dump');
runs('the dump', 'sh', '-c', 'alembic upgrade head --sql >schema.sql');
runs('loads', qw(psql -Xq -v ON_ERROR_STOP=1 -f schema.sql));
is(indexes(), $AFTER, 'with the same indexes');
add_rows();

my @group = python('db.execute(select(Event, func.count()).group_by(Event.id))');
my @upsert = python('db.execute(insert(Event).values(id=1).on_conflict_do_nothing(constraint="events_pkey"))');
my @automap = python('base = automap_base(); base.prepare(autoload_with=db); base.classes.events');

runs('with a primary key: group_by', @group);
runs('ON CONFLICT', @upsert);
runs('automap', @automap);
replace_primary_key();
fails('without: group_by', $GROUP_BY, @group);
fails('ON CONFLICT', qr/constraint "events_pkey" for table "events" does not exist/, @upsert);
fails('automap', qr/AttributeError: events/, @automap);
fails('check wants to drop the unique index', qr/remove_index.*events_pkey/, @check);
runs('autogenerate', qw(alembic revision --autogenerate --rev-id 4 -m drift));
runs('upgrade', qw(alembic upgrade head));
is(sql('INSERT INTO events (id) VALUES (1)', 'SELECT count(*) FROM events WHERE id = 1'), 2, 'lets duplicate ids in');

done_testing();
