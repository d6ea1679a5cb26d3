-- Each layout of format 2, with every form of list, dead rows, overflow and free pages.
CREATE TYPE sample2_key AS (a int, b text);
CREATE TABLE sample2 (id int, serial int, tag text) WITH (vacuum_truncate = off);
INSERT INTO sample2
SELECT CASE WHEN i <= 3000 THEN i                               -- single rows
            WHEN i <= 5000 THEN 3000 + i / 5                    -- runs
            WHEN i <= 6000 THEN 5000 + i % 50                   -- short gaps
            WHEN i <= 7000 THEN 6000 + i / 10 % 20              -- several runs
            WHEN i % 2 = 0 THEN 7000                            -- a long list
            ELSE 1 + i * 7 % 3000 END,                          -- far apart
       i, nullif('tag ' || i, 'tag 8')
FROM generate_series(1, 11000) AS i;
CREATE INDEX sample2_lists ON sample2 USING kphf (id);
CREATE UNIQUE INDEX sample2_slots ON sample2 USING kphf (tag, serial) NULLS NOT DISTINCT;
CREATE INDEX sample2_composite ON sample2 USING kphf (((serial, tag)::sample2_key)) WITH (fingerprint_bits = 3) WHERE serial < 500;
CREATE INDEX sample2_empty ON sample2 USING kphf (id) WHERE id < 0;

-- In hash order, but for a few rows
CREATE TABLE sorted2 (LIKE sample2) WITH (vacuum_truncate = off);
INSERT INTO sorted2 SELECT * FROM sample2 ORDER BY CASE serial % 400 WHEN 0 THEN kphf_order(-serial) ELSE kphf_order(id) END, serial;
CREATE INDEX sorted2_ordered ON sorted2 USING kphf (id);

CREATE TABLE distinct2 (LIKE sample2) WITH (vacuum_truncate = off);
INSERT INTO distinct2 SELECT serial % 10900, serial, tag FROM sample2 ORDER BY kphf_order(serial % 10900), serial;
CREATE INDEX distinct2_ordered ON distinct2 USING kphf (id) WITH (fingerprint_bits = 0);

SELECT format($$INSERT INTO %I SELECT 7001, -i, 'gone' FROM generate_series(1, 1500) AS i$$, name),
       format($$INSERT INTO %I SELECT i * 3, 20000 + i, 'late' FROM generate_series(1, 900) AS i$$, name),
       format($$DELETE FROM %I WHERE tag = 'gone' OR (serial <= 11000 AND serial %% 7 = 0)$$, name),
       format('VACUUM (INDEX_CLEANUP ON) %I', name)
FROM unnest('{sample2, sorted2, distinct2}'::text[]) AS name \gexec
