-- Equalities across types, types that change or cannot be hashed, added types, and the kphf type.
\ir helpers.psql

-- Times: around changes of the clocks, a skipped day, and the ends of the ranges
CREATE TABLE moments AS
    SELECT day + step * interval '30 min' AS moment
    FROM unnest('{2021-03-14, 2021-11-07, 2021-10-03, 2011-12-29, 2011-12-30, 2011-12-31, 2018-11-04,
                  1883-11-18, 9000-03-09}'::timestamp[]) AS day, generate_series(-2, 8) AS step
    UNION ALL SELECT unnest('{infinity, -infinity, "4714-12-03 BC", 294276-12-22}'::timestamp[]);
CREATE TABLE times (date date, timestamp timestamp, timestamptz timestamptz);

CREATE FUNCTION mismatches(zone text, stored text, sought text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    query text := format('SELECT array_agg((s.ctid, t.ctid) ORDER BY s.ctid, t.ctid)::text
                          FROM times AS s, LATERAL (SELECT ctid FROM times WHERE %I = s.%I OFFSET 0) AS t',
                         stored, sought);
    expected text;
    found text;
BEGIN
    PERFORM set_config('timezone', zone, true);
    CALL allow_only('seq');
    EXECUTE query INTO expected;
    CALL allow_only('index');
    ASSERT plan_of(query)::text LIKE '%Index Cond%', 'no index serves ' || query;
    EXECUTE query INTO found;
    PERFORM agreed('times', format('%I = ANY (ARRAY(SELECT %I FROM times))', stored, sought));
    RETURN (found IS DISTINCT FROM expected OR expected IS NULL)::int;
END $$;

CREATE TABLE zones AS
    SELECT unnest('{UTC, America/New_York, America/Sao_Paulo, Australia/Lord_Howe, Pacific/Apia, <+14>-14,
                    "AAA-150BBB,M3.2.0,M11.1.0", "AAA167BBB-20,M3.2.0,M11.1.0"}'::text[]) AS zone;
INSERT INTO times
    SELECT DISTINCT moment, moment, moment AT TIME ZONE zone FROM moments, zones;
INSERT INTO times VALUES ('5874897-12-31');
INSERT INTO times SELECT at, at, at FROM unnest('{"4714-11-26 BC", 294276-12-29}'::timestamp[]) AS at;
CREATE INDEX ON times USING kphf (date) WITH (fingerprint_bits = 0);
CREATE INDEX ON times USING kphf ("timestamp") WITH (fingerprint_bits = 0);
CREATE INDEX ON times USING kphf (timestamptz);
SELECT is(sum(mismatches(zone, stored, sought)), 0::numeric, format('%s = %s in every zone', stored, sought))
FROM zones, unnest('{date, timestamp, timestamptz}'::text[]) AS stored,
     unnest('{date, timestamp, timestamptz}'::text[]) AS sought
WHERE stored <> sought GROUP BY stored, sought ORDER BY stored, sought;

SET timezone = 'America/New_York';
SET enable_seqscan = off;
SELECT is(array_agg(DISTINCT "timestamp"::time), '{02:30, 03:30}', 'two local times equal one timestamptz')
FROM times WHERE "timestamp" = timestamptz '2021-03-14 03:30';
RESET timezone;

CREATE TABLE noon AS SELECT timestamp '2020-01-01 12:00' AS at, n FROM generate_series(1, 3) AS n;
CREATE INDEX ON noon USING kphf (at);
CREATE FUNCTION across_a_change_of_zone() RETURNS int[] LANGUAGE plpgsql
SET timezone = 'UTC' SET enable_bitmapscan = off AS $$
DECLARE
    walk SCROLL CURSOR FOR SELECT n FROM noon WHERE at = timestamptz '2020-01-01 12:00+00';
    ahead int;
    behind int;
BEGIN
    OPEN walk;
    MOVE 2 IN walk;
    SET LOCAL timezone = 'Europe/Paris';
    FETCH walk INTO ahead;
    FETCH RELATIVE -2 FROM walk INTO behind;
    RETURN ARRAY[ahead, behind];
END $$;
SELECT is(across_a_change_of_zone(), '{3, 1}', 'a running scan keeps to the zone that it started in');
RESET enable_seqscan;

-- A composite type that is altered after the build, at any depth
SET client_min_messages = error;
CREATE TYPE pair AS (a int, b int);
CREATE DOMAIN checked_pair AS pair;
CREATE TYPE nest AS (pairs checked_pair[]);
CREATE TYPE pair_range AS RANGE (subtype = pair);
CREATE TABLE rows (a int, b int);
CREATE TABLE holders AS
    SELECT i, (i, i)::pair AS p, ROW(ARRAY[(i, i)::pair])::nest AS n, (i, i)::rows AS r,
           pair_multirange(pair_range((i, i), NULL)) AS m
    FROM generate_series(1, 300) AS i;
CREATE INDEX holders_p ON holders USING kphf (p);
CREATE INDEX ON holders USING kphf (n);
CREATE INDEX ON holders USING kphf (m);
CREATE INDEX ON holders USING kphf (i, (ARRAY[r]));

CREATE FUNCTION found() RETURNS bigint[] LANGUAGE sql AS $$
    SELECT array_agg(agreed('holders', condition)) FROM unnest(ARRAY[
        'p = (SELECT p FROM holders WHERE i + 0 = 5 LIMIT 1)',
        'p = ANY (ARRAY(SELECT p FROM holders WHERE i + 0 = 5 OR i + 0 > 250))',
        'n = (SELECT n FROM holders WHERE i + 0 = 5 LIMIT 1)',
        'm = (SELECT m FROM holders WHERE i + 0 = 5 LIMIT 1)',
        'i = 5 AND ARRAY[r] = (SELECT ARRAY[r] FROM holders WHERE i + 0 = 5 LIMIT 1)']) AS condition
$$;
SELECT is(found(), '{1, 51, 1, 1, 1}', 'composite types at any depth');
ALTER TYPE pair RENAME ATTRIBUTE b TO c;
SELECT checks_out('holders_p', 'renaming an attribute changes nothing');
ALTER TYPE pair ADD ATTRIBUTE z int;
ALTER TABLE rows ADD COLUMN z int;
SELECT is(found(), '{1, 51, 1, 1, 1}', 'after an attribute is added');
INSERT INTO holders SELECT * FROM holders WHERE i = 5;
ALTER TYPE pair DROP ATTRIBUTE z;
ALTER TABLE rows DROP COLUMN a;
SELECT is(found(), '{2, 52, 2, 2, 2}', 'after writes, and after attributes are dropped');
SELECT throws_like($$SELECT kphf_index_check('holders_p')$$, '%cannot find keys by their hashes',
                   'the check says that the index is of no use');
SELECT is(plan_of('SELECT * FROM holders WHERE p = (5, 5)::pair') ->> 'Node Type', 'Seq Scan', 'the planner avoids it');
REINDEX TABLE holders;
SELECT checks_out('holders_p', 'REINDEX mends it');
SELECT is(found(), '{2, 52, 2, 2, 2}', 'and the rows are the same');

CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
CREATE TYPE label AS (a text);
CREATE TABLE labels AS SELECT 'k' || i AS a FROM generate_series(1, 300) AS i;
CREATE FUNCTION label_of(text) RETURNS label IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN ROW($1); END';
CREATE INDEX ON labels USING kphf (label_of(a));
DO $$ BEGIN
    ALTER TYPE label ALTER ATTRIBUTE a TYPE text COLLATE caseless;
EXCEPTION WHEN feature_not_supported THEN
    NULL;  -- Later minor releases refuse it
END $$;
SELECT is(agreed('labels', $$label_of(a) = label_of('K7')$$), (label_of('k7') = label_of('K7'))::int::bigint,
          'an attribute of an expression gets another collation');

-- A type that is changed back, or that gains an attribute without a hash
CREATE TYPE boxed AS (a int);
CREATE TABLE boxes AS SELECT ROW(i)::boxed AS box FROM generate_series(1, 9) AS i;
CREATE INDEX boxes_box ON boxes USING kphf (box);
ALTER TYPE boxed ADD ATTRIBUTE price money;
INSERT INTO boxes VALUES ((10, 1));
SELECT is(agreed('boxes', 'box = (10, 1)::boxed'), 1::bigint, 'an attribute without a hash stops no insert');
REINDEX INDEX boxes_box;
SELECT is(agreed('boxes', 'box = (10, 1)::boxed'), 1::bigint, 'and no rebuild');
CREATE TABLE measures (a text);
CREATE FUNCTION measure_of(text) RETURNS measures IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN ROW($1); END';
CREATE INDEX labels_measure ON labels USING kphf (measure_of(a));
DO $$ BEGIN
    ALTER TABLE measures ALTER a TYPE text COLLATE caseless;
    INSERT INTO labels VALUES ('late');
    ALTER TABLE measures ALTER a TYPE text;
EXCEPTION WHEN feature_not_supported THEN
    INSERT INTO labels VALUES ('late');
END $$;
SELECT is(agreed('labels', $$measure_of(a) = measure_of('late')$$), 1::bigint, 'a row from between two changes is found');

SELECT throws_ok(format('CREATE TABLE flawed (key %s) %s; CREATE INDEX ON flawed USING kphf (key)', type, clause),
                 '0A000', NULL, type || ', which cannot be hashed, is refused')
FROM (VALUES ('money[]', ''), ('boxed', ''), ('boxed[]', ''), ('bit[]', 'PARTITION BY LIST (key)')) AS cases(type, clause);

-- Containers whose hash disagrees with their equality
CREATE DOMAIN caseless_name AS name COLLATE caseless;
CREATE TYPE named AS (n name COLLATE caseless);
CREATE TYPE name_range AS RANGE (subtype = name, collation = caseless);
CREATE FUNCTION by_size(int, int) RETURNS int IMMUTABLE LANGUAGE sql RETURN btint4cmp(abs($1), abs($2));
CREATE FUNCTION same_size(int, int) RETURNS bool IMMUTABLE LANGUAGE sql RETURN abs($1) = abs($2);
CREATE OPERATOR |=| (LEFTARG = int, RIGHTARG = int, FUNCTION = same_size);
CREATE OPERATOR CLASS size_ops FOR TYPE int USING btree AS OPERATOR 3 |=|, FUNCTION 1 by_size(int, int);
CREATE TYPE size_range AS RANGE (subtype = int, subtype_opclass = size_ops);
SELECT throws_ok(format('CREATE TABLE flawed (key %s); CREATE INDEX ON flawed USING kphf (key)', type),
                 '0A000', NULL, type || ' is refused')
FROM unnest(ARRAY['name[] COLLATE caseless', 'caseless_name[]', 'named', 'named[]', 'name_range',
                  'name_multirange', 'size_range']) AS type;
CREATE TABLE sound AS SELECT ARRAY['K7']::name[] AS a, 'K7'::caseless_name AS b;
CREATE INDEX ON sound USING kphf (a, b);
SELECT is(agreed('sound', $$a = '{K7}' AND b = 'k7' COLLATE caseless$$), 1::bigint, 'a name alone, or deterministic, is not');

-- kphf_add_type
CREATE EXTENSION citext SCHEMA scratch;
CREATE DOMAIN email AS citext;
SELECT throws_ok($$SELECT kphf_order('A'::email)$$, '42704', NULL, 'kphf_order does not borrow the class for text');
CREATE TABLE mail (address text, kind int) PARTITION BY LIST (kind);
CREATE TABLE mail_1 PARTITION OF mail FOR VALUES IN (1);
CREATE UNIQUE INDEX ON mail_1 USING kphf (kind, address);
SELECT throws_ok(command, '42804', NULL, 'uniqueness by another equality is refused: ' || command)
FROM unnest(ARRAY['ALTER TABLE mail ALTER address TYPE citext', 'ALTER TABLE mail ALTER address TYPE email',
                  'ALTER TABLE mail ALTER address TYPE citext USING lower(address)',
                  'CREATE UNIQUE INDEX ON mail_1 USING kphf ((address::email))',
                  'CREATE TABLE more (a citext); CREATE UNIQUE INDEX ON more USING kphf (a)']) AS command;
CREATE SCHEMA IF NOT EXISTS "Odd name";
CREATE EXTENSION hstore SCHEMA "Odd name";
SELECT kphf_add_type('email'), kphf_add_type('citext'), kphf_add_type('"Odd name".hstore') \g /dev/null
CREATE TABLE users AS SELECT ('User' || i)::email AS name FROM generate_series(1, 100) AS i;
CREATE INDEX ON users USING kphf (name);
SELECT is(agreed('users', $$name = 'USER77'$$), 1::bigint, 'kphf_add_type makes citext work');
ALTER TABLE mail ALTER address TYPE email;
SELECT throws_ok($$INSERT INTO mail VALUES ('ann', 1), ('ANN', 1)$$, '23505', NULL, 'and keeps it unique');
SELECT is(kphf_order('A'::email), kphf_order('a'::citext), 'and gives it an order');
SELECT is(array_agg(opcnamespace::regnamespace::text ORDER BY opcname) FILTER (WHERE amvalidate(pg_opclass.oid)),
          ARRAY['scratch', '"Odd name"'], 'its classes are valid, and lie beside the hash classes')
FROM pg_opclass JOIN pg_am ON pg_am.oid = opcmethod AND amname = 'kphf' WHERE opcname ~ 'citext|hstore';
DROP SCHEMA "Odd name" CASCADE;
SELECT throws_ok($$SELECT kphf_add_type('point')$$, '42704', 'type point has no extended hash function of its own');

-- Two types of one hash family
CREATE FUNCTION hash_of(money, bigint) RETURNS bigint IMMUTABLE LANGUAGE sql RETURN $1::numeric::bigint;
CREATE FUNCTION hash_of(bit, bigint) RETURNS bigint IMMUTABLE LANGUAGE sql RETURN $1::bigint;
CREATE FUNCTION same(money, bit) RETURNS bool IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1::numeric = $2::bigint; END';
CREATE OPERATOR = (LEFTARG = money, RIGHTARG = bit, FUNCTION = same);
CREATE OPERATOR FAMILY amounts USING hash;
CREATE OPERATOR CLASS cash DEFAULT FOR TYPE money USING hash FAMILY amounts AS OPERATOR 1 =, FUNCTION 2 hash_of(money, bigint);
CREATE OPERATOR CLASS bits DEFAULT FOR TYPE bit USING hash FAMILY amounts
    AS OPERATOR 1 =, FUNCTION 2 hash_of(bit, bigint), OPERATOR 1 = (money, bit);
SELECT kphf_add_type('money'), kphf_add_type('bit') \g /dev/null
CREATE TABLE prices AS SELECT i::money AS price FROM generate_series(1, 9) AS i;
CREATE INDEX ON prices USING kphf (price);
SELECT is(agreed('prices', $$price = B'101'$$), 1::bigint, 'equalities between added types come along');

-- The kphf type
CREATE TABLE functions AS
    SELECT kphf_build(ARRAY[i % 3], 'fingerprint_bits=32') AS f FROM generate_series(1, 9) AS i;
SELECT is(count(DISTINCT f), 3::bigint, 'DISTINCT over kphf values') FROM functions;
SELECT is(count(DISTINCT kphf_build(ARRAY[i % 3])), 1::bigint, 'without fingerprints, all functions of one key are the same')
FROM generate_series(1, 9) AS i;
SELECT is(ARRAY(SELECT f::bytea FROM functions AS o ORDER BY o.f), ARRAY(SELECT f::bytea FROM functions ORDER BY 1),
          'they sort as their bytes');
SELECT ok(bool_and((a.f = b.f, a.f <> b.f, a.f < b.f, a.f <= b.f, a.f > b.f, a.f >= b.f)
                   = (x = y, x <> y, x < y, x <= y, x > y, x >= y)), 'and compare as their bytes')
FROM functions AS a, functions AS b, CAST(a.f AS bytea) AS x, CAST(b.f AS bytea) AS y;
SET enable_sort = off;
SELECT is(count(*), 3::bigint, 'and hash') FROM (SELECT f FROM functions GROUP BY f) AS groups;
SELECT * FROM finish();
