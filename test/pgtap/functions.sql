-- kphf_build and kphf_lookup, for every method and every type of key.
\ir helpers.psql
CREATE TABLE methods AS SELECT unnest(ARRAY[
    '', 'ordered=true', 'fingerprint_bits=9', 'k=7', 'k=7, thresholds=packed',
    'k=7, thresholds=consensus', 'method=placement', 'method=placement, k=7', 'method=recsplit',
    'method=recsplit, k=7', 'method=pachash, k=7', 'method=fingerprinting', 'method=displace',
    'method=chm', 'method=phast', 'method=bpz', 'method=gov', 'method=sichash',
    'method=shockhash', 'method=morphishash', 'method=bmz', 'method=wbpm',
    'method=fmphgo']) AS options;
CREATE DOMAIN code AS varchar(20);
CREATE DOMAIN amount AS numeric;

-- Builds on one spelling of 1000 keys and looks up another
CREATE FUNCTION fills_bins(built text, probed text, options text) RETURNS boolean
LANGUAGE plpgsql AS $$
DECLARE
    exact boolean;
BEGIN
    EXECUTE format($q$
        WITH function AS (SELECT kphf_build(%s, $1) AS f FROM generate_series(0, 999) AS n),
        bins AS (SELECT kphf_lookup(f, %s) AS bin, k, count(*) AS size,
                        bool_and(kphf_lookup(f, %2$s) = kphf_lookup(f, %1$s)) AS same
                 FROM function, kphf_info(f), generate_series(0, 999) AS n GROUP BY 1, 2)
        SELECT every(same AND size = least(k, 1000 - bin * k) IS TRUE) FROM bins$q$, built, probed)
    INTO exact USING options;
    RETURN exact;
END $$;

SELECT ok(every(fills_bins(built, probed, options)), format('%s is found as %s', built, probed))
FROM methods, (VALUES
    ('(n - 500)::int2', '(n - 500)::int8'),
    ('n::int8 << 32 | n', 'n::int8 << 32 | n'),
    ('n::text', 'n::code'),
    ('n::text::name', 'n::text'),
    ('n::varchar', 'n::char(9)'),
    ('n::char(9)', $$n || '  '$$),
    ($$n / 2 || repeat(' ', n % 2)$$, $$n / 2 || repeat(' ', n % 2)$$),
    ('int4send(n)', 'int4send(n)'),
    ('md5(n::text)::uuid', 'md5(n::text)::uuid'),
    ('(n - 500) * 0.1', '((n - 500) * 0.100)::amount'),
    ($$CASE n WHEN 1 THEN 'NaN' ELSE n::float4 END$$, $$-CASE n WHEN 1 THEN 'NaN' ELSE (-n)::float8 END$$),
    ($$date '1999-01-01' + n$$, $$date '1999-01-01' + n$$),
    ($$time '1:00' + n * interval '1 us'$$, $$time '1:00' + n * interval '1 us'$$),
    ($$(n / 60 || ':00+0:' || n % 60)::timetz$$, $$(n / 60 || ':00+0:' || n % 60)::timetz$$),
    ('to_timestamp(n)', 'to_timestamp(n)'),
    ('to_timestamp(n)::timestamp', 'to_timestamp(n)::timestamp'),
    ($$(n - 500) * interval '1 month'$$, $$(n - 500) * interval '31 days -24 hours'$$)
) AS spellings(built, probed)
GROUP BY built, probed ORDER BY built;

SELECT is(kphf_build(n, options ORDER BY n)::bytea,
          kphf_build(array_agg(n::int8 ORDER BY n), options)::bytea,
          format('the aggregate and the array agree: "%s"', options))
FROM methods, generate_series(1, 3000) AS n GROUP BY options ORDER BY options;

SELECT is(count(*) FILTER (WHERE kphf_lookup(f, n) IS DISTINCT FROM CASE WHEN n < 3000 THEN n END), 0::bigint,
          format('with ordered and fingerprint_bits: "%s"', options))
FROM (SELECT options, kphf_build(n, concat_ws(',', nullif(options, ''), 'ordered=true, fingerprint_bits=32') ORDER BY n) AS f
      FROM methods, generate_series(0, 2999) AS n WHERE options ~ '^method=\w+$' GROUP BY options) AS built,
     generate_series(0, 3999) AS n
GROUP BY options ORDER BY options;

SELECT is((SELECT kphf_build(nullif(n % 5000, 17) ORDER BY md5(n::text))::bytea
           FROM generate_series(1, 400000) AS n),
          (SELECT kphf_build(n)::bytea FROM generate_series(0, 4999) AS n WHERE n <> 17),
          'order, repeats and nulls make no difference');

SELECT results_eq($$
    SELECT (kphf_info(kphf_build(n) FILTER (WHERE n % 3 <> 0 AND n <= 10))).keys
    FROM generate_series(1, 12) AS n GROUP BY n % 3 ORDER BY n % 3$$,
    ARRAY[NULL, 4, 3]::bigint[], 'GROUP BY and FILTER');
SELECT results_eq($$
    SELECT kphf_lookup(kphf_build(n, 'ordered=true') OVER (ORDER BY n), n)
    FROM generate_series(10, 13) AS n$$, ARRAY[0, 1, 2, 3]::bigint[], 'as a window function');

CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
SELECT throws_like($$SELECT kphf_build('a'::text COLLATE caseless)$$,
                   'nondeterministic collation "caseless"%', 'a nondeterministic collation is refused');
SELECT throws_like($$SELECT kphf_lookup(kphf_build(ARRAY['a']), 'A' COLLATE caseless)$$,
                   'nondeterministic collation "caseless"%', 'in a lookup too');
SELECT throws_like($$SELECT kphf_build(ARRAY[1], repeat('ä', 300))$$,
                   'unrecognized kphf option "ää%ä', 'a long message is cut between characters');

-- Values of equal size in every form of storage, changing from row to row
CREATE TABLE stored (id int, size int, unit bigint, f kphf);
CREATE VIEW shapes AS SELECT * FROM generate_series(0, 4) AS id, unnest(ARRAY[20, 200, 1100, 20000]) AS size;
INSERT INTO stored
SELECT id, size, 1, (SELECT kphf_build((n + id) % size, 'method=displace, ordered=true' ORDER BY n)
                     FROM generate_series(0, size - 1) AS n)
FROM shapes;

-- The low bits of these maps' values are all zero, so any method compresses them.
ALTER TABLE stored ALTER f SET STORAGE main;
INSERT INTO stored
SELECT id + 5, size, 2 ^ 40, (SELECT kphf_build_map((n + id + 5) % size, n::bigint << 40) FROM generate_series(0, size - 1) AS n)
FROM shapes;
SELECT cmp_ok(count(pg_column_compression(f)), '>', 1::bigint, 'some values are compressed') FROM stored;
SELECT ok(every(kphf_lookup(f, (n + id) % size) = n * unit), 'lookups follow the function of each row')
FROM generate_series(0, 19) AS n, LATERAL (SELECT * FROM stored WHERE n >= 0 OFFSET 0) AS s;
SELECT ok(every(kphf_lookup(kphf_build(ARRAY[n, n + 1], 'method=chm'), n + 1) = 1),
          'and a function made anew for each row')
FROM generate_series(1, 300) AS n;

SET work_mem = '64kB';
SELECT ok((plan -> 'Shared Hit Blocks')::int + (plan -> 'Shared Read Blocks')::int < 1000,
          'large values are not fetched for each row, even when they alternate')
FROM plan_of($$
    WITH large AS MATERIALIZED (SELECT f FROM stored WHERE size = 20000)
    SELECT sum(kphf_lookup(f, n))
    FROM generate_series(1, 2000) AS n, LATERAL (SELECT f FROM large WHERE n > 0 OFFSET 0) AS l$$,
    'ANALYZE, BUFFERS') AS plan;

CREATE FUNCTION number_of(key int) RETURNS bigint LANGUAGE sql
    AS 'SELECT kphf_lookup(f, key) FROM stored WHERE size = 20000 AND id = 0';
SELECT ok((plan -> 'Shared Hit Blocks')::int < 1000 * pg_relation_size('stored') / 8192 + 1000,
          'and not anew by each call of a function that wraps the lookup')
FROM plan_of('SELECT sum(number_of(n)) FROM generate_series(1, 1000) AS n', 'ANALYZE, BUFFERS') AS plan;

SELECT is_empty($$SELECT oid::regprocedure FROM pg_proc
                  WHERE proname = 'kphf_lookup' AND (provolatile, proparallel) <> ('i', 's')$$,
                'lookups are immutable and parallel safe');
SELECT * FROM finish();
