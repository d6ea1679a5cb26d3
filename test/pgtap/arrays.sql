-- = ANY inside the index: the same rows as a table scan, each once, with work linear in the array.
\ir helpers.psql
SELECT FROM setseed(0.75);

-- Without fingerprints every absent element finds some row.
CREATE TABLE t WITH (autovacuum_enabled = off) AS
    SELECT CASE WHEN i % 10 = 0 THEN 7 WHEN i % 11 > 0 THEN i % 3000 END::bigint AS id,
           nullif(i % 13, 0) AS part, 'k' || i % 2500 AS name, repeat('x', i % 40) AS note
    FROM generate_series(1, 6000) AS i;
CREATE INDEX ON t USING kphf (id) WITH (fingerprint_bits = 0);
CREATE INDEX ON t USING kphf (upper(name)) WITH (fingerprint_bits = 0) WHERE part > 2;
CREATE INDEX ON t USING kphf (name, part) WITH (fingerprint_bits = 1);
INSERT INTO t SELECT * FROM t WHERE random() < 0.3;
DELETE FROM t WHERE random() < 0.1;
UPDATE t SET note = 'moved within its page' WHERE random() < 0.2;
ANALYZE t;

-- With repeats, nulls and absent keys
CREATE FUNCTION numbers(length int, below int) RETURNS int[] LANGUAGE sql
    RETURN ARRAY(SELECT CASE WHEN random() > 0.05 THEN floor(random() * below)::int END
                 FROM generate_series(1, length));
CREATE FUNCTION names(length int, prefix text) RETURNS text[] LANGUAGE sql
    RETURN ARRAY(SELECT prefix || n FROM unnest(numbers(length, 4000)) AS n);

CREATE FUNCTION compare(description text) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT cmp_ok(sum(agreed('t', format(shape, numbers(length, 4000) || 7, numbers(length, 4000) || 7,
                                         names(length, 'K'), names(length, 'k') || 'k7'::text,
                                         numbers(length / 8 + 2, 14)))),
                  '>', 0::numeric, description || ': ' || shape)
    FROM unnest(ARRAY[
        'id = ANY (%L::int[])',
        'id = ANY ((SELECT %L::smallint[])::smallint[])',
        'id = ANY (%L::bigint[]) AND id = ANY (%L::int[])',
        'id = ANY (%L::bigint[]) AND id = (SELECT 7)',
        'upper(name) = ANY (%3$L::text[]) AND part > 2',
        'name = ANY (%4$L::text[]) AND part = ANY (%5$L::int[])',
        'name = ''k7'' AND part = ANY (%5$L::int[])',
        'name = ANY (%4$L::varchar[])']) AS shape,
        unnest('{1, 2, 9, 40, 700}'::int[]) AS length
    GROUP BY shape ORDER BY shape
$$;
SELECT compare('by default');
SET work_mem = '64kB';
SELECT compare('in little memory');
RESET work_mem;

SELECT is(agreed('t', format('id = ANY ((SELECT %L::int[])::int[])', elements)), 0::bigint,
          'nothing equals an element of ' || coalesce(elements, 'a null array'))
FROM unnest(ARRAY['{}', '{NULL}', NULL]) AS elements;
SELECT is(agreed('t', $$id = ANY ('{{7, 8}, {8, 9}}')$$), agreed('t', 'id IN (7, 8, 9)'), 'two dimensions');
SELECT cmp_ok(agreed('t', format('name = ANY (%L) AND part = ANY (%L)', names(3000, 'k'), numbers(3000, 3000) || 3)),
              '>', 0::bigint, 'far more combinations than rows');

SET enable_seqscan = off;
SELECT is(sum(found), (SELECT count(*) FROM t, generate_series(1, 50) AS n WHERE id + 0 IN (n, n + 1, 2 * n))::numeric,
          'an array that changes in a nested loop')
FROM generate_series(1, 50) AS n, LATERAL (SELECT count(*) AS found FROM t WHERE id = ANY (ARRAY[n, n + 1, 2 * n])) AS f;
RESET enable_seqscan;

-- An equality that counts its calls, under a hash function that gives pairs of keys one hash
CREATE SEQUENCE calls;
CREATE FUNCTION counted(int, int) RETURNS bool IMMUTABLE STRICT LANGUAGE plpgsql
    AS $$ BEGIN PERFORM nextval('scratch.calls'); RETURN $1 = $2; END $$;
CREATE OPERATOR === (LEFTARG = int, RIGHTARG = int, FUNCTION = counted, RESTRICT = eqsel);
CREATE FUNCTION halved(int, bigint) RETURNS bigint IMMUTABLE LANGUAGE sql RETURN $1 / 2;
CREATE OPERATOR CLASS counting FOR TYPE int USING kphf AS OPERATOR 1 ===, FUNCTION 1 halved(int, bigint);
CREATE TABLE big AS SELECT generate_series(1, 20000) AS id;
SET client_min_messages = error;
CREATE INDEX ON big USING kphf (id counting);

CREATE FUNCTION comparisons(kind text, OUT matches bigint, OUT calls bigint) LANGUAGE plpgsql AS $$
BEGIN
    CALL allow_only(kind);
    PERFORM setval('calls', 1);
    EXECUTE 'SELECT count(*) FROM big WHERE id === ANY (ARRAY(SELECT generate_series(3, 9000, 3)))' INTO matches;
    calls := currval('calls');
END $$;
SELECT ok(matches = 3000 AND calls BETWEEN 3000 AND 6100, kind || ' scans compare each candidate with one element')
FROM unnest('{index, bitmap}'::text[]) AS kind, comparisons(kind);
SELECT * FROM finish();
