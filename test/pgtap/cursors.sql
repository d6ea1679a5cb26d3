-- A cursor moves both ways over a scan, while the index changes under it.
\ir helpers.psql
SELECT FROM setseed(0.1);
CREATE TABLE t WITH (autovacuum_enabled = off) AS
    SELECT CASE WHEN i % 3 = 0 THEN 0 ELSE i % 900 END AS id, i % 4 AS part, i FROM generate_series(1, 30000) AS i;
CREATE INDEX ON t USING kphf (id) WITH (fingerprint_bits = 0);
CREATE INDEX ON t USING kphf ((-id), part);
INSERT INTO t SELECT id, part, -i FROM t WHERE i % 7 = 0;
DELETE FROM t WHERE i % 5 = 0;
ANALYZE t;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SET work_mem = '64kB';

-- Reads some rows, then jumps about. Each place must always give one row, and all places all rows.
CREATE FUNCTION wander(condition text, at_first int) RETURNS bool LANGUAGE plpgsql AS $$
DECLARE
    query text := 'SELECT i FROM t WHERE ' || condition;
    walk refcursor;
    expected int[];
    seen int[];
    place int := 0;
    step int;
    value int;
BEGIN
    ASSERT plan_of('DECLARE c SCROLL CURSOR FOR ' || query) ->> 'Node Type' = 'Index Scan', 'no bare index scan';
    EXECUTE format('SELECT ARRAY(%s ORDER BY i)', query) INTO expected;
    seen := array_fill(NULL::int, ARRAY[cardinality(expected) + 2], '{0}');
    OPEN walk SCROLL FOR EXECUTE query;
    FOR turn IN 1 .. at_first + 60 + cardinality(expected) + 2 LOOP
        step := CASE WHEN turn <= at_first THEN 1
                     WHEN turn = at_first + 1 THEN -1
                     WHEN turn < at_first + 60 THEN (random() - 0.5) ^ 3 * 8 * cardinality(expected) + 1
                     WHEN turn = at_first + 60 THEN cardinality(expected) + 1
                     ELSE -1 END;
        CONTINUE WHEN step = 0;
        IF turn BETWEEN at_first AND at_first + 3 THEN
            INSERT INTO t SELECT id, part, 0 FROM t WHERE i BETWEEN 1 AND 600;
        END IF;
        FETCH RELATIVE step FROM walk INTO value;
        place := greatest(0, least(place + step, cardinality(expected) + 1));
        ASSERT (value IS NULL) = (place NOT BETWEEN 1 AND cardinality(expected)), 'an end is misplaced';
        ASSERT seen[place] IS NULL OR seen[place] = value, 'a place gave two rows';
        seen[place] := value;
    END LOOP;
    CLOSE walk;
    DELETE FROM t WHERE i = 0;
    RETURN ARRAY(SELECT i FROM unnest(seen) AS i WHERE i IS NOT NULL ORDER BY i) = expected;
END $$;

SELECT ok(wander(condition, at_first), format('%s, turning after %s rows', left(condition, 30), at_first))
FROM unnest(ARRAY['id = -1', 'id = 4', 'id = 0', '-id = 0', 'id IN (1, 2, 3, 4, -5)',
                  format('id = ANY (%L)', ARRAY(SELECT generate_series(1, 400))),
                  format('-id = ANY (%L) AND part IN (0, 1, 2)', ARRAY(SELECT generate_series(-1000, -600)))]) AS condition,
     unnest('{1, 3000}'::int[]) AS at_first;
SELECT * FROM finish();
