/*
 * The canonical bytes of a key, which are what gets hashed.  Equal values have the same bytes on
 * every platform, even if their types differ in width, and unequal values of one type do not.
 * Indexes and kphf values store the resulting hashes, so these bytes must never change.
 *
 * Integers, floats and times become one or two little-endian 64-bit words:
 *
 *   258, as smallint or bigint      02 01 00 00 00 00 00 00
 *   date '1999-12-31' (day -1)      ff ff ff ff ff ff ff ff
 *   1.5, as real or float8          00 00 00 00 00 00 f8 3f
 *   interval '1 mon -1 microsecond' 1d 00 00 00 00 00 00 00   29 days
 *                                   ff 5f d7 1d 14 00 00 00   86,399,999,999 microseconds
 *   numeric 1.50                    31 2e 35                  "1.5"
 *   'ab'::char(4)                   61 62                     "ab"
 */
#ifndef KPHF_KEY_CANONICAL_H
#define KPHF_KEY_CANONICAL_H

#include <math.h>

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "utils/date.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/timestamp.h"
#include "utils/uuid.h"
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#include "core/bits/bits.h"

typedef struct KphfBytes
{
	const char *data;
	size_t size;
} KphfBytes;

/* Room for the bytes of a fixed-width type */
typedef struct KphfByteBuffer
{
	uint8 bytes[16];
} KphfByteBuffer;

KPHF_INLINE KphfBytes
kphf_word_bytes(KphfByteBuffer *buffer, uint64 word)
{
	kphf_store(buffer->bytes, word);
	return (KphfBytes){(const char *) buffer->bytes, 8};
}

KPHF_INLINE KphfBytes
kphf_pair_bytes(KphfByteBuffer *buffer, uint64 first, uint64 second)
{
	kphf_store(buffer->bytes, first);
	kphf_store(buffer->bytes + 8, second);
	return (KphfBytes){(const char *) buffer->bytes, 16};
}

/* As in float8_eq, all NaNs are equal, and so are 0 and -0 */
KPHF_INLINE KphfBytes
kphf_float_bytes(KphfByteBuffer *buffer, float8 value)
{
	uint64 word = 0;

	if (isnan(value))
		word = UINT64CONST(0x7FF8000000000000);
	else if (value != 0)
		memcpy(&word, &value, sizeof(word));
	return kphf_word_bytes(buffer, word);
}

/* Whole days and the microseconds left, with months of 30 days as in interval_cmp_value */
KPHF_INLINE KphfBytes
kphf_interval_bytes(KphfByteBuffer *buffer, const Interval *interval)
{
	const int64 rest = interval->time % USECS_PER_DAY;
	const int64 days =
		(int64) interval->month * DAYS_PER_MONTH + interval->day + interval->time / USECS_PER_DAY;

	return kphf_pair_bytes(buffer, days - (rest < 0), rest + (rest < 0 ? USECS_PER_DAY : 0));
}

KPHF_INLINE KphfBytes
kphf_string_bytes(const char *string)
{
	return (KphfBytes){string, strlen(string)};
}

KPHF_INLINE KphfBytes
kphf_varlena_bytes(Datum value)
{
	const struct varlena *const flat = PG_DETOAST_DATUM_PACKED(value);

	return (KphfBytes){VARDATA_ANY(flat), VARSIZE_ANY_EXHDR(flat)};
}

KPHF_INLINE KphfBytes
kphf_without_padding(KphfBytes bytes)
{
	while (bytes.size > 0 && bytes.data[bytes.size - 1] == ' ')
		bytes.size--;
	return bytes;
}

/*
 * The type must not be a domain.  The result points into the buffer, into the value, or to memory
 * that this allocates.  For strings, the caller must check kphf_compares_bytes.
 */
KPHF_INLINE KphfBytes
kphf_canonical_bytes(Oid type, Datum value, KphfByteBuffer *buffer)
{
	switch (type)
	{
		case INT2OID:
			return kphf_word_bytes(buffer, DatumGetInt16(value));
		case INT4OID:
		case DATEOID:
			return kphf_word_bytes(buffer, DatumGetInt32(value));
		case INT8OID:
		case TIMEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return kphf_word_bytes(buffer, DatumGetInt64(value));
		case FLOAT4OID:
			return kphf_float_bytes(buffer, DatumGetFloat4(value));
		case FLOAT8OID:
			return kphf_float_bytes(buffer, DatumGetFloat8(value));
		case NUMERICOID:
			return kphf_string_bytes(numeric_normalize(DatumGetNumeric(value)));
		case TIMETZOID:
			return kphf_pair_bytes(buffer, DatumGetTimeTzADTP(value)->time,
								   DatumGetTimeTzADTP(value)->zone);
		case INTERVALOID:
			return kphf_interval_bytes(buffer, DatumGetIntervalP(value));
		case UUIDOID:
			return (KphfBytes){DatumGetPointer(value), UUID_LEN};
		case NAMEOID:
			return kphf_string_bytes(NameStr(*DatumGetName(value)));
		case BPCHAROID:
			return kphf_without_padding(kphf_varlena_bytes(value));
		case TEXTOID:
		case VARCHAROID:
		case BYTEAOID:
			return kphf_varlena_bytes(value);
		default:
			elog(ERROR, "type %u has no canonical bytes", type);
	}
}

/* Whether strings are equal under the collation exactly when their bytes are */
static inline bool
kphf_compares_bytes(Oid collation)
{
	return !OidIsValid(collation) || collation == DEFAULT_COLLATION_OID ||
		   collation == C_COLLATION_OID || get_collation_isdeterministic(collation);
}

#endif
