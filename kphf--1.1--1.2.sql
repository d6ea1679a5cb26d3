\echo Use "ALTER EXTENSION kphf UPDATE TO '1.2'" to load this file. \quit

-- This script runs as a superuser, and other roles may have created objects in a schema on its
-- search_path.  So every reference matches its argument types exactly, and every function or block
-- that evaluates expressions sets its own search_path.

-- The steps of a swap, which replaces a B-tree or hash index by a kphf or kphf_monotone one.
-- kphf_advise and kphf_swaps print the calls.  These procedures cannot have a SET clause, because
-- ExecuteCallStmt would then forbid them to commit.  They look up no name through search_path.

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

CREATE PROCEDURE kphf_swap_try(indexes pg_catalog.oid[])
	AS 'MODULE_PATHNAME', 'kphf_swap_try' LANGUAGE C;
COMMENT ON PROCEDURE kphf_swap_try(pg_catalog.oid[]) IS 'start the trial of indexes whose replacements are built';

CREATE PROCEDURE kphf_swap_keep(indexes pg_catalog.oid[])
	AS 'MODULE_PATHNAME', 'kphf_swap_keep' LANGUAGE C;
COMMENT ON PROCEDURE kphf_swap_keep(pg_catalog.oid[]) IS 'note in the comments of indexes that they have failed their trial';

CREATE PROCEDURE kphf_swap_abandon(indexes pg_catalog.oid[])
	AS 'MODULE_PATHNAME', 'kphf_swap_abandon' LANGUAGE C;
COMMENT ON PROCEDURE kphf_swap_abandon(pg_catalog.oid[]) IS 'drop the replacements of indexes concurrently';

CREATE PROCEDURE kphf_swap_back(definition pg_catalog.text, attach pg_catalog.bool DEFAULT false)
	AS 'MODULE_PATHNAME', 'kphf_swap_back' LANGUAGE C;
COMMENT ON PROCEDURE kphf_swap_back(pg_catalog.text, pg_catalog.bool)
	IS 'bring back a B-tree or hash index, from any stage of its swap';

-- The SET clause makes it print every name with its schema.  It is PARALLEL UNSAFE because it
-- starts subtransactions, which PostgreSQL 15 forbids in parallel mode.
CREATE FUNCTION kphf_verdicts(
	OUT index pg_catalog.regclass, OUT "table" pg_catalog.regclass, OUT bytes pg_catalog.int8, OUT new_bytes pg_catalog.int8,
	OUT method pg_catalog.text, OUT verdict pg_catalog.text, OUT reasons pg_catalog.text[],
	OUT statements pg_catalog.text[], OUT undo pg_catalog.text[]) RETURNS SETOF pg_catalog.record
	AS 'MODULE_PATHNAME', 'kphf_verdicts' LANGUAGE C PARALLEL UNSAFE
	SET search_path = pg_catalog, pg_temp;
COMMENT ON FUNCTION kphf_verdicts() IS 'the rows of the view kphf_swaps';

-- Unlike the version in 1.1, this never puts an added type into one of the extension's own operator
-- families, even if the type's hash family has the same name as one of them.

CREATE OR REPLACE FUNCTION kphf_add_type(type regtype) RETURNS void
	LANGUAGE plpgsql STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
	hash_method CONSTANT oid := (SELECT oid FROM pg_am WHERE amname = 'hash');
	kphf_method CONSTANT oid := (SELECT oid FROM pg_am WHERE amname = 'kphf');
	base oid := type;
	source record;
	home oid;
	names name[];
	family oid;
	family_name text;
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
	SELECT schema INTO home
	FROM unnest(ARRAY[source.opcnamespace, (SELECT extnamespace FROM pg_extension WHERE extname = 'kphf'),
					  to_regnamespace('public')::oid]) WITH ORDINALITY AS choices(schema, place)
	WHERE schema <> 'pg_catalog'::regnamespace::oid ORDER BY place LIMIT 1;

	-- The first that is free is taken
	names := ARRAY[source.opfname, source.opcname, format('type_%s_ops', base)::name];

	-- It joins the family of a type that it can be compared with, if that hashes as the hash
	-- family does.  pg_dump would lose what is added to an extension's family after its script.
	SELECT candidate.oid, format('%s.%I', opfnamespace::regnamespace, opfname) INTO family, family_name
	FROM pg_opfamily AS candidate
	WHERE opfmethod = kphf_method
	  AND EXISTS (SELECT FROM pg_opclass JOIN pg_amop ON amopfamily = source.opcfamily
				  WHERE opcfamily = candidate.oid AND opcdefault
					AND (amoplefttype, amoprighttype) IN ((base, opcintype), (opcintype, base)))
	  AND NOT EXISTS (SELECT amproclefttype, amproc::oid FROM pg_amproc WHERE amprocfamily = candidate.oid
					  EXCEPT
					  SELECT amproclefttype, amproc::oid FROM pg_amproc WHERE amprocfamily = source.opcfamily)
	  AND NOT EXISTS (SELECT FROM pg_depend JOIN pg_extension ON pg_extension.oid = refobjid
					  WHERE (classid, objid, deptype) = ('pg_opfamily'::regclass::oid, candidate.oid, 'e')
						AND (extname = 'kphf' OR age(candidate.xmin) > 0))
	ORDER BY candidate.oid LIMIT 1;
	IF NOT FOUND THEN
		SELECT format('%s.%I', home::regnamespace, name) INTO family_name
		FROM unnest(names) WITH ORDINALITY AS choices(name, place)
		WHERE NOT EXISTS (SELECT FROM pg_opfamily WHERE (opfmethod, opfname, opfnamespace) = (kphf_method, name, home))
		ORDER BY place LIMIT 1;
		EXECUTE format('CREATE OPERATOR FAMILY %s USING kphf', family_name);
	END IF;

	EXECUTE format('CREATE OPERATOR CLASS %s.%I DEFAULT FOR TYPE %s USING kphf FAMILY %s'
				   ' AS OPERATOR 1 %s, FUNCTION 1 (%3$s, %3$s) %6$s',
				   home::regnamespace,
				   (SELECT name FROM unnest(names[2:]) WITH ORDINALITY AS choices(name, place)
					WHERE NOT EXISTS (SELECT FROM pg_opclass
									  WHERE (opcmethod, opcname, opcnamespace) = (kphf_method, name, home))
					ORDER BY place LIMIT 1),
				   base::regtype, family_name, source.amopopr::regoperator, source.amproc::regprocedure);

	SELECT string_agg(format('OPERATOR 1 %s', amopopr::regoperator), ', ') INTO members
	FROM pg_amop JOIN pg_amproc ON amprocfamily = family AND amproclefttype <> base
	WHERE amopfamily = source.opcfamily
	  AND (amoplefttype, amoprighttype) IN ((base, amproclefttype), (amproclefttype, base));
	IF members IS NOT NULL THEN
		EXECUTE format('ALTER OPERATOR FAMILY %s USING kphf ADD %s', family_name, members);
	END IF;
END
$$;

-- The access method for integers and times.

CREATE FUNCTION kphf_monotone_handler(pg_catalog.internal) RETURNS pg_catalog.index_am_handler
	AS 'MODULE_PATHNAME', 'kphf_monotone_handler' LANGUAGE C;
COMMENT ON FUNCTION kphf_monotone_handler(pg_catalog.internal) IS 'kphf_monotone index access method handler';

CREATE ACCESS METHOD kphf_monotone TYPE INDEX HANDLER kphf_monotone_handler;
COMMENT ON ACCESS METHOD kphf_monotone IS 'static ordered index access method for integers and times';

-- Creates the operator classes of kphf_monotone, and the views.  The extension is relocatable, so
-- the script cannot have its schema's name substituted.  The block reads it from pg_extension, and
-- runs statements such as
--
--   CREATE OPERATOR CLASS public.int4_ops DEFAULT FOR TYPE int4 USING kphf_monotone
--     FAMILY public.integer_ops AS OPERATOR 1 < (int4, int4), ...,
--     FUNCTION 1 (int4, int4) btint4cmp(integer,integer)
DO $do$
DECLARE
	old_path pg_catalog.text := pg_catalog.current_setting('search_path');
	home pg_catalog.text;
	family pg_catalog.text;
	types pg_catalog.text[];
	left_type pg_catalog.text;
	right_type pg_catalog.text;
	members pg_catalog.text;
BEGIN
	PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
	home := (SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'kphf');

	-- Each family has every operator of the B-tree's.  From PostgreSQL 18 on the planner lists the
	-- ordering families of each =, and joins two conditions only if their lists are the same.
	FOR family, types IN VALUES ('integer_ops', '{int2,int4,int8}'::text[]), ('oid_ops', '{oid}'),
								('datetime_ops', '{date,timestamp,timestamptz}'), ('time_ops', '{time}')
	LOOP
		EXECUTE format('CREATE OPERATOR FAMILY %s.%s USING kphf_monotone', home, family);
		EXECUTE format('COMMENT ON OPERATOR FAMILY %s.%s USING kphf_monotone IS %L', home, family,
					   'the operators of the B-tree''s ' || family);
		FOREACH left_type IN ARRAY types LOOP
			FOREACH right_type IN ARRAY types LOOP
				members := format('OPERATOR 1 < (%1$s, %2$s), OPERATOR 2 <= (%1$s, %2$s), OPERATOR 3 = (%1$s, %2$s), '
								  'OPERATOR 4 >= (%1$s, %2$s), OPERATOR 5 > (%1$s, %2$s), FUNCTION 1 (%1$s, %2$s) %3$s',
								  left_type, right_type,
								  (SELECT amproc::regprocedure FROM pg_amproc JOIN pg_opfamily ON pg_opfamily.oid = amprocfamily
								   WHERE (opfmethod, opfname, opfnamespace) = ((SELECT oid FROM pg_am WHERE amname = 'btree'), family,
																			   'pg_catalog'::regnamespace)
									 AND (amproclefttype, amprocrighttype, amprocnum) = (left_type::regtype, right_type::regtype, 1)));
				IF left_type = right_type THEN
					EXECUTE format('CREATE OPERATOR CLASS %1$s.%2$s_ops DEFAULT FOR TYPE %2$s USING kphf_monotone FAMILY %1$s.%3$s AS %4$s',
								   home, left_type, family, members);
					EXECUTE format('COMMENT ON OPERATOR CLASS %s.%s_ops USING kphf_monotone IS %L', home, left_type,
								   'the order of ' || left_type);
				ELSE
					EXECUTE format('ALTER OPERATOR FAMILY %s.%s USING kphf_monotone ADD %s', home, family, members);
				END IF;
			END LOOP;
		END LOOP;
	END LOOP;

	-- Any other type ends up here, and is refused with a hint at what would serve.
	EXECUTE format('CREATE OPERATOR CLASS %s.unsupported_ops DEFAULT FOR TYPE anyelement USING kphf_monotone AS STORAGE anyelement', home);
	EXECUTE format('COMMENT ON OPERATOR CLASS %s.unsupported_ops USING kphf_monotone IS %L', home, 'refuses all other types, with a hint');
	EXECUTE format('COMMENT ON OPERATOR FAMILY %s.unsupported_ops USING kphf_monotone IS %L', home, 'has no operators');

	EXECUTE replace($view$
		CREATE OR REPLACE VIEW SCHEMA.kphf_indexes AS
		SELECT indexrelid::regclass AS index, indrelid::regclass AS "table", bytes, rows, overflow_rows, dead_rows,
			   outdated OR 20 * (overflow_rows + dead_rows) > rows AS due,
			   format(CASE WHEN indisexclusion THEN 'REINDEX INDEX %I.%I /* blocks the table */'
						   ELSE 'REINDEX INDEX CONCURRENTLY %I.%I' END, nspname, relname) AS rebuild,
			   indisexclusion AS blocking, layout, format_version
		FROM pg_class
		JOIN pg_namespace ON pg_namespace.oid = relnamespace
		JOIN pg_index ON indexrelid = pg_class.oid,
		-- The planner may call it before it filters, and other indexes should not be locked
		LATERAL SCHEMA.kphf_index_status(CASE WHEN relam IN (SELECT oid FROM pg_am WHERE amname IN ('kphf', 'kphf_monotone'))
											  THEN pg_class.oid::regclass END)
		WHERE relam IN (SELECT oid FROM pg_am WHERE amname IN ('kphf', 'kphf_monotone')) AND relkind = 'i' AND indisvalid
	$view$, 'SCHEMA', home);
	EXECUTE format('CREATE VIEW %1$s.kphf_swaps AS SELECT * FROM %1$s.kphf_verdicts()', home);
	PERFORM set_config('search_path', old_path, true);
END
$do$;
COMMENT ON VIEW kphf_swaps IS 'which B-tree and hash indexes are wise to replace, and the next step for each';
GRANT SELECT ON kphf_swaps TO PUBLIC;
