/*
 * Checks the type of a kphf value's keys, and digests keys by their canonical bytes; see
 * key_type.h.
 */
#include "postgres.h"

#include "catalog/pg_conversion.h"
#include "catalog/pg_namespace.h"
#include "common/string.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "key/canonical.h"
#include "key/key_type.h"

typedef struct KnownType
{
	Oid type;
	KphfKeyKind kind;
} KnownType;

/* The first type of each kind gives the kind its name */
static const KnownType known_types[] = {
	{INT8OID, KPHF_KEY_INTEGER},
	{INT4OID, KPHF_KEY_INTEGER},
	{INT2OID, KPHF_KEY_INTEGER},
	{TEXTOID, KPHF_KEY_TEXT},
	{VARCHAROID, KPHF_KEY_TEXT},
	{NAMEOID, KPHF_KEY_TEXT},
	{BPCHAROID, KPHF_KEY_CHARACTER},
	{BYTEAOID, KPHF_KEY_BYTEA},
	{UUIDOID, KPHF_KEY_UUID},
	{NUMERICOID, KPHF_KEY_NUMERIC},
	{FLOAT8OID, KPHF_KEY_FLOAT},
	{FLOAT4OID, KPHF_KEY_REAL},
	{DATEOID, KPHF_KEY_DATE},
	{TIMEOID, KPHF_KEY_TIME},
	{TIMETZOID, KPHF_KEY_TIMETZ},
	{TIMESTAMPOID, KPHF_KEY_TIMESTAMP},
	{TIMESTAMPTZOID, KPHF_KEY_TIMESTAMPTZ},
	{INTERVALOID, KPHF_KEY_INTERVAL},
	{OIDOID, KPHF_KEY_OID},
};

/* A value can be searched with a key of any kind in the same family */
static KphfKeyKind
family_of(KphfKeyKind kind)
{
	return kind == KPHF_KEY_CHARACTER ? KPHF_KEY_TEXT
		   : kind == KPHF_KEY_REAL	  ? KPHF_KEY_FLOAT
									  : kind;
}

static bool
is_string(KphfKeyKind kind)
{
	return family_of(kind) == KPHF_KEY_TEXT;
}

static void
refuse_type(Oid type)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("type %s is not supported for the keys of a kphf value", format_type_be(type)),
			errhint("Cast the key to an integer, text, bytea, uuid, numeric, floating-point, date "
					"or time type."));
}

KphfKeyType
kphf_key_type(Oid type, Oid collation)
{
	if (!OidIsValid(type))
		elog(ERROR, "could not determine the type of the key");

	const Oid base = getBaseType(type);
	const int encoding = GetDatabaseEncoding();

	for (size_t i = 0; i < lengthof(known_types); i++)
	{
		const KphfKeyKind kind = known_types[i].kind;

		if (known_types[i].type != base)
			continue;
		if (is_string(kind) && !OidIsValid(collation))
			ereport(
				ERROR, errcode(ERRCODE_INDETERMINATE_COLLATION),
				errmsg("could not determine which collation to use for the keys of a kphf value"),
				errhint("Use the COLLATE clause to set the collation explicitly."));
		if (is_string(kind) && !kphf_compares_bytes(collation))
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
					errmsg("nondeterministic collation \"%s\" is not supported for the keys of a "
						   "kphf value",
						   get_collation_name(collation)),
					errhint("Bring the keys into one form and add COLLATE \"C\"."));
		return (KphfKeyType){
			base, kind, is_string(kind) && encoding != PG_UTF8 && encoding != PG_SQL_ASCII, false};
	}
	refuse_type(type);
	pg_unreachable();
}

KphfKeyType
kphf_build_type(Oid type, Oid collation, const KphfOptions *options)
{
	const KphfNumberKind number = OidIsValid(type) && kphf_gives_ranks(options)
									  ? kphf_number_kind(getBaseType(type))
									  : KPHF_NO_NUMBER;

	if (OidIsValid(type) && kphf_gives_ranks(options) && number == KPHF_NO_NUMBER)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("type %s is not supported by method=monotone", format_type_be(type)),
			errdetail("It takes " KPHF_NUMBER_TYPES "."),
			errhint(
				"For the ranks of other keys, use ordered=true with ORDER BY in the aggregate."));

	KphfKeyType key = kphf_key_type(type, collation);

	if (!kphf_is_possible_kind(key.kind, options))
		refuse_type(type);
	key.number = number;
	return key;
}

bool
kphf_is_possible_kind(uint32 kind, const KphfOptions *options)
{
	for (size_t i = 0; i < lengthof(known_types); i++)
		if (known_types[i].kind == kind)
			return kphf_gives_ranks(options)
					   ? kphf_number_kind(known_types[i].type) != KPHF_NO_NUMBER
					   : kind != KPHF_KEY_OID;
	return false;
}

const char *
kphf_key_kind_name(KphfKeyKind kind)
{
	for (size_t i = 0; i < lengthof(known_types); i++)
		if (known_types[i].kind == kind)
			return format_type_be(known_types[i].type);
	elog(ERROR, "unknown kind of key %d", (int) kind);
}

KphfKeyType
kphf_probe_type(KphfKeyType key, const KphfFunction *function)
{
	const KphfKeyKind kind = function->key_type;

	if (family_of(key.kind) != family_of(kind))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("cannot look up a key of type %s in a kphf value built on type %s",
				   format_type_be(key.type), kphf_key_kind_name(kind)),
			/* A cast to "character" would mean char(1), and truncate the key */
			errhint("Cast the key to %s.", is_string(kind) ? "text" : kphf_key_kind_name(kind)));

	/* A literal arrives as text, and must match as it would in column = 'literal' */
	key.trim = kind == KPHF_KEY_CHARACTER;
	key.number = kphf_gives_ranks(&function->options) ? kphf_number_kind(key.type) : KPHF_NO_NUMBER;
	return key;
}

/*
 * The conversions between the database's encoding and UTF-8.  They are those of pg_catalog,
 * since a digest must not depend on search_path.  They are looked up once for a connection, as
 * InitializeClientEncoding looks up its own.
 */
typedef struct Conversions
{
	bool exist; /* MULE_INTERNAL has none */
	FmgrInfo to_utf8;
	FmgrInfo from_utf8;
} Conversions;

static Conversions *
find_conversions(void)
{
	static Conversions conversions;
	static bool known;

	if (!known)
	{
		const int encoding = GetDatabaseEncoding();
		const Oid to_utf8 = FindDefaultConversion(PG_CATALOG_NAMESPACE, encoding, PG_UTF8);
		const Oid from_utf8 = FindDefaultConversion(PG_CATALOG_NAMESPACE, PG_UTF8, encoding);

		conversions.exist = OidIsValid(to_utf8) && OidIsValid(from_utf8);
		if (conversions.exist)
		{
			fmgr_info_cxt(to_utf8, &conversions.to_utf8, TopMemoryContext);
			fmgr_info_cxt(from_utf8, &conversions.from_utf8, TopMemoryContext);
		}
		known = true;
	}
	return &conversions;
}

/*
 * Calls a conversion as pg_do_encoding_conversion_buf does.  With no_error, it stops at the
 * first character that it cannot convert, and the result is NULL.
 */
static const char *
convert(FmgrInfo *conversion, int from, int to, const char *string, bool no_error)
{
	const size_t size = strlen(string);

	if (size >= Min(MaxAllocSize, MaxAllocHugeSize / MAX_CONVERSION_GROWTH))
		return NULL;

	char *const result = palloc_extended(size * MAX_CONVERSION_GROWTH + 1, MCXT_ALLOC_HUGE);
	const int32 converted = DatumGetInt32(FunctionCall6(
		conversion, Int32GetDatum(from), Int32GetDatum(to), CStringGetDatum(string),
		CStringGetDatum(result), Int32GetDatum((int32) size), BoolGetDatum(no_error)));

	return converted == (int32) size ? result : NULL;
}

/*
 * Strings are hashed as UTF-8, so that a value still works when its dump is restored into another
 * encoding.  Returns NULL if the string does not survive conversion to UTF-8 and back.  Unless
 * no_error is set, a conversion that fails raises its own error, which names the character.
 */
static pg_noinline const char *
in_utf8(KphfBytes bytes, bool no_error)
{
	const char *const string = pnstrdup(bytes.data, bytes.size);

	if (pg_is_ascii(string))
		return string;

	Conversions *const conversions = find_conversions();
	const int encoding = GetDatabaseEncoding();

	if (!conversions->exist)
		return NULL;

	const char *const utf8 = convert(&conversions->to_utf8, encoding, PG_UTF8, string, no_error);

	if (utf8 == NULL)
		return NULL;

	/* Some encodings map two characters to one code point, which would make two keys equal. */
	const char *const back = convert(&conversions->from_utf8, PG_UTF8, encoding, utf8, no_error);

	return back != NULL && strcmp(back, string) == 0 ? utf8 : NULL;
}

/* Builds and lookups share this, so that they agree on which keys can be in a value. */
static pg_noinline bool
make_digest(const KphfKeyType *key, Datum value, bool no_error, KphfPair *digest)
{
	KphfByteBuffer buffer;
	KphfBytes bytes = kphf_canonical_bytes(key->type, value, &buffer);

	if (key->trim)
		bytes = kphf_without_padding(bytes);
	if (key->recode)
	{
		const char *const utf8 = in_utf8(bytes, no_error);

		if (utf8 == NULL)
			return false;
		bytes = kphf_string_bytes(utf8);
	}
	*digest = kphf_digest128(bytes.data, bytes.size);
	return true;
}

KphfPair
kphf_any_key_digest(const KphfKeyType *key, Datum value)
{
	KphfPair digest;

	if (!make_digest(key, value, false, &digest))
		ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
				errmsg("key has no equivalent of its own in encoding \"UTF8\""),
				errhint("Convert the keys to bytea with convert_to()."));
	return digest;
}

bool
kphf_any_probe_digest(const KphfKeyType *key, Datum value, KphfPair *digest)
{
	return make_digest(key, value, true, digest);
}
