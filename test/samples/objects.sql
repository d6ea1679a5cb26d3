-- One line for each object of the extension, with all that SQL can depend on.
SET search_path = public;
WITH members AS (
    SELECT classid::regclass::text AS catalog, objid AS oid FROM pg_depend
    WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'kphf')
), lines(line) AS (
    SELECT concat_ws(' ', 'function', format('%s(%s)', proname, pg_get_function_arguments(oid)), pg_get_function_result(oid),
                     prokind, provolatile, proparallel, proisstrict, procost, proconfig, probin, substring(prosrc FROM '^\w+$'),
                     aggtransfn::oid::regprocedure, aggfinalfn::oid::regprocedure)
    FROM members JOIN pg_proc USING (oid) LEFT JOIN pg_aggregate ON aggfnoid = oid WHERE catalog = 'pg_proc'
  UNION ALL
    SELECT concat_ws(' ', 'type', typname, typlen, typalign, typstorage, typinput, typoutput, typreceive, typsend)
    FROM members JOIN pg_type USING (oid) WHERE catalog = 'pg_type' AND typtype = 'b' AND typelem = 0
  UNION ALL
    SELECT concat_ws(' ', 'cast', castsource::regtype, casttarget::regtype, castcontext, castmethod)
    FROM members JOIN pg_cast USING (oid) WHERE catalog = 'pg_cast'
  UNION ALL
    SELECT concat_ws(' ', 'operator', oid::regoperator, oprcode, oprcanhash, oprcanmerge)
    FROM members JOIN pg_operator USING (oid) WHERE catalog = 'pg_operator'
  UNION ALL
    SELECT concat_ws(' ', 'column', attrelid::regclass, attnum, attname, atttypid::regtype)
    FROM members JOIN pg_attribute ON attrelid = oid WHERE catalog = 'pg_class'
  UNION ALL
    SELECT concat_ws(' ', 'method', amname, amhandler) FROM members JOIN pg_am USING (oid) WHERE catalog = 'pg_am'
  UNION ALL
    SELECT concat_ws(' ', 'family', amname, opfname, part)
    FROM members JOIN pg_opfamily AS family USING (oid) JOIN pg_am ON pg_am.oid = opfmethod,
    LATERAL (SELECT concat_ws(' ', 'class', opcname, opcintype::regtype, opcdefault) FROM pg_opclass WHERE opcfamily = family.oid
             UNION ALL
             SELECT concat_ws(' ', 'operator', amopstrategy, amopopr::regoperator) FROM pg_amop WHERE amopfamily = family.oid
             UNION ALL
             SELECT concat_ws(' ', 'function', amprocnum, amproc::oid::regprocedure) FROM pg_amproc WHERE amprocfamily = family.oid
    ) AS parts(part)
    WHERE catalog = 'pg_opfamily'
)
SELECT line FROM lines ORDER BY line COLLATE "C";
