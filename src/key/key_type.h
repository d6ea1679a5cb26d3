/*
 * The types of key that a value of the SQL type kphf takes, and the 128-bit digest of a key.
 *
 * A value cannot recheck a key against a table as an index does, so it takes only the types that
 * have canonical bytes (canonical.h).  The digest is XXH3 of those bytes.  For method=monotone it
 * is made from the key's order-preserving number instead (number.h).
 */
#ifndef KPHF_KEY_KEY_TYPE_H
#define KPHF_KEY_KEY_TYPE_H

#include "catalog/pg_type.h"

#include "core/digest.h"
#include "core/function.h"
#include "key/number.h"

/* The type of key that a value was built on.  Values store it: do not renumber. */
typedef enum KphfKeyKind
{
	KPHF_KEY_INTEGER,
	KPHF_KEY_TEXT,
	KPHF_KEY_CHARACTER, /* text whose trailing spaces do not count */
	KPHF_KEY_BYTEA,
	KPHF_KEY_UUID,
	KPHF_KEY_NUMERIC,
	KPHF_KEY_FLOAT,
	KPHF_KEY_REAL, /* the same bytes as float, but a literal needs another cast to match */
	KPHF_KEY_DATE,
	KPHF_KEY_TIME,
	KPHF_KEY_TIMETZ,
	KPHF_KEY_TIMESTAMP,
	KPHF_KEY_TIMESTAMPTZ,
	KPHF_KEY_INTERVAL,
	KPHF_KEY_OID /* only for method=monotone */
} KphfKeyKind;

/* How to digest the keys of one SQL type */
typedef struct KphfKeyType
{
	Oid type; /* the base type, if the key's is a domain */
	KphfKeyKind kind;
	bool recode;		   /* convert strings from the database's encoding to UTF-8 */
	bool trim;			   /* drop trailing spaces */
	KphfNumberKind number; /* set if the digests are for method=monotone */
} KphfKeyType;

/* Raises an error for a type or collation that a kphf value cannot take */
extern KphfKeyType kphf_key_type(Oid type, Oid collation);

/* The same for a build.  Only method=monotone takes oid, and it takes only number.h's types. */
extern KphfKeyType kphf_build_type(Oid type, Oid collation, const KphfOptions *options);

/* Whether a build with these options could have been on that kind of key */
extern bool kphf_is_possible_kind(uint32 kind, const KphfOptions *options);

/* Adapts a key's type for lookups in the given value.  Raises an error if they do not match. */
extern KphfKeyType kphf_probe_type(KphfKeyType key, const KphfFunction *function);

extern const char *kphf_key_kind_name(KphfKeyKind kind);

/* The slow paths of kphf_key_digest and kphf_probe_digest */
extern KphfPair kphf_any_key_digest(const KphfKeyType *key, Datum value);
extern bool kphf_any_probe_digest(const KphfKeyType *key, Datum value, KphfPair *digest);

/* The fast path, for method=monotone and for integer and bigint.  False for any other key. */
KPHF_INLINE bool
kphf_digest_directly(const KphfKeyType *key, Datum value, KphfPair *digest)
{
	if (unlikely(key->number != KPHF_NO_NUMBER))
	{
		*digest = kphf_digest_number(kphf_number_of(key->number, value));
		return true;
	}
	if (key->type != INT8OID && key->type != INT4OID)
		return false;
	*digest = kphf_digest_word(key->type == INT8OID ? DatumGetInt64(value) : DatumGetInt32(value));
	return true;
}

/*
 * For a build.  Raises an error for a string that does not survive conversion to UTF-8 and back.
 * May allocate.
 */
KPHF_INLINE KphfPair
kphf_key_digest(const KphfKeyType *key, Datum value)
{
	KphfPair digest;

	return kphf_digest_directly(key, value, &digest) ? digest : kphf_any_key_digest(key, value);
}

/* For a lookup.  Returns false for such a string, which no value can hold.  May allocate. */
KPHF_INLINE bool
kphf_probe_digest(const KphfKeyType *key, Datum value, KphfPair *digest)
{
	return kphf_digest_directly(key, value, digest) || kphf_any_probe_digest(key, value, digest);
}

#endif
