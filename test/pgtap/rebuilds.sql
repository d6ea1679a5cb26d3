-- The status view advises a rebuild before lookups read many more pages, in every layout.
\ir helpers.psql
CREATE TABLE probes AS SELECT i * 97 % 200000 + 1 AS id FROM generate_series(1, 3000) AS i;
ANALYZE probes;

-- Grows a table by a share of new keys, and says whether that is due, with the pages that a lookup reads
CREATE FUNCTION grown(rows text, options text, share numeric, OUT due bool, OUT pages numeric) LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS t;
    EXECUTE format('CREATE TABLE t AS SELECT %s', rows);
    EXECUTE format('CREATE INDEX t_id ON t USING kphf (id) WITH (%s)', options);
    INSERT INTO t SELECT generate_series(-(SELECT (count(*) * share)::int FROM t), -1);
    ANALYZE t;
    due := (SELECT kphf_indexes.due FROM kphf_indexes WHERE index = 't_id'::regclass);
    pages := pages_per_lookup('SELECT count(*) FROM probes, LATERAL (SELECT FROM t WHERE id = probes.id OFFSET 0) AS found');
END $$;

SELECT ok(CASE WHEN due THEN pages > 1.1 ELSE pages < 1.25 END AND due = expected,
          format('%s, grown by %s: %s pages', name, share, round(pages, 2)))
FROM (VALUES ('distinct keys', 'generate_series(1, 200000) AS id', 'fingerprint_bits = 8', false),
             ('4 rows a key', 'generate_series(4, 800003) / 4 AS id', 'fingerprint_bits = 8', true),
             ('hash order', 'id FROM generate_series(1, 200000) AS id ORDER BY kphf_order(id)', 'fingerprint_bits = 8', true),
             ('hash order, no fingerprints', 'id FROM generate_series(1, 200000) AS id ORDER BY kphf_order(id)', 'fingerprint_bits = 0', true))
         AS cases (name, rows, options, fills_soon),
     LATERAL (VALUES (0.005, false), (0.049, fills_soon)) AS growths (share, expected), grown(rows, options, share);

SELECT * FROM finish();
