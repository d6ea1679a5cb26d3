\echo Use "ALTER EXTENSION kphf UPDATE TO '1.1'" to load this file. \quit

-- This runs as a superuser, with a schema on the path in which others may have made objects.
-- So every reference matches its argument types exactly, and whatever holds an expression
-- runs with a path of its own.

-- Equality, ordering and hashing of kphf values, by their bytes

CREATE FUNCTION kphf_eq(kphf, kphf) RETURNS boolean
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_eq(kphf, kphf) IS 'implementation of = operator';
CREATE OPERATOR = (
	LEFTARG = kphf, RIGHTARG = kphf, FUNCTION = kphf_eq, COMMUTATOR = =, NEGATOR = <>,
	RESTRICT = pg_catalog.eqsel, JOIN = pg_catalog.eqjoinsel, HASHES, MERGES
);
COMMENT ON OPERATOR = (kphf, kphf) IS 'equal';

CREATE FUNCTION kphf_ne(kphf, kphf) RETURNS boolean
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_ne(kphf, kphf) IS 'implementation of <> operator';
CREATE OPERATOR <> (
	LEFTARG = kphf, RIGHTARG = kphf, FUNCTION = kphf_ne, COMMUTATOR = <>, NEGATOR = =,
	RESTRICT = pg_catalog.neqsel, JOIN = pg_catalog.neqjoinsel
);
COMMENT ON OPERATOR <> (kphf, kphf) IS 'not equal';

CREATE FUNCTION kphf_lt(kphf, kphf) RETURNS boolean
	AS 'bytealt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_lt(kphf, kphf) IS 'implementation of < operator';
CREATE OPERATOR < (
	LEFTARG = kphf, RIGHTARG = kphf, FUNCTION = kphf_lt, COMMUTATOR = >, NEGATOR = >=,
	RESTRICT = pg_catalog.scalarltsel, JOIN = pg_catalog.scalarltjoinsel
);
COMMENT ON OPERATOR < (kphf, kphf) IS 'less than';

CREATE FUNCTION kphf_le(kphf, kphf) RETURNS boolean
	AS 'byteale' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_le(kphf, kphf) IS 'implementation of <= operator';
CREATE OPERATOR <= (
	LEFTARG = kphf, RIGHTARG = kphf, FUNCTION = kphf_le, COMMUTATOR = >=, NEGATOR = >,
	RESTRICT = pg_catalog.scalarlesel, JOIN = pg_catalog.scalarlejoinsel
);
COMMENT ON OPERATOR <= (kphf, kphf) IS 'less than or equal';

CREATE FUNCTION kphf_gt(kphf, kphf) RETURNS boolean
	AS 'byteagt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_gt(kphf, kphf) IS 'implementation of > operator';
CREATE OPERATOR > (
	LEFTARG = kphf, RIGHTARG = kphf, FUNCTION = kphf_gt, COMMUTATOR = <, NEGATOR = <=,
	RESTRICT = pg_catalog.scalargtsel, JOIN = pg_catalog.scalargtjoinsel
);
COMMENT ON OPERATOR > (kphf, kphf) IS 'greater than';

CREATE FUNCTION kphf_ge(kphf, kphf) RETURNS boolean
	AS 'byteage' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_ge(kphf, kphf) IS 'implementation of >= operator';
CREATE OPERATOR >= (
	LEFTARG = kphf, RIGHTARG = kphf, FUNCTION = kphf_ge, COMMUTATOR = <=, NEGATOR = <,
	RESTRICT = pg_catalog.scalargesel, JOIN = pg_catalog.scalargejoinsel
);
COMMENT ON OPERATOR >= (kphf, kphf) IS 'greater than or equal';

CREATE FUNCTION kphf_cmp(kphf, kphf) RETURNS integer
	AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_cmp(kphf, kphf) IS 'less-equal-greater';

CREATE FUNCTION kphf_value_hash(kphf) RETURNS integer
	AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_value_hash(kphf) IS 'hash';

CREATE FUNCTION kphf_value_hash_extended(kphf, bigint) RETURNS bigint
	AS 'hashvarlenaextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_value_hash_extended(kphf, bigint) IS 'hash';

CREATE OPERATOR CLASS kphf_ops DEFAULT FOR TYPE kphf USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 kphf_cmp(kphf, kphf);
COMMENT ON OPERATOR CLASS kphf_ops USING btree IS 'kphf values, by their bytes';
COMMENT ON OPERATOR FAMILY kphf_ops USING btree IS 'kphf values, by their bytes';

CREATE OPERATOR CLASS kphf_ops DEFAULT FOR TYPE kphf USING hash AS
	OPERATOR 1 =, FUNCTION 1 kphf_value_hash(kphf), FUNCTION 2 kphf_value_hash_extended(kphf, bigint);
COMMENT ON OPERATOR CLASS kphf_ops USING hash IS 'kphf values, by their bytes';
COMMENT ON OPERATOR FAMILY kphf_ops USING hash IS 'kphf values, by their bytes';

CREATE OPERATOR CLASS kphf_ops DEFAULT FOR TYPE kphf USING kphf AS
	OPERATOR 1 =, FUNCTION 1 kphf_value_hash_extended(kphf, bigint);
COMMENT ON OPERATOR CLASS kphf_ops USING kphf IS 'equality, for kphf indexes';
COMMENT ON OPERATOR FAMILY kphf_ops USING kphf IS 'equality, for kphf indexes';

-- Maps, filters, and more ways to look up

CREATE FUNCTION kphf_build_map_step(internal, anyelement, bigint) RETURNS internal
	AS 'MODULE_PATHNAME', 'kphf_build_map_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION kphf_build_map_step(internal, anyelement, bigint) IS 'aggregate transition function';
CREATE AGGREGATE kphf_build_map(key anyelement, value bigint) (
	SFUNC = kphf_build_map_step, STYPE = internal, FINALFUNC = kphf_build_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE kphf_build_map(anyelement, bigint) IS 'map from the input keys to their values';

CREATE FUNCTION kphf_build_map_step(internal, anyelement, bigint, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'kphf_build_map_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION kphf_build_map_step(internal, anyelement, bigint, text) IS 'aggregate transition function';
CREATE AGGREGATE kphf_build_map(key anyelement, value bigint, options text) (
	SFUNC = kphf_build_map_step, STYPE = internal, FINALFUNC = kphf_build_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE kphf_build_map(anyelement, bigint, text) IS 'map from the input keys to their values, with options';

CREATE FUNCTION kphf_build_filter_step(internal, anyelement) RETURNS internal
	AS 'MODULE_PATHNAME', 'kphf_build_filter_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION kphf_build_filter_step(internal, anyelement) IS 'aggregate transition function';
CREATE AGGREGATE kphf_build_filter(key anyelement) (
	SFUNC = kphf_build_filter_step, STYPE = internal, FINALFUNC = kphf_build_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE kphf_build_filter(anyelement) IS 'membership filter of the input keys';

CREATE FUNCTION kphf_build_filter_step(internal, anyelement, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'kphf_build_filter_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION kphf_build_filter_step(internal, anyelement, text) IS 'aggregate transition function';
CREATE AGGREGATE kphf_build_filter(key anyelement, options text) (
	SFUNC = kphf_build_filter_step, STYPE = internal, FINALFUNC = kphf_build_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE kphf_build_filter(anyelement, text) IS 'membership filter of the input keys, with options';

CREATE FUNCTION kphf_contains(f kphf, key anyelement) RETURNS boolean
	AS 'MODULE_PATHNAME', 'kphf_contains' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_contains(kphf, anyelement) IS 'whether a key passes the fingerprints';

CREATE FUNCTION kphf_contains(f kphf, key text) RETURNS boolean
	AS 'MODULE_PATHNAME', 'kphf_contains_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_contains(kphf, text) IS 'whether a key passes the fingerprints';

CREATE FUNCTION kphf_lookup_all(f kphf, keys anyarray) RETURNS bigint[]
	AS 'MODULE_PATHNAME', 'kphf_lookup_all' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION kphf_lookup_all(kphf, anyarray) IS 'kphf_lookup of each element';

COMMENT ON TYPE kphf IS 'a minimal (k-)perfect hash function, a map or a filter';

-- Equalities between the types of times.  A search converts its key to the column's type.

ALTER OPERATOR FAMILY date_ops USING kphf ADD
	OPERATOR 1 pg_catalog.= (date, timestamp),
	OPERATOR 1 pg_catalog.= (date, timestamptz);

ALTER OPERATOR FAMILY timestamp_ops USING kphf ADD
	OPERATOR 1 pg_catalog.= (timestamp, date),
	OPERATOR 1 pg_catalog.= (timestamp, timestamptz);

ALTER OPERATOR FAMILY timestamptz_ops USING kphf ADD
	OPERATOR 1 pg_catalog.= (timestamptz, date),
	OPERATOR 1 pg_catalog.= (timestamptz, timestamp);

-- Other types

CREATE FUNCTION kphf_add_type(type regtype) RETURNS void
	LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
	hash_method CONSTANT oid := (SELECT oid FROM pg_am WHERE amname = 'hash');
	kphf_method CONSTANT oid := (SELECT oid FROM pg_am WHERE amname = 'kphf');
	base oid := type;
	source record;
	home text;
	family oid;
	members text;
BEGIN
	WHILE (SELECT typtype = 'd' FROM pg_type WHERE oid = base) LOOP
		base := (SELECT typbasetype FROM pg_type WHERE oid = base);
	END LOOP;
	IF EXISTS (SELECT FROM pg_opclass WHERE opcmethod = kphf_method AND opcdefault AND opcintype = base) THEN
		RAISE NOTICE 'type % already has a default operator class for kphf', base::regtype;
		RETURN;
	END IF;

	SELECT opcname, opcnamespace, opcfamily, opfname, amopopr, amproc::oid INTO source
	FROM pg_opclass
	JOIN pg_opfamily ON pg_opfamily.oid = opcfamily
	JOIN pg_amop ON (amopfamily, amoplefttype, amoprighttype) = (opcfamily, base, base)
	JOIN pg_amproc ON (amprocfamily, amproclefttype, amprocrighttype) = (opcfamily, base, base)
	WHERE opcmethod = hash_method AND opcdefault AND opcintype = base AND amprocnum = 2;
	IF NOT FOUND THEN
		RAISE undefined_object USING
			MESSAGE = format('type %s has no extended hash function of its own', base::regtype),
			DETAIL = 'kphf_add_type takes it from the type''s default operator class for hash.',
			HINT = 'Arrays, ranges, enums, composite types and varchar need no class. '
				   'For any other type, index an expression that casts it.';
	END IF;

	-- Beside the hash class, but never in pg_catalog, which pg_dump leaves out
	SELECT schema::regnamespace::text INTO home
	FROM unnest(ARRAY[source.opcnamespace, (SELECT extnamespace FROM pg_extension WHERE extname = 'kphf'),
					  to_regnamespace('public')::oid]) WITH ORDINALITY AS choices(schema, place)
	WHERE schema <> 'pg_catalog'::regnamespace::oid ORDER BY place LIMIT 1;

	-- Types that share a family for hash share one here, with the equalities between them
	SELECT oid INTO family FROM pg_opfamily
	WHERE (opfmethod, opfname, opfnamespace) = (kphf_method, source.opfname, home::regnamespace::oid);
	IF NOT FOUND THEN
		EXECUTE format('CREATE OPERATOR FAMILY %s.%I USING kphf', home, source.opfname);
	END IF;
	EXECUTE format('CREATE OPERATOR CLASS %s.%I DEFAULT FOR TYPE %s USING kphf FAMILY %1$s.%4$I'
				   ' AS OPERATOR 1 %s, FUNCTION 1 (%3$s, %3$s) %6$s',
				   home, source.opcname, base::regtype, source.opfname,
				   source.amopopr::regoperator, source.amproc::regprocedure);

	SELECT string_agg(format('OPERATOR 1 %s', amopopr::regoperator), ', ') INTO members
	FROM pg_amop JOIN pg_amproc ON amprocfamily = family AND amproclefttype <> base
	WHERE amopfamily = source.opcfamily
	  -- kphf's own families hash otherwise than their namesakes
	  AND amproc::oid IN (SELECT amproc::oid FROM pg_amproc WHERE amprocfamily = source.opcfamily)
	  AND (amoplefttype, amoprighttype) IN ((base, amproclefttype), (amproclefttype, base));
	IF members IS NOT NULL THEN
		EXECUTE format('ALTER OPERATOR FAMILY %s.%I USING kphf ADD %s', home, source.opfname, members);
	END IF;
END
$$;
COMMENT ON FUNCTION kphf_add_type(regtype) IS 'make a kphf operator class from the hash class of a type';

-- Tables in hash order

CREATE FUNCTION kphf_order(VARIADIC key "any") RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_order' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION kphf_order("any") IS 'sort key that puts rows in the order of a kphf index';

-- Watching indexes

CREATE FUNCTION kphf_index_status(index regclass,
	OUT bytes bigint, OUT layout text, OUT format_version integer, OUT rows bigint,
	OUT overflow_rows bigint, OUT dead_rows bigint, OUT outdated boolean) RETURNS SETOF record
	AS 'MODULE_PATHNAME', 'kphf_index_status' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 1;
COMMENT ON FUNCTION kphf_index_status(regclass) IS 'the state of a kphf index, if it can be inspected';

-- The extension is relocatable, so its schema has no name here but through the catalog.
DO $do$
DECLARE
	old_path pg_catalog.text := pg_catalog.current_setting('search_path');
BEGIN
	PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
	EXECUTE replace($view$
		CREATE VIEW SCHEMA.kphf_indexes AS
		SELECT indexrelid::regclass AS index, indrelid::regclass AS "table", bytes, rows, overflow_rows, dead_rows,
			   outdated OR 20 * (overflow_rows + dead_rows) > rows AS due,
			   format(CASE WHEN indisexclusion THEN 'REINDEX INDEX %I.%I /* blocks the table */'
						   ELSE 'REINDEX INDEX CONCURRENTLY %I.%I' END, nspname, relname) AS rebuild,
			   indisexclusion AS blocking, layout, format_version
		FROM pg_class
		JOIN pg_namespace ON pg_namespace.oid = relnamespace
		JOIN pg_index ON indexrelid = pg_class.oid,
		-- The planner may call it before it filters, and other indexes should not be locked
		LATERAL SCHEMA.kphf_index_status(CASE relam WHEN (SELECT oid FROM pg_am WHERE amname = 'kphf')
												THEN pg_class.oid::regclass END)
		WHERE relam = (SELECT oid FROM pg_am WHERE amname = 'kphf') AND relkind = 'i' AND indisvalid
	$view$, 'SCHEMA', (SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'kphf'));
	PERFORM set_config('search_path', old_path, true);
END
$do$;
COMMENT ON VIEW kphf_indexes IS 'every kphf index that the user may inspect, and whether a rebuild is due';
GRANT SELECT ON kphf_indexes TO PUBLIC;

-- Under this path, whatever it prints is qualified.
CREATE FUNCTION kphf_advise(
	OUT index regclass, OUT "table" regclass, OUT bytes bigint, OUT kphf_bytes bigint,
	OUT obstacles text[], OUT cautions text[], OUT statements text[]) RETURNS SETOF record
	AS 'MODULE_PATHNAME', 'kphf_advise' LANGUAGE C PARALLEL RESTRICTED
	SET search_path = pg_catalog, pg_temp;
COMMENT ON FUNCTION kphf_advise() IS 'the B-tree and hash indexes that kphf could replace, largest saving first';
