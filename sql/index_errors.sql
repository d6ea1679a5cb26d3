\set SHOW_CONTEXT never
CREATE TABLE t (id int, at point, price money);
INSERT INTO t VALUES (1), (2);

CREATE INDEX ON t USING kphf (id) WITH (fillfactor = 90);
CREATE INDEX ON t USING kphf (id) WITH (fingerprint_bits = 33);
CREATE INDEX ON t USING kphf (id) WITH (fingerprint_bits = -1);
CREATE INDEX ON t USING kphf (id) WITH (overhead = 0);
CREATE INDEX ON t USING kphf (id) WITH (overhead = 'some');
CREATE INDEX ON t USING kphf (at);
CREATE INDEX ON t USING kphf (id) INCLUDE (price);
DO $$ BEGIN  -- without the position that PostgreSQL 19 adds
    CREATE INDEX ON t USING kphf (id DESC);
EXCEPTION WHEN feature_not_supported THEN RAISE '%', SQLERRM;
END $$;

CREATE INDEX t_kphf ON t USING kphf (id);
CLUSTER t USING t_kphf;

-- Only kphf indexes that have pages can be inspected.
CREATE INDEX t_btree ON t (id);
SELECT kphf_index_check('t_btree');
SELECT kphf_index_info('t');
SELECT kphf_index_check(0);
CREATE TABLE parted (id int) PARTITION BY HASH (id);
CREATE INDEX parted_kphf ON parted USING kphf (id);
SELECT kphf_index_check('parted_kphf');
CREATE INDEX CONCURRENTLY t_failed ON t USING kphf ((1 / (id - 1)));
SELECT kphf_index_info('t_failed');
DROP INDEX t_failed;

-- Inspection takes the right to read the table.
CREATE ROLE regress_kphf_reader;
CREATE ROLE regress_kphf_owner;
SET ROLE regress_kphf_reader;
SELECT rows FROM kphf_index_info('t_kphf');
SELECT kphf_index_check('t_kphf');
RESET ROLE;
GRANT SELECT ON t TO regress_kphf_reader;
SET ROLE regress_kphf_reader;
SELECT rows FROM kphf_index_info('t_kphf');
SELECT kphf_index_check('t_kphf');
RESET ROLE;

-- Only the owner may make it run expressions.
CREATE INDEX t_expression ON t USING kphf ((id + 1));
CREATE INDEX t_partial ON t USING kphf (id) WHERE id > 1;
SET ROLE regress_kphf_reader;
SELECT kphf_index_check('t_expression');
SELECT kphf_index_check('t_partial');
RESET ROLE;

-- The check runs expressions as the owner, restricted, and notices one that has changed.
CREATE FUNCTION shifty(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN $1; END';
CREATE INDEX t_shifty ON t USING kphf (shifty(id));
ALTER TABLE t OWNER TO regress_kphf_owner;
CREATE OR REPLACE FUNCTION shifty(int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    RAISE NOTICE 'run by %', current_user;
    RETURN CASE $1 WHEN 2 THEN 3 ELSE $1 END;
END $$;
SELECT kphf_index_check('t_shifty');
CREATE OR REPLACE FUNCTION shifty(int) RETURNS int IMMUTABLE LANGUAGE sql
    AS $$ SELECT length(set_config('role', 'none', true)) $$;
SELECT kphf_index_check('t_shifty');

DROP TABLE t, parted;
DROP FUNCTION shifty;
DROP ROLE regress_kphf_reader, regress_kphf_owner;
