-- method=monotone gives each key its rank.
\ir helpers.psql
CREATE DOMAIN day AS date;

-- Of keys that come in no order, with duplicates and nulls, and are looked up singly and all at once
CREATE FUNCTION has_ranks(keys text, probed text DEFAULT 'k') RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    exact boolean;
BEGIN
    EXECUTE format($q$
        WITH keys AS (SELECT k, dense_rank() OVER (ORDER BY k) - 1 AS rank FROM (%s) AS given (k) WHERE k IS NOT NULL),
        function AS (SELECT kphf_build(k, 'method=monotone' ORDER BY md5(k::text)) AS f FROM (%1$s UNION ALL %1$s UNION ALL SELECT NULL) AS given (k))
        SELECT every(kphf_lookup((TABLE function), %s) IS NOT DISTINCT FROM rank) AND kphf_lookup_all((TABLE function), array_agg(%2$s)) = array_agg(rank)
        FROM keys$q$, keys, probed) INTO exact;
    RETURN exact;
END $$;

SELECT ok(has_ranks(keys, probed), keys)
FROM (VALUES ('SELECT generate_series(-32768, 32767, 15)::int2', 'k::int8'), ('SELECT hashint4(generate_series(1, 3000))', 'k'),
             ($$SELECT unnest('{-9223372036854775808, -1, 0, 1, 9223372036854775807}'::int8[])$$, 'k'), ('SELECT 7::int8', 'k::int2'),
             ('SELECT hashint4(generate_series(1, 3000))::oid', 'k'), ($$SELECT time '0:00' + generate_series(0, 1439) * interval '1 min'$$, 'k'),
             ($$SELECT unnest('{infinity, 2000-01-01, 1999-12-31, 0044-03-15 BC, -infinity}'::day[])$$, 'k'),
             ('SELECT to_timestamp(generate_series(-900, 900) ^ 3)', 'k'), ('SELECT to_timestamp(generate_series(1, 900) / 7)::timestamp', 'k'))
     AS cases (keys, probed);

SELECT cmp_ok((kphf_info(f)).bits_per_key, '<=', most, name)
FROM (VALUES ('random keys', 3.1::float8, (SELECT kphf_build(hashint8extended(i, 0), 'method=monotone') FROM generate_series(1, 300000) AS i)),
             ('consecutive keys', 0.01, (SELECT kphf_build(i, 'method=monotone') FROM generate_series(1, 300000) AS i)),
             ('dense runs at powers of two', 0.1, (SELECT kphf_build((1::int8 << 20 + i % 40) + i / 40, 'method=monotone') FROM generate_series(1, 300000) AS i)))
     AS cases (name, most, f);

SELECT is(array_agg(kphf_lookup(f, 30)), ARRAY[2, kphf_lookup(kphf_build(ARRAY[10, 20, 30, 40]), 30), 1], 'one call follows values of different methods')
FROM (VALUES (kphf_build(ARRAY[10, 20, 30, 40], 'method=monotone')), (kphf_build(ARRAY[10, 20, 30, 40])),
             (kphf_build(ARRAY[30, 5], 'method=monotone'))) AS functions (f);
SELECT is(kphf_lookup_all(kphf_build(ARRAY[30, 10, 20], 'method=monotone, fingerprint_bits=32')::text::kphf, ARRAY[10, 11, 30, NULL]), '{0, NULL, 2, NULL}',
          'fingerprints turn absent keys away');
SELECT is(kphf_lookup(kphf_build('{}'::int[], 'method=monotone'), 1), NULL, 'no keys give null');

CREATE FUNCTION hint_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE statement;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = pg_exception_hint;
    RETURN hint;
END $$;

SELECT matches(hint_of(statement), hint, statement)
FROM (VALUES ($$SELECT kphf_build('a'::text, 'method=monotone')$$, 'ordered=true'), ($$SELECT kphf_build(ARRAY[true], 'method=monotone')$$, 'ordered=true'),
             ($$SELECT kphf_build(1, 'method=monotone, ordered=true')$$, 'their own order'), ($$SELECT kphf_build(1::oid)$$, 'Cast the key'),
             ($$SELECT kphf_lookup(kphf_build(current_date, 'method=monotone'), now())$$, 'Cast the key to date')) AS cases (statement, hint);

SELECT * FROM finish();
