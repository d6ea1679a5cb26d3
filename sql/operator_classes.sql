-- Every default class of the hash index has a kphf twin, with the same equalities.
-- That of PostgreSQL 19's oid8 has to be added.
BEGIN;
DO $$ BEGIN PERFORM kphf_add_type(to_regtype('oid8')); END $$;
CREATE TEMP VIEW classes AS
    SELECT amname, opcname, opcintype::regtype, amopopr::regoperator
    FROM pg_opclass
    JOIN pg_am ON pg_am.oid = opcmethod
    JOIN pg_amop ON amopfamily = opcfamily AND amoplefttype = opcintype
    WHERE opcdefault;
SELECT opcname, opcintype, amopopr FROM classes WHERE amname = 'hash'
EXCEPT
SELECT opcname, opcintype, amopopr FROM classes WHERE amname = 'kphf';
ROLLBACK;

SELECT count(*) AS classes, bool_and(amvalidate(pg_opclass.oid)) AS valid
FROM pg_opclass JOIN pg_am ON pg_am.oid = opcmethod WHERE amname = 'kphf';

-- Every object of the extension has a comment.
SELECT count(*) > 100 AS many,
       array_agg(pg_describe_object(classid, objid, 0)) FILTER (WHERE description IS NULL) AS bare
FROM pg_depend LEFT JOIN pg_description ON (classoid, objoid) = (classid, objid)
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'kphf')
  AND NOT (classid = 'pg_type'::regclass
           AND objid = ANY ('{kphf[], kphf_indexes, kphf_indexes[], kphf_swaps, kphf_swaps[]}'::regtype[]));

-- amvalidate names what is wrong.
CREATE OPERATOR CLASS no_hash FOR TYPE int USING kphf AS OPERATOR 1 =;
CREATE OPERATOR CLASS no_equality FOR TYPE int USING kphf
    AS FUNCTION 1 hashint4extended(int, bigint);
CREATE OPERATOR CLASS short_hash FOR TYPE int USING kphf
    AS OPERATOR 1 =, FUNCTION 1 hashint4(int);
CREATE OPERATOR CLASS half_family FOR TYPE int USING kphf
    AS OPERATOR 1 =, FUNCTION 1 kphf_hash(int, bigint), OPERATOR 1 = (int, bigint);
SELECT opcname, amvalidate(oid)
FROM (SELECT oid, opcname FROM pg_opclass
      WHERE opcname IN ('no_hash', 'no_equality', 'short_hash', 'half_family')
      ORDER BY opcname) AS broken;

CREATE TABLE t (id int);
CREATE INDEX ON t USING kphf (id half_family);
SET enable_seqscan = off;
SELECT * FROM t WHERE id = 1::bigint;
DROP TABLE t;
DROP OPERATOR FAMILY no_hash USING kphf;
DROP OPERATOR FAMILY no_equality USING kphf;
DROP OPERATOR FAMILY short_hash USING kphf;
DROP OPERATOR FAMILY half_family USING kphf;

-- An index that the column's own = cannot use gets a warning.
CREATE EXTENSION citext;
CREATE TABLE t (name citext, short varchar(9), network cidr);
CREATE INDEX ON t USING kphf (short, network, (name::text));
CREATE INDEX t_name ON t USING kphf (short, name);
TRUNCATE t;
SELECT kphf_add_type('citext');
SELECT kphf_add_type('citext');
CREATE INDEX ON t USING kphf (name);
CREATE INDEX CONCURRENTLY t_chosen ON t USING kphf (name text_ops);
DROP TABLE t;
SET client_min_messages = warning;
DROP EXTENSION citext CASCADE;
RESET client_min_messages;

-- An altered composite type gets one too, once.
CREATE TYPE pair AS (a int, b int);
CREATE TABLE t AS SELECT (1, 1)::pair AS p;
CREATE INDEX t_p ON t USING kphf (p);
ALTER TYPE pair ADD ATTRIBUTE z int;
SELECT * FROM t WHERE p = (1, 1, NULL)::pair;
SELECT * FROM t WHERE p = (1, 1, NULL)::pair;
DROP TABLE t;
DROP TYPE pair;

-- A hash function that tells nothing apart makes scans slow, not wrong.
CREATE FUNCTION constant_hash(int, bigint) RETURNS bigint IMMUTABLE LANGUAGE sql RETURN 0;
CREATE OPERATOR CLASS colliding FOR TYPE int USING kphf
    AS OPERATOR 1 =, FUNCTION 1 constant_hash(int, bigint);
CREATE TABLE t AS SELECT generate_series(1, 5000) AS id;
CREATE INDEX t_id ON t USING kphf (id colliding);
SELECT rows, keys FROM kphf_index_info('t_id');
SELECT * FROM t WHERE id = 4321;
DROP TABLE t;
DROP OPERATOR FAMILY colliding USING kphf;
DROP FUNCTION constant_hash;
