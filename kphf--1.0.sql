\echo Use "CREATE EXTENSION kphf" to load this file. \quit

-- The kphf type

CREATE TYPE kphf;

CREATE FUNCTION kphf_in(cstring) RETURNS kphf
	AS 'MODULE_PATHNAME', 'kphf_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_in(cstring) IS 'I/O';

CREATE FUNCTION kphf_out(kphf) RETURNS cstring
	AS 'MODULE_PATHNAME', 'kphf_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_out(kphf) IS 'I/O';

CREATE FUNCTION kphf_recv(internal) RETURNS kphf
	AS 'MODULE_PATHNAME', 'kphf_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_recv(internal) IS 'I/O';

CREATE FUNCTION kphf_send(kphf) RETURNS bytea
	AS 'byteasend' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_send(kphf) IS 'I/O';

-- The bits look random, so compression would only cost time.
CREATE TYPE kphf (
	INPUT = kphf_in, OUTPUT = kphf_out, RECEIVE = kphf_recv, SEND = kphf_send,
	STORAGE = external
);
COMMENT ON TYPE kphf IS 'a minimal (k-)perfect hash function';

CREATE FUNCTION kphf(bytea) RETURNS kphf
	AS 'MODULE_PATHNAME', 'kphf_from_bytea' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf(bytea) IS 'check bytes and convert them to kphf';

CREATE CAST (bytea AS kphf) WITH FUNCTION kphf(bytea);
COMMENT ON CAST (bytea AS kphf) IS 'check bytes and convert them to kphf';

CREATE CAST (kphf AS bytea) WITHOUT FUNCTION;
COMMENT ON CAST (kphf AS bytea) IS 'the bytes of a kphf value, the same on every platform';

-- Building and using kphf values

CREATE FUNCTION kphf_build_step(internal, anynonarray) RETURNS internal
	AS 'MODULE_PATHNAME', 'kphf_build_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION kphf_build_step(internal, anynonarray) IS 'aggregate transition function';

CREATE FUNCTION kphf_build_step(internal, anynonarray, text) RETURNS internal
	AS 'MODULE_PATHNAME', 'kphf_build_step' LANGUAGE C IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION kphf_build_step(internal, anynonarray, text) IS 'aggregate transition function';

CREATE FUNCTION kphf_build_final(internal) RETURNS kphf
	AS 'MODULE_PATHNAME', 'kphf_build_final' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_build_final(internal) IS 'aggregate final function';

CREATE AGGREGATE kphf_build(key anynonarray) (
	SFUNC = kphf_build_step, STYPE = internal, FINALFUNC = kphf_build_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE kphf_build(anynonarray) IS 'perfect hash function of the input keys';

CREATE AGGREGATE kphf_build(key anynonarray, options text) (
	SFUNC = kphf_build_step, STYPE = internal, FINALFUNC = kphf_build_final, PARALLEL = SAFE
);
COMMENT ON AGGREGATE kphf_build(anynonarray, text) IS 'perfect hash function of the input keys, with options';

CREATE FUNCTION kphf_build(keys anyarray) RETURNS kphf
	AS 'MODULE_PATHNAME', 'kphf_build_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION kphf_build(anyarray) IS 'perfect hash function of the elements';

CREATE FUNCTION kphf_build(keys anyarray, options text) RETURNS kphf
	AS 'MODULE_PATHNAME', 'kphf_build_array' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION kphf_build(anyarray, text) IS 'perfect hash function of the elements, with options';

CREATE FUNCTION kphf_lookup(f kphf, key anyelement) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_lookup' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_lookup(kphf, anyelement) IS 'number or bin of a key, from 0';

CREATE FUNCTION kphf_lookup(f kphf, key text) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_lookup_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_lookup(kphf, text) IS 'number or bin of a key, from 0';

CREATE FUNCTION kphf_info(f kphf,
	OUT format_version integer, OUT method text, OUT key_type text, OUT keys bigint,
	OUT k integer, OUT bins bigint, OUT bits_per_key double precision, OUT bytes bigint,
	OUT thresholds text, OUT ordered boolean, OUT fingerprint_bits integer)
	AS 'MODULE_PATHNAME', 'kphf_info' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kphf_info(kphf) IS 'describe a kphf value';

-- The access method

CREATE FUNCTION kphf_handler(internal) RETURNS index_am_handler
	AS 'MODULE_PATHNAME', 'kphf_handler' LANGUAGE C;
COMMENT ON FUNCTION kphf_handler(internal) IS 'kphf index access method handler';

CREATE ACCESS METHOD kphf TYPE INDEX HANDLER kphf_handler;
COMMENT ON ACCESS METHOD kphf IS 'static perfect-hash index access method';

CREATE FUNCTION kphf_index_info(index regclass,
	OUT format_version integer, OUT rows bigint, OUT keys bigint, OUT keys_per_page integer,
	OUT pages bigint, OUT fingerprint_bits integer, OUT function_bits_per_key double precision,
	OUT overflow_rows bigint, OUT dead_rows bigint, OUT free_pages bigint)
	AS 'MODULE_PATHNAME', 'kphf_index_info' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION kphf_index_info(regclass) IS 'describe a kphf index';

CREATE FUNCTION kphf_index_check(index regclass) RETURNS void
	AS 'MODULE_PATHNAME', 'kphf_index_check' LANGUAGE C STRICT;
COMMENT ON FUNCTION kphf_index_check(regclass) IS 'raise an error if a kphf index is damaged or misses a row';

-- Operator classes, named as those of the hash index are.
--
-- A type with canonical bytes is hashed by kphf_hash(value, seed), and any other
-- by its own extended hash function.

CREATE OPERATOR FAMILY integer_ops USING kphf;

CREATE FUNCTION kphf_hash(int2, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int2' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS int2_ops DEFAULT FOR TYPE int2 USING kphf FAMILY integer_ops
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(int2, bigint);

CREATE FUNCTION kphf_hash(int4, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int4' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS int4_ops DEFAULT FOR TYPE int4 USING kphf FAMILY integer_ops
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(int4, bigint);

CREATE FUNCTION kphf_hash(int8, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int8' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS int8_ops DEFAULT FOR TYPE int8 USING kphf FAMILY integer_ops
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(int8, bigint);

CREATE OPERATOR FAMILY float_ops USING kphf;

CREATE FUNCTION kphf_hash(float4, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_float4' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS float4_ops DEFAULT FOR TYPE float4 USING kphf FAMILY float_ops
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(float4, bigint);

CREATE FUNCTION kphf_hash(float8, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_float8' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS float8_ops DEFAULT FOR TYPE float8 USING kphf FAMILY float_ops
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(float8, bigint);

CREATE OPERATOR FAMILY text_ops USING kphf;

CREATE FUNCTION kphf_hash(text, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_text' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS text_ops DEFAULT FOR TYPE text USING kphf FAMILY text_ops
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(text, bigint);

CREATE FUNCTION kphf_hash(name, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_name' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS name_ops DEFAULT FOR TYPE name USING kphf FAMILY text_ops
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(name, bigint);

CREATE FUNCTION kphf_hash(bpchar, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_bpchar' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS bpchar_ops DEFAULT FOR TYPE bpchar USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(bpchar, bigint);

CREATE FUNCTION kphf_hash(bytea, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_bytea' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS bytea_ops DEFAULT FOR TYPE bytea USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(bytea, bigint);

CREATE FUNCTION kphf_hash(uuid, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_uuid' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS uuid_ops DEFAULT FOR TYPE uuid USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(uuid, bigint);

CREATE FUNCTION kphf_hash(numeric, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_numeric' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS numeric_ops DEFAULT FOR TYPE numeric USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(numeric, bigint);

CREATE FUNCTION kphf_hash(date, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int4' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS date_ops DEFAULT FOR TYPE date USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(date, bigint);

CREATE FUNCTION kphf_hash(time, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int8' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS time_ops DEFAULT FOR TYPE time USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(time, bigint);

CREATE FUNCTION kphf_hash(timetz, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_timetz' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS timetz_ops DEFAULT FOR TYPE timetz USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(timetz, bigint);

CREATE FUNCTION kphf_hash(timestamp, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int8' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS timestamp_ops DEFAULT FOR TYPE timestamp USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(timestamp, bigint);

CREATE FUNCTION kphf_hash(timestamptz, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int8' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS timestamptz_ops DEFAULT FOR TYPE timestamptz USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(timestamptz, bigint);

CREATE FUNCTION kphf_hash(interval, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_interval' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS interval_ops DEFAULT FOR TYPE interval USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(interval, bigint);

CREATE FUNCTION kphf_hash(pg_lsn, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int8' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS pg_lsn_ops DEFAULT FOR TYPE pg_lsn USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(pg_lsn, bigint);

CREATE FUNCTION kphf_hash(xid8, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int8' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS xid8_ops DEFAULT FOR TYPE xid8 USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(xid8, bigint);

CREATE FUNCTION kphf_hash(xid, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int4' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS xid_ops DEFAULT FOR TYPE xid USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(xid, bigint);

CREATE FUNCTION kphf_hash(cid, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int4' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS cid_ops DEFAULT FOR TYPE cid USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(cid, bigint);

CREATE FUNCTION kphf_hash(oid, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME', 'kphf_hash_int4' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS oid_ops DEFAULT FOR TYPE oid USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(oid, bigint);

CREATE FUNCTION kphf_hash(bool, bigint) RETURNS bigint
	AS 'hashcharextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR CLASS bool_ops DEFAULT FOR TYPE bool USING kphf
	AS OPERATOR 1 =, FUNCTION 1 kphf_hash(bool, bigint);

CREATE OPERATOR CLASS char_ops DEFAULT FOR TYPE "char" USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hashcharextended("char", bigint);

CREATE OPERATOR CLASS aclitem_ops DEFAULT FOR TYPE aclitem USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hash_aclitem_extended(aclitem, bigint);

CREATE OPERATOR CLASS array_ops DEFAULT FOR TYPE anyarray USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hash_array_extended(anyarray, bigint);

CREATE OPERATOR CLASS enum_ops DEFAULT FOR TYPE anyenum USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hashenumextended(anyenum, bigint);

CREATE OPERATOR FAMILY network_ops USING kphf;

CREATE OPERATOR CLASS inet_ops DEFAULT FOR TYPE inet USING kphf FAMILY network_ops
	AS OPERATOR 1 =, FUNCTION 1 hashinetextended(inet, bigint);

CREATE OPERATOR CLASS jsonb_ops DEFAULT FOR TYPE jsonb USING kphf
	AS OPERATOR 1 =, FUNCTION 1 jsonb_hash_extended(jsonb, bigint);

CREATE OPERATOR CLASS macaddr_ops DEFAULT FOR TYPE macaddr USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hashmacaddrextended(macaddr, bigint);

CREATE OPERATOR CLASS macaddr8_ops DEFAULT FOR TYPE macaddr8 USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hashmacaddr8extended(macaddr8, bigint);

CREATE OPERATOR CLASS multirange_ops DEFAULT FOR TYPE anymultirange USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hash_multirange_extended(anymultirange, bigint);

CREATE OPERATOR CLASS oidvector_ops DEFAULT FOR TYPE oidvector USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hashoidvectorextended(oidvector, bigint);

CREATE OPERATOR CLASS range_ops DEFAULT FOR TYPE anyrange USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hash_range_extended(anyrange, bigint);

CREATE OPERATOR CLASS record_ops DEFAULT FOR TYPE record USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hash_record_extended(record, bigint);

CREATE OPERATOR CLASS tid_ops DEFAULT FOR TYPE tid USING kphf
	AS OPERATOR 1 =, FUNCTION 1 hashtidextended(tid, bigint);

ALTER OPERATOR FAMILY integer_ops USING kphf ADD
	OPERATOR 1 = (int2, int4),
	OPERATOR 1 = (int2, int8),
	OPERATOR 1 = (int4, int2),
	OPERATOR 1 = (int4, int8),
	OPERATOR 1 = (int8, int2),
	OPERATOR 1 = (int8, int4);

ALTER OPERATOR FAMILY float_ops USING kphf ADD
	OPERATOR 1 = (float4, float8),
	OPERATOR 1 = (float8, float4);

ALTER OPERATOR FAMILY text_ops USING kphf ADD
	OPERATOR 1 = (text, name),
	OPERATOR 1 = (name, text);

-- Comments for all of the above.  Others may have made operators in the target schema, so
-- that schema leaves the path while the query runs.
DO $$
DECLARE
	old_path pg_catalog.text := pg_catalog.current_setting('search_path');
	member record;
BEGIN
	PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
	FOR member IN
		SELECT object.type, object.identity
		FROM pg_catalog.pg_depend AS d
		JOIN pg_catalog.pg_extension AS e ON e.oid = d.refobjid AND e.extname = 'kphf',
		pg_catalog.pg_identify_object(d.classid, d.objid, 0) AS object
		WHERE d.refclassid = 'pg_catalog.pg_extension'::pg_catalog.regclass::pg_catalog.oid
		  AND d.deptype = 'e'
		  AND (object.type IN ('operator class', 'operator family')
			   OR object.type = 'function' AND object.identity LIKE '%.kphf\_hash(%')
	LOOP
		EXECUTE pg_catalog.format('COMMENT ON %s %s IS %L',
			VARIADIC ARRAY[member.type, member.identity,
				CASE member.type WHEN 'function' THEN 'hash of a key, for kphf indexes'
								 ELSE 'equality, for kphf indexes' END]);
	END LOOP;
	PERFORM pg_catalog.set_config('search_path', old_path, true);
END
$$;
