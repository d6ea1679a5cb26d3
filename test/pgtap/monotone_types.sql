-- kphf_monotone answers as a table scan does: every type, with its extremes, and bounds of the related types.
\ir monotone.psql
SELECT setseed(0.21);
SET TimeZone = 'Europe/Berlin';
CREATE DOMAIN small_id AS smallint;
CREATE DOMAIN moment AS timestamptz;

CREATE TABLE samples (type text, family text, value text);
INSERT INTO samples
SELECT type, 'integer', value
FROM (VALUES ('int2', 32767), ('int4', 2147483647), ('int8', 9223372036854775807)) AS types (type, most),
     (SELECT sign * 2::numeric ^ power + delta AS number FROM unnest('{-1, 1}'::int[]) AS sign,
          unnest('{0, 2, 7, 15, 31, 32, 62, 63}'::int[]) AS power, generate_series(-2, 1) AS delta) AS numbers,
     trunc(number) AS value
WHERE number BETWEEN -most - 1 AND most;
INSERT INTO samples SELECT 'oid', 'oid', unnest('{0, 1, 2, 77, 2147483647, 2147483648, 4294967294, 4294967295}'::text[]);
INSERT INTO samples SELECT 'time', 'time', unnest('{00:00, 00:00:00.000001, 02:30, 12:00, 23:59:59.999999, 24:00}'::text[]);
INSERT INTO samples
SELECT 'date', 'datetime', unnest('{-infinity, infinity, 4714-11-24 BC, 4714-11-25 BC, 1999-12-31, 2000-01-01, 2011-12-29, 2011-12-30,
    2011-12-31, 2018-11-04, 2024-03-31, 2024-04-01, 2024-10-27, 294276-12-31, 294277-01-01, 5874897-12-31}'::text[]);

-- Around changes of the clocks in Berlin, in Apia, which skipped a day, and in São Paulo, which skipped a midnight
INSERT INTO samples
SELECT type, 'datetime', value || CASE WHEN type = 'timestamptz' AND value !~ 'inf' THEN ' +00' ELSE '' END
FROM unnest('{timestamp, timestamptz}'::text[]) AS type,
     (SELECT unnest('{-infinity, infinity, 4714-11-24 00:00 BC, 4714-11-24 00:30 BC, 4714-11-24 12:00 BC, 2000-01-01,
          294276-12-31 00:00, 294276-12-31 23:00, 294276-12-31 23:59:59.999999}'::text[])
      UNION ALL
      SELECT (day + half * interval '30 min' + tick)::text
      FROM unnest('{2024-03-31, 2024-10-27, 2011-12-30 08:00, 2011-12-31, 2018-11-04}'::timestamp[]) AS day,
           generate_series(-2, 7) AS half, unnest('{0, -0.000001 s}'::interval[]) AS tick) AS times (value);

CREATE FUNCTION try_conditions(base text, orders text[], count int) RETURNS bigint LANGUAGE sql AS $$
    SELECT sum(same_in_order('t', random_condition(bounds), orders)) + min(same_in_order('t', 'true', orders))
    FROM (SELECT array_agg(format('%L::%s', value, type)) AS bounds FROM samples
          WHERE family = (SELECT min(family) FROM samples WHERE type = base) GROUP BY type) AS types,
         generate_series(1, count)
$$;

-- Half the rows are built, and half inserted.  Any of them may be null.
CREATE PROCEDURE make_table(column_type text, base text, options text) LANGUAGE plpgsql AS $$
DECLARE
    fill text := format('INSERT INTO t SELECT CASE WHEN random() > 0.05 THEN value::%s END'
                        ' FROM samples, generate_series(1, 3) WHERE type = %L AND random() < 0.5 OR type = %2$L AND value ~ ''inf''', column_type, base);
BEGIN
    DROP TABLE IF EXISTS t;
    EXECUTE format('CREATE TABLE t (k %s)', column_type);
    EXECUTE fill;
    EXECUTE format('CREATE INDEX t_k ON t USING kphf_monotone (k %s)', options);
    EXECUTE fill;
END $$;

SELECT format('CALL make_table(%L, %L, %L)', column_type, base, orders[1]),
       format('SELECT ok(try_conditions(%L, %L, 12) > 0, %L)', base, orders, concat_ws(' ', column_type, orders[1])),
       'DELETE FROM t WHERE random() < 0.2', 'VACUUM t',
       format('SELECT ok(try_conditions(%L, %L, 12) > 0, %L)', base, orders, 'and after VACUUM'),
       $$SELECT checks_out('t_k', 'and the index passes its check')$$
FROM (VALUES ('int2', 'int2', '{ASC, DESC}'::text[]), ('int4', 'int4', '{DESC, ASC}'), ('int8', 'int8', '{ASC, DESC}'),
             ('int8', 'int8', '{NULLS FIRST, DESC NULLS LAST}'), ('oid', 'oid', '{DESC NULLS LAST, NULLS FIRST}'),
             ('time', 'time', '{ASC, DESC}'), ('date', 'date', '{ASC, DESC}'), ('timestamp', 'timestamp', '{DESC, ASC}'),
             ('timestamptz', 'timestamptz', '{ASC, DESC}'), ('small_id', 'int2', '{ASC, DESC}'),
             ('moment', 'timestamptz', '{NULLS FIRST, DESC NULLS LAST}')) AS cases (column_type, base, orders) \gexec

-- Every bound against every value, in zones where local times are out of order
CREATE FUNCTION every_comparison(base text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    query text;
    expected text;
    found text;
    total bigint := 0;
BEGIN
    FOR query IN
        SELECT format('SELECT array_agg((SELECT ROW(count(*), sum(hashtid(ctid))) FROM t WHERE k %s bound) ORDER BY bound)'
                      ' FROM (SELECT value::%s AS bound FROM samples WHERE type = %2$L OFFSET 0) AS bounds', operator, type)
        FROM unnest('{<, <=, =, >=, >}'::text[]) AS operator, unnest('{date, timestamp, timestamptz}'::text[]) AS type
    LOOP
        CALL scan_by('seq');
        EXECUTE query INTO expected;
        CALL scan_by('index');
        ASSERT plan_of(query)::text LIKE '%Index Cond%';
        EXECUTE query INTO found;
        ASSERT found = expected, query;
        total := total + 1;
    END LOOP;
    RETURN total;
END $$;

SELECT 'DROP TABLE t', format('CREATE TABLE t AS SELECT value::%s AS k FROM samples WHERE type = %1$L', base),
       'CREATE INDEX ON t USING kphf_monotone (k)', format('SET TimeZone = %L', zone),
       format('SELECT is(every_comparison(%L), 15::bigint, %L)', base, base || ' in ' || zone)
FROM unnest('{date, timestamp, timestamptz}'::text[]) AS base,
     unnest('{Europe/Berlin, Pacific/Apia, America/Sao_Paulo, UTC, XXX-100}'::text[]) AS zone \gexec

SELECT * FROM finish();
