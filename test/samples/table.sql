-- Duplicates, a long posting list, dead rows, overflow and free pages.
CREATE TABLE sample (id int, tag text) WITH (vacuum_truncate = off);
INSERT INTO sample SELECT i % 5000, 'tag ' || i FROM generate_series(1, 6000) AS i;
INSERT INTO sample SELECT 6000, NULL FROM generate_series(1, 1500);
CREATE INDEX sample_id ON sample USING kphf (id);
CREATE INDEX sample_pair ON sample USING kphf (id, tag) WITH (fingerprint_bits = 0, overhead = 0.02);
CREATE INDEX sample_empty ON sample USING kphf (id) WHERE id < 0;
INSERT INTO sample SELECT 7001, 'gone' FROM generate_series(1, 2000);
INSERT INTO sample SELECT i * 3, 'late' FROM generate_series(1, 2500) AS i;
DELETE FROM sample WHERE tag = 'gone' OR (tag LIKE 'tag %' AND id % 7 = 0);
VACUUM (INDEX_CLEANUP ON) sample;
