-- The statistics count as for a B-tree, and fingerprints keep absent keys from the table.
\ir helpers.psql
CREATE TABLE a AS SELECT i / 2 AS id, i FROM generate_series(2, 40001) AS i;
CREATE TABLE b AS TABLE a;
CREATE INDEX a_id ON a USING kphf (id) WITH (fingerprint_bits = 32);
CREATE INDEX b_id ON b (id);
VACUUM ANALYZE a, b;
SELECT FROM pg_stat_force_next_flush();
SELECT FROM pg_stat_reset();

SELECT FROM unnest(ARRAY['a', 'b']) AS t, generate_series(-2, 10) AS i, agreed(t, 'id = ' || i)
WHERE agreed < 0;
SELECT FROM pg_stat_force_next_flush();
CREATE VIEW counted AS
    SELECT indexrelname, ARRAY[idx_scan, idx_tup_read, idx_tup_fetch] AS counts
    FROM pg_stat_user_indexes;
SELECT is(counts, '{26, 40, 20}', indexrelname || ' counts scans, entries and fetches')
FROM counted WHERE indexrelname IN ('a_id', 'b_id') ORDER BY indexrelname;

SELECT is((plan_of('SELECT * FROM a WHERE id = 5', 'ANALYZE, BUFFERS') -> 'Shared Hit Blocks')::int,
          2, 'EXPLAIN counts the bin page and the table page');

CREATE FUNCTION false_hits(bits int) RETURNS numeric LANGUAGE plpgsql
SET enable_hashjoin = off SET enable_mergejoin = off SET enable_bitmapscan = off AS $$
DECLARE
    before bigint;
BEGIN
    EXECUTE format('ALTER INDEX a_id SET (fingerprint_bits = %s)', bits);
    REINDEX INDEX a_id;
    before := pg_stat_get_xact_tuples_returned('a_id'::regclass);
    PERFORM count(*) FROM generate_series(1, 100000) AS n JOIN a ON id = -n;
    RETURN (pg_stat_get_xact_tuples_returned('a_id'::regclass) - before) / 200000.0;
END $$;
SELECT ok(false_hits(bits) * 2 ^ bits BETWEEN 0.8 AND 1.2,
          format('with %s bits an absent key reaches the table at the rate 2^-%1$s', bits))
FROM unnest(ARRAY[0, 3, 8]) AS bits;
SELECT * FROM finish();
