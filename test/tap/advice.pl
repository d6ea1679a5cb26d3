# kphf_advise over a schema with every case and awkward names: what it says, and what its statements do.
use strict;
use warnings;
use Kphf;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('advice', "autovacuum = off\nallow_in_place_tablespaces = on\nclient_min_messages = warning", allows_streaming => 'logical');
my $from_18 = $node->pg_version >= 18;
my $odd = q{"we'ird ""$$ %s\\"};
my $long = 'l' x 62;

sql($node, <<'SQL' =~ s/ODD/$odd/gr =~ s/LONG/$long/gr);
CREATE SCHEMA "Home of kphf";
ALTER EXTENSION kphf SET SCHEMA "Home of kphf";
CREATE EXTENSION citext;
CREATE TABLESPACE "Other disk" LOCATION '';
CREATE SCHEMA ODD;
CREATE FUNCTION ODD.half(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1 / 2; END';
CREATE TABLE source AS SELECT i AS id, 'n' || i AS name, i % 7 AS tenant FROM generate_series(1, 20000) AS i;

CREATE TABLE ODD.ODD AS SELECT id AS ODD, name AS "select" FROM source;
CREATE UNIQUE INDEX "we'ird $$" ON ODD.ODD (ODD.half(ODD) DESC, "select" COLLATE "C") NULLS NOT DISTINCT
	TABLESPACE "Other disk" WHERE "select" <> E'it''s \\ $$';
COMMENT ON INDEX ODD."we'ird $$" IS E'it''s \\ $$ $swap1$';

CREATE TABLE plain AS TABLE source;
CREATE INDEX LONG1 ON plain (id);
CREATE INDEX LONG2 ON plain USING hash (name);
CREATE INDEX covering ON plain (tenant, id) INCLUDE (name);
CREATE INDEX patterned ON plain (name text_pattern_ops);
CREATE INDEX ranged ON plain ((id + 0));
CREATE INDEX index_only ON plain (name);
CREATE INDEX clustering ON plain (tenant) WITH (fillfactor = 50);
CLUSTER plain USING clustering;

CREATE TABLE keyed AS TABLE source;
ALTER TABLE keyed ADD PRIMARY KEY (id), ADD CONSTRAINT keyed_name UNIQUE (name);
COMMENT ON CONSTRAINT keyed_name ON keyed IS 'no two alike';
CREATE TABLE parent AS TABLE source;
ALTER TABLE parent ADD PRIMARY KEY (id);
CREATE TABLE child (id int CONSTRAINT child_parent REFERENCES parent ON DELETE CASCADE);
INSERT INTO child VALUES (1);
CREATE TABLE days (day date, place int, PRIMARY KEY (day, place));
CREATE TABLE moments (moment timestamp, place int, PRIMARY KEY (moment, place), FOREIGN KEY (moment, place) REFERENCES days);
CREATE TABLE midnights (day date, place int, FOREIGN KEY (day, place) REFERENCES moments);
CREATE TABLE grouped (id int PRIMARY KEY, name text);
CREATE VIEW groups AS SELECT id, name FROM grouped GROUP BY id;
CREATE TABLE awkward (a int UNIQUE DEFERRABLE, b int, price money, email citext, prices money[], EXCLUDE (b WITH =));
CREATE INDEX ON awkward (price);
CREATE INDEX ON awkward (email);
CREATE INDEX ON awkward (prices);
CREATE INDEX awkward_as_text ON awkward (email text_ops);
CREATE MATERIALIZED VIEW summary AS TABLE source;
CREATE UNIQUE INDEX ON summary (id);
CREATE TABLE of_extension (id int PRIMARY KEY);
ALTER EXTENSION citext ADD TABLE of_extension;
CREATE TABLE subscribed (id int PRIMARY KEY);
CREATE TABLE subscribed_in_full (id int PRIMARY KEY);
ALTER TABLE subscribed_in_full REPLICA IDENTITY FULL;
CREATE PUBLICATION own FOR TABLE subscribed, subscribed_in_full;
CREATE TABLE published (id int PRIMARY KEY) PARTITION BY HASH (id);
CREATE PUBLICATION by_root FOR TABLE published WITH (publish_via_partition_root);

-- The advice must neither run nor inline these.
CREATE FUNCTION bound() RETURNS int IMMUTABLE LANGUAGE plpgsql
	AS $$ BEGIN ASSERT current_query() !~ 'kphf_advise', 'the advice ran a function'; RETURN 5; END $$;
CREATE TABLE bounded AS TABLE source;
CREATE INDEX ON bounded ((id + bound())) WHERE tenant < bound();

CREATE TABLE parted (LIKE source, PRIMARY KEY (id)) PARTITION BY RANGE (id);
CREATE TABLE parted_old PARTITION OF parted FOR VALUES FROM (0) TO (15000) PARTITION BY HASH (id);
CREATE TABLE parted_old_0 PARTITION OF parted_old FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parted_old_1 PARTITION OF parted_old FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE TABLE parted_now PARTITION OF parted FOR VALUES FROM (15000) TO (30000);
CREATE TABLE parted_next PARTITION OF parted FOR VALUES FROM (30000) TO (40000);
INSERT INTO parted TABLE source;
CREATE INDEX parted_name ON parted (name) WHERE tenant > 0;
CREATE INDEX parted_now_own ON parted_now (tenant);
CREATE INDEX parted_old_own ON parted_old_0 (tenant);
CREATE TABLE busy AS TABLE source;
CREATE INDEX busy_id ON busy (id);
SELECT pg_stat_force_next_flush();
VACUUM ANALYZE;

CREATE TABLE unanalyzed AS TABLE source;
CREATE INDEX unanalyzed_id ON unanalyzed (id);
INSERT INTO parted VALUES (25000, 'late', 1);
INSERT INTO busy VALUES (0);
SET enable_bitmapscan = off;
SELECT sum(tenant) FROM plain WHERE id + 0 BETWEEN 1 AND 500;
DROP INDEX patterned;
SELECT count(*) FROM plain WHERE name BETWEEN 'n77' AND 'n771';
CREATE INDEX patterned ON plain (name text_pattern_ops);
SELECT pg_stat_force_next_flush();
SQL
sql($node, "CREATE SUBSCRIPTION own CONNECTION '" . $node->connstr . " dbname=postgres' PUBLICATION own WITH (enabled = false, create_slot = false)");

my $advice = '"Home of kphf".kphf_advise()';

sub said {
	my ($index, $column) = @_;
	return sql($node, "SET search_path = ''; SELECT $column FROM $advice WHERE index = 'public.$index'::regclass");
}

for my $case (
	[ grouped_pkey => qr/needed by .*view public.groups/ ], [ awkward_a_key => qr/deferrable/ ],
	[ awkward_b_excl => qr/exclusion/ ], [ awkward_price_idx => qr/money has no kphf operator class[^k]*$/ ],
	[ awkward_email_idx => qr/kphf_add_type/ ], [ awkward_prices_idx => qr/no extended hash/ ],
	[ clustering => qr/clustering/ ], [ parted_pkey => qr/New partitions/ ], [ awkward_as_text => qr/another equality/ ],
	[ days_pkey => qr/foreign key needs/ ], [ subscribed_in_full_pkey => qr/subscription/ ], [ published_pkey => qr/publish_via_partition_root/ ],
	$from_18 ? () : ([ parent_pkey => qr/foreign key needs/ ], [ subscribed_pkey => qr/subscription/ ])) {
	like(said($case->[0], 'obstacles'), $case->[1], "$case->[0] has its obstacle");
}
for my $case (
	[ busy_id => qr/still written to/ ], [ ranged => qr/many rows each/ ], [ index_only => qr/never visit the table/ ],
	[ covering => qr/several columns.*INCLUDE/ ], [ patterned => qr/LIKE/ ], [ clustering => qr/storage parameters/ ],
	[ keyed_pkey => qr/primary key.*replica identity/ ], [ unanalyzed_id => qr/Run ANALYZE/ ],
	[ parted_name => qr/New partitions.*still written to/ ], [ "${long}2" => qr/^\{\}$/ ],
	[ keyed_name => $from_18 ? qr/^(?!.*Before).*ON CONFLICT ON CONSTRAINT/ : qr/every INSERT ... ON CONFLICT fails/ ],
	$from_18 ? [ parent_pkey => qr/foreign key moves/ ] : [ summary_id_idx => qr/REFRESH/ ]) {
	like(said($case->[0], 'cautions'), $case->[1], substr($case->[0], -20) . ' has its cautions');
}
is(said('unanalyzed_id', 'kphf_bytes IS NULL'), 't', 'no statistics, no estimate');
is(said('of_extension_pkey', 'count(*)'), 0, "an extension's tables are left out");
is(said('parted_now_own', 'statements'), '{}', 'a partition that is written to keeps its index');
is(sql($node, "SELECT count(*) FROM $advice WHERE obstacles <> '{}' AND statements <> '{}'"), 0, 'obstacles mean no statements');
is(sql($node, "SELECT array_agg(bytes - kphf_bytes) = array_agg(bytes - kphf_bytes ORDER BY bytes - kphf_bytes DESC NULLS LAST) FROM $advice"), 't', 'the largest saving comes first');
is(sql($node, "CREATE ROLE reader; GRANT USAGE ON SCHEMA \"Home of kphf\" TO reader; GRANT SELECT ON busy TO reader; SET ROLE reader; SELECT index FROM $advice"),
	'busy_id', 'a role sees the tables that it may read');

my $standby = new_standby($node);
like(($standby->psql('postgres', said('busy_id', 'statements[1]')))[2], qr/read-only/, 'a standby runs no statement');
is(sql($standby, "SELECT count(*) FROM $advice WHERE cautions::text ~ 'standby'"), sql($node, "SELECT count(*) FROM $advice"), 'it works on a standby');

# Everything about the indexes that a swap must keep
my $definitions = <<'SQL';
SELECT indexrelid::regclass, indrelid::regclass, indisunique, indnullsnotdistinct, indisvalid, indcollation, reltablespace,
	   ARRAY(SELECT pg_get_indexdef(indexrelid, n, false) FROM generate_series(1, indnkeyatts) AS n), pg_get_expr(indpred, indrelid),
	   coalesce(obj_description(indexrelid, 'pg_class'), (SELECT obj_description(oid, 'pg_constraint') FROM pg_constraint WHERE conindid = indexrelid AND contype = 'u')),
	   indexrelid = pg_get_replica_identity_index(indrelid)
FROM pg_index JOIN pg_class ON oid = indexrelid WHERE relkind = 'i' AND oid > 16383 AND relname !~ '^pg_toast' ORDER BY 1::text, relname;
SELECT conrelid::regclass, conname, pg_get_constraintdef(oid) FROM pg_constraint WHERE contype IN ('f', 'x') AND oid > 16383 ORDER BY conname;
SELECT count(*) FROM pg_attribute JOIN pg_class ON oid = attrelid WHERE attnotnull AND relkind IN ('r', 'p');
SET enable_seqscan = off;
SELECT * FROM parted WHERE id IN (7, 8, 25000) ORDER BY id;
SELECT * FROM parted WHERE name = 'n8' AND tenant > 0;
SELECT * FROM plain JOIN keyed USING (name) JOIN summary ON summary.id = keyed.id WHERE plain.tenant = 3 AND plain.id = 10;
SQL
$definitions =~ s/1::text, //;
my $before = sql($node, $definitions);
my $kind = q{SELECT amname FROM pg_class JOIN pg_am ON pg_am.oid = relam WHERE relname = };

# Stops after each statement of one swap in turn, and lets new advice take over.
for my $done (1, 2) {
	sql($node, "CREATE INDEX resumed ON source (id); SELECT unnest(statements[:$done]) FROM $advice WHERE index = 'resumed'::regclass \\gexec");
	sql($node, "SELECT unnest(statements) FROM $advice WHERE \"table\" = 'source'::regclass \\gexec");
	is(sql($node, q{SELECT indexname, indexdef ~ 'kphf' FROM pg_indexes WHERE tablename = 'source'; DROP INDEX resumed}), 'resumed|t', "a swap stopped after $done is resumed");
}

sql($node, "CREATE INDEX resumed ON source (id); SELECT unnest(statements[:2]) FROM $advice WHERE index = 'resumed'::regclass \\gexec\nDROP INDEX resumed");
is(sql($node, "SELECT cardinality(statements) FROM $advice WHERE \"table\" = 'source'::regclass"), 3, 'but begins again if the new index is gone');
sql($node, q{SELECT 'DROP INDEX ' || indexname FROM pg_indexes WHERE tablename = 'source' \gexec});

like(($node->psql('postgres', <<"SQL"))[2], qr/partitions have changed/, 'a partition added after the advice does not lose its index');
CREATE TEMP TABLE earlier AS SELECT unnest(statements) FROM $advice WHERE index = 'parted_name'::regclass;
CREATE TABLE parted_late PARTITION OF parted FOR VALUES FROM (40000) TO (50000);
TABLE earlier \\gexec
SQL
sql($node, "DROP TABLE parted_late; SELECT format('DROP INDEX %s', oid::regclass) FROM pg_class WHERE relname ~ '_new[0-9]' \\gexec");

# psql goes on after an error.
sql($node, "CREATE TABLE saved AS SELECT * FROM $advice WHERE index::text IN ('busy_id', 'keyed_pkey', 'parted_name')");
$node->psql('postgres', 'SELECT unnest(statements[2:]) FROM saved \gexec', on_error_stop => 0);
sql($node, "SELECT format('DROP INDEX %s', oid::regclass) FROM pg_class WHERE relname ~ '_new[0-9]' \\gexec\nDROP TABLE saved");
is(sql($node, $definitions), $before, 'if a build has failed, the other statements drop nothing');

my (undef, undef, $errors) = $node->psql('postgres', "SET search_path = ''; SELECT unnest(statements) FROM $advice \\gexec");
is($errors, '', 'all the advice runs');
is(sql($node, $definitions), $before, 'and keeps the definitions, the constraints and the results');
is(sql($node, "$kind '$_'"), 'kphf', substr($_, -20) . ' is swapped')
  for "we''ird \$\$", "${long}1", "${long}2", qw(covering keyed_pkey keyed_name summary_id_idx parted_old_1_name_idx parted_old_own), $from_18 ? qw(parent_pkey moments_pkey) : ();
is(sql($node, "$kind '$_'"), 'btree', "$_ is not") for qw(parted_old_0_pkey parted_next_name_idx parted_now_own grouped_pkey);
like(($node->psql('postgres', "INSERT INTO $_"))[2], qr/violates (unique|not-null|foreign key)/, "$_ is refused")
  for 'keyed VALUES (5)', 'keyed VALUES (NULL)', "keyed VALUES (0, 'n5')", 'parted VALUES (5)', 'parted VALUES (25000)', 'child VALUES (0)';

# kphf_indexes
my $view = '"Home of kphf".kphf_indexes';

$node->psql('postgres', <<'SQL', on_error_stop => 0);
CREATE TABLE tickets (code int, EXCLUDE USING kphf (code WITH =));
CREATE UNLOGGED TABLE fleeting (code int);
CREATE INDEX ON fleeting USING kphf (code);
CREATE INDEX ON parted USING kphf (tenant);
CREATE INDEX CONCURRENTLY failed ON source USING kphf ((1 / (id - 5)));
CREATE TYPE pair AS (a int);
CREATE TABLE pairs AS SELECT ROW(1)::pair AS p;
CREATE INDEX ON pairs USING kphf (p);
ALTER TYPE pair ADD ATTRIBUTE b int;
INSERT INTO tickets SELECT generate_series(1, 300000);
INSERT INTO busy SELECT -generate_series(1, 1500);
SQL
my $other = in_background($node, 'CREATE TEMP TABLE t (id int); CREATE INDEX ON t USING kphf (id); BEGIN; DROP TABLE keyed; SELECT pg_sleep(170)');
$node->poll_query_until('postgres', q{SELECT count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'}) or die 'timed out';
is(sql($node, "SET search_path = ''; SELECT index, blocking FROM $view WHERE due ORDER BY index::text"),
	"public.busy_id|f\npublic.pairs_p_idx|f\npublic.tickets_code_excl|t", 'the view tells which indexes are due');
is(sql($node, "SELECT count(*), count(rows) FROM $view WHERE index::text ~ 'keyed|failed|pg_temp|parted_tenant'"), '2|0',
	'it waits for no lock, and leaves out what cannot be inspected');
is(sql($node, "SELECT rows, overflow_rows, dead_rows, layout, format_version, bytes = pg_relation_size(index) FROM $view WHERE index = 'busy_id'::regclass"),
	'20001|1500|0|slots|3|t', 'its counts are exact for a small overflow');
is(sql($node, "SELECT overflow_rows BETWEEN 285000 AND 315000 FROM $view WHERE blocking"), 't', 'and close for a large one');
is(sql($node, "SET ROLE reader; SELECT index FROM $view"), 'busy_id', 'a role sees the tables that it may read');
sql($node, q{SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE wait_event = 'PgSleep'});
$other->();

$node->wait_for_catchup($standby);
is(sql($standby, "SELECT count(*) + 1 FROM $view"), sql($node, "SELECT count(*) FROM $view"), 'a standby has all but the unlogged index');

# The estimate for a hash index on a sorted table samples the table, of which a standby has no file
sql($node, 'CREATE UNLOGGED TABLE sorted AS SELECT generate_series(1, 1000) AS id; CREATE INDEX sorted_id ON sorted USING hash (id); ANALYZE sorted');
$node->wait_for_catchup($standby);
is(sql($standby, q{SELECT method, reasons::text ~ 'damaged' FROM "Home of kphf".kphf_swaps WHERE index = 'sorted_id'::regclass}),
	'kphf_monotone|f', 'nor does it take an unlogged table for a damaged one');
sql($node, 'DROP TABLE sorted');

sql($node, "SET search_path = ''; SELECT rebuild FROM $view WHERE due \\gexec");
is(sql($node, "SELECT count(*) FROM $view WHERE due"), 0, 'the rebuilds run');

my $churn = start_pgbench($node, 'CREATE TABLE brief (id int PRIMARY KEY); CREATE INDEX ON brief USING kphf (id); DROP TABLE brief;', '-t300');
is(($node->psql('postgres', "SELECT count(*) FROM $view; SELECT count(*) FROM $advice;\n" x 150))[2], '', 'neither fails on a concurrent drop');
ok($churn->(), 'nor makes one fail');

# The new library under the objects of 1.1, where another role has made a procedure first
sql($node, 'CREATE DATABASE older');
is($node->safe_psql('older', <<'SQL'), 't|{}', 'before the extension is updated, the advice says so');
CREATE EXTENSION kphf VERSION '1.1';
CREATE PROCEDURE kphf_swap_build(oid, text) LANGUAGE sql AS '';
CREATE TABLE t (id int UNIQUE);
SELECT obstacles::text ~ 'ALTER EXTENSION kphf UPDATE', statements FROM kphf_advise();
SQL

done_testing();
