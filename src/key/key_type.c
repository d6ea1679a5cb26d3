/*
 * The keys that a kphf value takes; see key_type.h.
 */
#include "postgres.h"

#include "common/string.h"
#include "mb/pg_wchar.h"
#include "utils/builtins.h"

#include "core/digest.h"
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
};

/* Kinds of one family compare with each other */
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
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("type %s is not supported for the keys of a kphf value", format_type_be(type)),
			errhint("Cast the key to an integer, text, bytea, uuid, numeric, floating-point, date "
					"or time type."));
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
kphf_probe_type(KphfKeyType key, KphfKeyKind kind)
{
	if (family_of(key.kind) != family_of(kind))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("cannot look up a key of type %s in a kphf value built on type %s",
				   format_type_be(key.type), kphf_key_kind_name(kind)),
			/* Not to character, which means char(1) */
			errhint("Cast the key to %s.", is_string(kind) ? "text" : kphf_key_kind_name(kind)));

	/* A literal arrives as text, and must match as it would in column = 'literal' */
	key.trim = kind == KPHF_KEY_CHARACTER;
	return key;
}

/* So that a value still works when its dump is restored into another encoding */
static KphfBytes
in_utf8(KphfBytes bytes)
{
	const char *const string = pnstrdup(bytes.data, bytes.size);

	if (pg_is_ascii(string))
		return bytes;

	const char *const utf8 = pg_server_to_any(string, (int) bytes.size, PG_UTF8);
	const char *const back = pg_any_to_server(utf8, (int) strlen(utf8), PG_UTF8);

	/* A few characters of the multibyte encodings share a code point */
	if (strcmp(back, string) != 0)
		ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
				errmsg("key has no equivalent of its own in encoding \"UTF8\""),
				errhint("Convert the keys to bytea with convert_to()."));
	return kphf_string_bytes(utf8);
}

KphfPair
kphf_key_digest(const KphfKeyType *key, Datum value)
{
	KphfByteBuffer buffer;
	KphfBytes bytes = kphf_canonical_bytes(key->type, value, &buffer);

	if (key->trim)
		bytes = kphf_without_padding(bytes);
	if (key->recode)
		bytes = in_utf8(bytes);
	return kphf_digest128(bytes.data, bytes.size);
}
