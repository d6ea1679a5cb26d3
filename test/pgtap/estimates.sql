-- kphf_advise estimates within a quarter of the real size, or half a byte a row.
\ir helpers.psql
CREATE TABLE t AS
    SELECT i AS serial, md5(i::text)::uuid AS digest, i / 4 AS fours, -i / 100 AS hundreds, i % 60000 AS pairs,
           h % 12000 AS tens, abs(hashint4(-i)) % 100 AS few, h % 3 AS three, floor(120000 ^ (h / 2147483648.0::float8))::int AS zipf,
           CASE WHEN h % 4 = 0 THEN i END AS sparse, CASE WHEN h % 2 = 0 THEN 0 ELSE i END AS half
    FROM generate_series(1, 120000) AS i, abs(hashint4(i)::bigint) AS h;
CREATE TABLE definitions AS
    SELECT row_number() OVER () AS n, definition FROM unnest(ARRAY[
        '(serial)', '(digest)', '(fours)', '(hundreds)', '(pairs)', '(tens)', '(few)', '(three)', '(zipf)', '(sparse)',
        '(half)', '(few, three)', '(tens, few)', '(hundreds, fours)', '(hundreds, three)', '((serial / 10))',
        '((serial % 1000))', '(digest) WHERE three = 0', '(tens) WHERE few < 20', '(hundreds) WHERE three = 0',
        '(hundreds) WHERE serial > 60000', '((serial / 30)) WHERE three > 0']) AS definition;
SELECT format('CREATE INDEX old_%s ON t %s', n, definition) FROM definitions \gexec
ANALYZE t;
SELECT format('CREATE INDEX new_%s ON t USING kphf %s', n, definition) FROM definitions \gexec

SELECT ok(abs(kphf_bytes - real.bytes) <= greatest(real.bytes / 4, rows / 2),
          format('%s: %s bytes for %s', definition, kphf_bytes, real.bytes))
FROM definitions
JOIN kphf_advise() AS advice ON advice.index = ('old_' || n)::regclass
JOIN kphf_indexes AS real ON real.index = ('new_' || n)::regclass ORDER BY n;
SELECT is(count(*), 22::bigint, 'every index is advised on') FROM kphf_advise() WHERE "table" = 't'::regclass;
SELECT * FROM finish();
