-- Format 3: every code of kphf_monotone's pages, and overflow items that are flagged dead.
CREATE TABLE sample3 (id int, serial bigint, tag text) WITH (vacuum_truncate = off);
INSERT INTO sample3
SELECT CASE WHEN i <= 2500 THEN i                                           -- no gaps; runs of rows
            WHEN i <= 5000 THEN 13000 - 2 * i                               -- a step; backward
            WHEN i <= 7500 THEN 8001 + (i - 5001) / 500 + (i - 5001) % 500 / 10 * 50 + i % 10 * 5   -- interleaved
            WHEN i <= 9000 THEN 11000 + (hashint4(i) & 2047)                -- a bitmap; packed
            WHEN i <= 12000 THEN 14000 + (hashint4(i) & 63)                 -- starts; wrapped
            WHEN i <= 13000 THEN 15000 + (i - 12000) * 30 + i * i % 29      -- Elias-Fano
            WHEN i <= 15500 THEN 46000 END,                                 -- a key that continues; then nulls
       i - 8000, 'tag ' || i % 2
FROM generate_series(1, 15600) AS i;
CREATE INDEX sample3_monotone ON sample3 USING kphf_monotone (id);
CREATE UNIQUE INDEX sample3_descending ON sample3 USING kphf_monotone (serial DESC) NULLS NOT DISTINCT;
CREATE INDEX sample3_wide ON sample3 USING kphf_monotone (hashint8extended(serial, 0)) WHERE serial BETWEEN 0 AND 2000;
CREATE INDEX sample3_empty ON sample3 USING kphf_monotone (id) WHERE id < 0;
CREATE INDEX sample3_lists ON sample3 USING kphf (id);
CREATE INDEX sample3_slots ON sample3 USING kphf (serial) WHERE serial > 6000;

-- So many rows on a page that its marks are elsewhere: one page of them is made, and one is not.
CREATE TABLE marks3 (LIKE sample3) WITH (vacuum_truncate = off);
INSERT INTO marks3 SELECT i / 2, i FROM generate_series(1, 70000) AS i;
CREATE INDEX marks3_monotone ON marks3 USING kphf_monotone (id);

SELECT format($$INSERT INTO %I SELECT 7001, -10000 - i, 'gone' FROM generate_series(1, 1500) AS i$$, name),
       format($$INSERT INTO %I SELECT nullif(i * 55, 110), nullif(80000 + i, 80003), 'late' FROM generate_series(1, 900) AS i$$, name),
       format($$DELETE FROM %I WHERE tag = 'gone' OR serial %% 7 = 0 AND serial NOT BETWEEN 11000 AND 80000$$, name),
       format('VACUUM (INDEX_CLEANUP ON) %I', name)
FROM unnest('{sample3, marks3}'::text[]) AS name \gexec

-- A scan flags the entries of an insert that was rolled back.
CREATE TABLE flags3 (LIKE sample3);
CREATE INDEX flags3_monotone ON flags3 USING kphf_monotone (id);
CREATE INDEX flags3_slots ON flags3 USING kphf (serial);
INSERT INTO flags3 SELECT nullif(i, 7), i FROM generate_series(1, 100) AS i;
BEGIN;
INSERT INTO flags3 VALUES (5, 5), (NULL, 7);
ROLLBACK;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SELECT tag FROM flags3 WHERE id = 5 UNION ALL SELECT tag FROM flags3 WHERE id IS NULL UNION ALL SELECT tag FROM flags3 WHERE serial = 5;
RESET ALL;

-- The number that each type's value becomes
CREATE TABLE types3 (a smallint, b oid, c date, d time, e timestamp, f timestamptz);
INSERT INTO types3 VALUES
    (-32768, 0, '-infinity', '00:00', '-infinity', '-infinity'),
    (-1, 2147483648, '1999-12-31', '12:00:00.000001', '1999-12-31 23:59', '1970-01-01 00:00+00'),
    (32767, 4294967295, 'infinity', '24:00', 'infinity', '2026-01-01 00:00+05');
SELECT format('CREATE INDEX types3_%s ON types3 USING kphf_monotone (%1$s)', name) FROM unnest('{a, b, c, d, e, f}'::text[]) AS name \gexec
