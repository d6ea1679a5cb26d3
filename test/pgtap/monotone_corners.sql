-- kphf_monotone where it meets the rest of PostgreSQL: the planner, cursors, row security and DDL.
\ir monotone.psql
SELECT setseed(0.5);
SELECT current_setting('server_version_num')::int >= 180000 AS from_18 \gset

-- The second run counts, so that the caches are warm
CREATE FUNCTION buffers_of(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE query;
    plan := plan_of(query, 'ANALYZE, BUFFERS, TIMING OFF');
    RETURN (plan ->> 'Shared Hit Blocks')::int + (plan ->> 'Shared Read Blocks')::int;
END $$;

-- Most rows are deleted, from both ends
CREATE TABLE purged WITH (autovacuum_enabled = off) AS
SELECT CASE WHEN n > 6 THEN 1000 * n + (random() * 999)::int END AS k FROM generate_series(1, 200000) AS n;
CREATE INDEX purged_k ON purged USING kphf_monotone (k);
DELETE FROM purged WHERE k / 1000 NOT BETWEEN 99001 AND 101000;
VACUUM ANALYZE purged;
SELECT cmp_ok(buffers_of('SELECT min(k) FROM purged'), '<=', 5, 'min passes over the dead rows only once');
SELECT cmp_ok(buffers_of('SELECT max(k) FROM purged'), '<=', 5, 'and so does max');
SELECT is(same_in_order('purged', 'true'), 2006::bigint, 'the other rows are all found');
INSERT INTO purged VALUES (-5), (100000), (99000999), (101001000), (150000000), (300000000), (NULL);
SELECT is(same_in_order('purged', 'true'), 2013::bigint, 'as are new rows among the dead');
SELECT is(same_in_order('purged', 'k IN (100000, 100001, 150000000)'), 2::bigint, 'also by their keys');
SELECT checks_out('purged_k', 'the index is sound');

-- An invalidation makes this backend forget the dead ends
ALTER INDEX purged_k RENAME TO purged_key;
SELECT is(same_in_order('purged', 'k IN (100000, 100001, 150000000)'), 2::bigint, 'a backend that knows no dead ends finds them too');
DELETE FROM purged WHERE k BETWEEN 99001000 AND 101000999;
VACUUM purged;
SELECT is(same_in_order('purged', 'true'), 13::bigint, 'the two dead ends may meet');

CREATE TABLE extremes (k bigint);
INSERT INTO extremes VALUES (-9223372036854775808), (0), (9223372036854775807);
CREATE UNIQUE INDEX ON extremes USING kphf_monotone (k);
DELETE FROM extremes;
VACUUM extremes;
SELECT is(same_in_order('extremes', 'true', '{DESC, ASC}'), 0::bigint, 'or take in every number');
INSERT INTO extremes VALUES (-9223372036854775808), (0), (9223372036854775807);
SELECT is(same_in_order('extremes', 'true'), 3::bigint, 'and the same keys may come back');
SELECT throws_ok('INSERT INTO extremes VALUES (0)', '23505', NULL, 'but only once');

-- No page is pruned for the sake of an insert that was rolled back
CREATE TABLE undone (k int, other int) WITH (autovacuum_enabled = off);
CREATE INDEX undone_k ON undone USING kphf_monotone (k);
CREATE INDEX undone_other ON undone USING kphf (other);
BEGIN;
INSERT INTO undone SELECT n, 1 FROM generate_series(1, 300) AS n;
ROLLBACK;
INSERT INTO undone VALUES (150, 1);
SELECT is(agreed('undone', 'k > 0') + agreed('undone', 'other = 1'), 2::bigint, 'scans pass over rows that were rolled back');
SELECT results_eq($$SELECT overflow_rows FROM unnest('{undone_k, undone_other}'::regclass[]) AS name, kphf_index_info(name)$$,
                  'VALUES (1::bigint), (1)', 'and drop their entries, as those of a B-tree do');
SELECT checks_out('undone_k', 'which leaves the index sound');

-- A type is added to the B-tree's family, and not to ours
CREATE TABLE parents AS SELECT n::bigint AS k FROM generate_series(1, 2000) AS n;
CREATE UNIQUE INDEX ON parents USING kphf_monotone (k);
CREATE TABLE plain AS SELECT n::bigint AS a, n::bigint AS b FROM generate_series(1, 2000) AS n;
CREATE INDEX ON plain (a);
ANALYZE parents, plain;
\if :from_18
SELECT unalike(plan_of('SELECT a FROM plain LEFT JOIN parents ON k = a')::text, '%parents%',
               'a unique index lets the planner remove a join');
\endif
CREATE TYPE alias;
CREATE FUNCTION alias_in(cstring) RETURNS alias STRICT IMMUTABLE LANGUAGE internal AS 'int8in';
CREATE FUNCTION alias_out(alias) RETURNS cstring STRICT IMMUTABLE LANGUAGE internal AS 'int8out';
CREATE TYPE alias (INPUT = alias_in, OUTPUT = alias_out, LIKE = bigint);
CREATE FUNCTION alias_eq(bigint, alias) RETURNS boolean STRICT IMMUTABLE LANGUAGE internal AS 'int8eq';
CREATE FUNCTION alias_cmp(bigint, alias) RETURNS int STRICT IMMUTABLE LANGUAGE internal AS 'btint8cmp';
CREATE OPERATOR = (FUNCTION = alias_eq, LEFTARG = bigint, RIGHTARG = alias, RESTRICT = eqsel, MERGES);
ALTER OPERATOR FAMILY pg_catalog.integer_ops USING btree
    ADD OPERATOR 3 = (bigint, alias), FUNCTION 1 alias_cmp(bigint, alias);
SELECT alike(plan_of($$SELECT * FROM plain WHERE a = b AND b = '42'::alias$$) ->> 'Index Cond', '(a = ''42''::%alias)',
             'the planner still joins the conditions of a table without our index');
SELECT is(same_in_order('parents', 'k = 42'), 1::bigint, 'and our index still serves =');
SELECT lives_ok('INSERT INTO parents VALUES (42)' || CASE WHEN :'from_18' THEN ' ON CONFLICT (k) DO NOTHING' ELSE ' LIMIT 0' END,
                'and upserts, where PostgreSQL allows them');
DROP TYPE alias CASCADE;

-- Paging, with a generic plan, partitions and row security
CREATE TABLE events (k timestamptz, id int, tenant int) PARTITION BY RANGE (k);
CREATE TABLE events_early PARTITION OF events FOR VALUES FROM (MINVALUE) TO ('2024-01-02 00:00Z');
CREATE TABLE events_late PARTITION OF events DEFAULT;
INSERT INTO events SELECT timestamptz '2024-01-01 00:00Z' + n / 3 * interval '20 s', n, n % 2 FROM generate_series(1, 30000) AS n;
CREATE INDEX ON events USING kphf_monotone (k);
ANALYZE events;
BEGIN;
CREATE ROLE monotone_corners_reader;
GRANT USAGE ON SCHEMA scratch TO monotone_corners_reader;
GRANT SELECT ON events TO monotone_corners_reader;
ALTER TABLE events ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON events USING (tenant = 0);
SET LOCAL ROLE monotone_corners_reader;
SET LOCAL plan_cache_mode = force_generic_plan;
PREPARE page (timestamptz, int) AS SELECT id FROM events WHERE (k, id) > ($1, $2) ORDER BY k, id LIMIT 3;
SELECT plan_of($$EXECUTE page('2024-01-01 23:59:40Z', 12957)$$)::text AS page_plan \gset
CREATE TEMP TABLE first_page AS EXECUTE page('2024-01-01 23:59:40Z', 12957);
SELECT array_agg(id) AS page_rows FROM first_page \gset
ROLLBACK;
SELECT matches(:'page_plan'::text, '"Index Cond": "\(k >= \$1\)"', 'a row comparison bounds the scans of partitions under row security');
SELECT is(:'page_rows'::int[], '{12958, 12960, 12962}', 'and the page has the rows that the policy allows');

-- Row comparisons under OR and in joins
CREATE TABLE marks AS SELECT * FROM events WHERE id IN (29990, 29999, 30000);
INSERT INTO marks VALUES (NULL, 1, 0);
CREATE INDEX ON events (id);
ANALYZE marks;
CREATE FUNCTION rows_by_bound(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    summary text := format('SELECT count(*) || '' '' || md5(string_agg(rows::text, '''' ORDER BY rows)) FROM (%s) AS rows', query);
    expected text;
    found text;
BEGIN
    ASSERT plan_of(query)::text ~ '"Index Cond": "\(k >= ', format('no bound serves %s: %s', query, plan_of(query));
    EXECUTE summary INTO found;
    CALL allow_only('seq');
    EXECUTE summary INTO expected;
    ASSERT found = expected, 'a table scan finds other rows';
    RETURN split_part(found, ' ', 1);
END $$;
SELECT is(rows_by_bound($$SELECT id FROM events WHERE id = 7 OR tenant = 0 AND (k, id) > ('2024-01-03 07:32:40Z', 29995)$$), '4',
          'a row comparison under OR bounds a bitmap scan');
SELECT is(rows_by_bound('SELECT id FROM marks AS m WHERE NOT EXISTS (SELECT FROM events_late AS e WHERE (e.k, e.id) > (m.k, m.id))'), '2',
          'one in an anti-join bounds the inner scan');
SET enable_seqscan = off;
SELECT is(rows_by_bound('SELECT m.id, e.id FROM marks AS m LEFT JOIN events AS e ON (m.k, m.id) < (e.k, e.id)'), '13',
          'as does one in an outer join to partitions');
SELECT is(rows_by_bound('SELECT m.id, e.id, f.id FROM marks AS m LEFT JOIN events_late AS e ON (e.k, e.id) > (m.k, m.id)
                         LEFT JOIN events_late AS f ON (f.k, f.id) > (e.k, e.id)'), '49', 'and in a chain of outer joins');
RESET enable_seqscan;

-- Duplicates that span batches, built and inserted
CREATE TABLE repeated AS SELECT nullif(n / 700, 3) AS k FROM generate_series(1, 5000) AS n;
CREATE INDEX ON repeated USING kphf_monotone (k DESC NULLS LAST);
INSERT INTO repeated SELECT nullif(n % 9, 4) FROM generate_series(1, 3000) AS n;
DELETE FROM repeated WHERE random() < 0.1;
ANALYZE repeated;

CREATE FUNCTION strays_of_cursor(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    rows refcursor;
    expected text[];
    place int := 0;
    step int;
    row record;
    strays int := 0;
BEGIN
    EXECUTE format('SELECT array_agg(rows::text) FROM (%s OFFSET 0) AS rows', query) INTO expected;
    OPEN rows SCROLL FOR EXECUTE query;
    FOR i IN 1 .. 600 LOOP
        step := pick('{-9000, -600, -9, -1, -1, 1, 1, 9, 600, 9000}'::int[]);
        place := greatest(0, least(cardinality(expected) + 1, place + step));
        FETCH RELATIVE step FROM rows INTO row;
        strays := strays + (CASE WHEN FOUND THEN row::text END IS DISTINCT FROM expected[place])::int;
    END LOOP;
    CLOSE rows;
    RETURN strays;
END $$;

BEGIN;
CALL scan_by('index');
SELECT is(strays_of_cursor('SELECT k, ctid FROM repeated ORDER BY k DESC NULLS LAST'), 0, 'a scroll cursor keeps its place');
CALL scan_by('indexonly');
SELECT is(strays_of_cursor('SELECT k FROM repeated WHERE k IN (0, 2, 8) ORDER BY k NULLS FIRST'), 0, 'also in an index-only scan');
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_nestloop = off;
SET LOCAL enable_material = off;
SET LOCAL enable_sort = on;
\set join 'SELECT count(*) FROM (SELECT n / 3 AS k FROM generate_series(0, 29) AS n ORDER BY 1 DESC NULLS LAST) AS few LEFT JOIN repeated USING (k) WHERE few.k >= 0'
SELECT is(plan_of(:'join') #>> '{Plans, 0, Node Type}', 'Merge Join', 'a merge join');
SELECT results_eq(:'join', 'SELECT 3 * count(k) + 3 FROM repeated', 'goes back over many batches');
COMMIT;

-- Types that change, or borrow a class
SET TimeZone = 'UTC';
CREATE TABLE changing AS SELECT timestamp '2024-01-01' + n * interval '1 h' AS k FROM generate_series(0, 999) AS n;
CREATE INDEX changing_k ON changing USING kphf_monotone (k);
ALTER TABLE changing ALTER k TYPE timestamptz;
SET TimeZone = 'Asia/Tokyo';
SELECT is(same_in_order('changing', $$k < date '2024-01-02'$$), 15::bigint, 'a timestamp becomes a timestamptz');
SELECT throws_ok('ALTER TABLE changing ALTER k TYPE text', '0A000', NULL, 'but not a text');

CREATE DOMAIN relation AS regclass;
CREATE TABLE relations AS SELECT oid::relation AS k FROM pg_class WHERE oid IN (1247, 1259, 2615);
CREATE INDEX ON relations USING kphf_monotone (k);
SELECT is(same_in_order('relations', $$k >= 'pg_class'::regclass$$), 2::bigint, 'a domain over regclass is indexed as an oid');

CREATE TEMP TABLE fleeting (k int, EXCLUDE USING kphf_monotone (k WITH =)) ON COMMIT DELETE ROWS;
INSERT INTO fleeting SELECT generate_series(1, 2000);
BEGIN;
INSERT INTO fleeting SELECT generate_series(1, 1000);
INSERT INTO fleeting SELECT generate_series(501, 1500) ON CONFLICT DO NOTHING;
SELECT is(same_in_order('fleeting', 'k > 0'), 1500::bigint, 'an exclusion constraint holds on a table that each commit empties');
COMMIT;

SELECT * FROM finish();
