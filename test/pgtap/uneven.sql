-- Hashes that are not evenly spread, as in a partition by kphf_order, make no index larger.
\ir helpers.psql
CREATE TABLE hashed AS SELECT k, kphf_order(k) AS hash FROM generate_series(1, 1000000) AS k;

CREATE FUNCTION build(condition text, key text, OUT pages bigint, OUT bits float8) LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS t;
    EXECUTE format('CREATE TABLE t AS SELECT k FROM (SELECT k FROM hashed WHERE %s LIMIT 120000) AS keys, %s', condition, key);
    CREATE INDEX t_k ON t USING kphf (k);
    PERFORM kphf_index_check('t_k'), agreed('t', 'k = ANY (ARRAY(SELECT generate_series(1, 300)))');
    SELECT info.pages, function_bits_per_key INTO pages, bits FROM kphf_index_info('t_k') AS info;
END $$;

CREATE TABLE spreads (name, condition) AS VALUES
    ('the last quarter', 'hash > 1::bigint << 62'),
    ('the first eighth', 'hash >> 61 = -4'),
    ('both ends', 'hash >> 60 IN (-8, 7)'),
    ('all but a gap', 'hash >> 59 <> 3'),
    ('a comb that no sample shows', 'hash >> 54 & 3 = 0');
SELECT ok(uneven.pages <= even.pages AND uneven.bits <= even.bits, format('%s, %s', name, rows))
FROM (VALUES ('distinct', '(SELECT) AS once')) AS shapes(rows, key), build('true', key) AS even,
     spreads, build(condition, key) AS uneven;
SELECT ok(uneven.pages <= even.pages, format('%s, with repeats', name))
FROM (VALUES ('generate_series(0, CASE k % 9000 WHEN 0 THEN 900 ELSE k % 2 END)')) AS shapes(key),
     build('true', key) AS even, spreads, build(condition, key) AS uneven
WHERE name = 'all but a gap';
SELECT * FROM finish();
