\echo Use "ALTER EXTENSION kphf UPDATE TO '1.2'" to load this file. \quit

-- This runs as a superuser, with a schema on the path in which others may have made objects.
-- So every reference matches its argument types exactly, and whatever holds an expression
-- runs with a path of its own.

-- The steps of a swap, which the statements of kphf_advise call.  They have no SET clause,
-- under which a procedure could not commit, and they look up no name by the path.

CREATE PROCEDURE kphf_swap_build(index pg_catalog.oid, definition pg_catalog.text)
	AS 'MODULE_PATHNAME', 'kphf_swap_build' LANGUAGE C;
COMMENT ON PROCEDURE kphf_swap_build(pg_catalog.oid, pg_catalog.text)
	IS 'build the replacement of an index concurrently';

CREATE PROCEDURE kphf_swap_switch(index pg_catalog.oid, definition pg_catalog.text)
	AS 'MODULE_PATHNAME', 'kphf_swap_switch' LANGUAGE C;
COMMENT ON PROCEDURE kphf_swap_switch(pg_catalog.oid, pg_catalog.text)
	IS 'check the replacement of an index, and put it in that index''s place';

CREATE PROCEDURE kphf_swap_switch(index pg_catalog.oid, definition pg_catalog.text,
	replaced pg_catalog.oid[], kept pg_catalog.oid[])
	AS 'MODULE_PATHNAME', 'kphf_swap_switch' LANGUAGE C;
COMMENT ON PROCEDURE kphf_swap_switch(pg_catalog.oid, pg_catalog.text, pg_catalog.oid[], pg_catalog.oid[])
	IS 'drop a partitioned index, replacing the indexes of some partitions and keeping the others';

CREATE PROCEDURE kphf_swap_drop(index pg_catalog.oid, definition pg_catalog.text)
	AS 'MODULE_PATHNAME', 'kphf_swap_drop' LANGUAGE C;
COMMENT ON PROCEDURE kphf_swap_drop(pg_catalog.oid, pg_catalog.text)
	IS 'drop an index concurrently, once its replacement has taken its place';
