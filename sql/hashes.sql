-- Stored indexes and values depend on these numbers, so they must never change.
SET timezone = 'UTC';

CREATE TEMP TABLE pin (type regtype, in_index text, in_value text);
CREATE FUNCTION pg_temp.pinned(key anynonarray, OUT result pin)
LANGUAGE plpgsql AS $$
BEGIN
    result.type := pg_typeof(key);
    result.in_index := to_hex(kphf_hash(key, 0));
    result.in_value := right(kphf_build(ARRAY[key], 'method=chm, fingerprint_bits=32')::text, 24);
EXCEPTION WHEN feature_not_supported THEN
    result.in_value := '';
END $$;

SELECT (pinned).* FROM (VALUES
    (pg_temp.pinned(-2::int2)), (pg_temp.pinned(-2::int4)), (pg_temp.pinned(-2::int8)),
    (pg_temp.pinned(1.5::float4)), (pg_temp.pinned(1.5::float8)), (pg_temp.pinned('NaN'::float8)),
    (pg_temp.pinned(-12.50)), (pg_temp.pinned('Infinity'::numeric)),
    (pg_temp.pinned('kphf'::text)), (pg_temp.pinned('kphf'::name)), (pg_temp.pinned('kphf'::char(9))),
    (pg_temp.pinned(repeat('long', 100))), (pg_temp.pinned('\x00ff'::bytea)),
    (pg_temp.pinned('00112233-4455-6677-8899-aabbccddeeff'::uuid)),
    (pg_temp.pinned(date '1999-12-31')), (pg_temp.pinned(time '12:34:56.789')),
    (pg_temp.pinned(timetz '12:34:56+02')), (pg_temp.pinned(timestamp '2020-02-29 01:02:03')),
    (pg_temp.pinned(timestamptz '2020-02-29 01:02:03')),
    (pg_temp.pinned(interval '1 month -2 days -3 hours')),
    (pg_temp.pinned('16/B374D848'::pg_lsn)), (pg_temp.pinned('77'::xid8)),
    (pg_temp.pinned('77'::xid)), (pg_temp.pinned('77'::cid)), (pg_temp.pinned(4000000000::oid))
) AS keys(pinned);

-- Tables are stored in this order, and indexes on several columns are hashed so.
SELECT kphf_order(-2) AS one, kphf_order('kphf') AS literal, kphf_order(-2, 'kphf', date '1999-12-31') AS three,
       kphf_order(-2, NULL::text) AS with_null;

-- The other classes use PostgreSQL's own functions, which its hash partitions pin.
SELECT opcname, prosrc
FROM pg_opclass
JOIN pg_am ON pg_am.oid = opcmethod AND amname = 'kphf'
JOIN pg_amproc ON amprocfamily = opcfamily AND amproclefttype = opcintype
JOIN pg_proc ON pg_proc.oid = amproc
WHERE prosrc NOT LIKE 'kphf%'
ORDER BY opcname;
