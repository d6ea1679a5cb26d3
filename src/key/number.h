/*
 * Maps integers, oids, dates and times to unsigned 64-bit numbers that sort in the same order.
 *
 * A key's number is its value as a bigint, with the sign bit flipped:
 *
 *   -1, as smallint or bigint       0x7fffffffffffffff
 *   0                               0x8000000000000000
 *   date '2000-01-03' (day 2)       0x8000000000000002
 *   oid 4294967295                  0x80000000ffffffff
 *
 * So equal integers have the same number whatever their width.  Dates and timestamps count in
 * different units, so their numbers cannot be compared with each other; see times.h.
 */
#ifndef KPHF_KEY_NUMBER_H
#define KPHF_KEY_NUMBER_H

#include "catalog/pg_type.h"

/* For error messages */
#define KPHF_NUMBER_TYPES "smallint, integer, bigint, oid, date, time, timestamp and timestamptz"

/* How to read a type's Datum */
typedef enum KphfNumberKind
{
	KPHF_NO_NUMBER,
	KPHF_NUMBER_INT16,
	KPHF_NUMBER_INT32,
	KPHF_NUMBER_UINT32,
	KPHF_NUMBER_INT64
} KphfNumberKind;

/* KPHF_NO_NUMBER for an unsupported type, and for a domain: pass its base type */
static inline KphfNumberKind
kphf_number_kind(Oid type)
{
	switch (type)
	{
		case INT2OID:
			return KPHF_NUMBER_INT16;
		case INT4OID:
		case DATEOID:
			return KPHF_NUMBER_INT32;
		case OIDOID:
			return KPHF_NUMBER_UINT32;
		case INT8OID:
		case TIMEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return KPHF_NUMBER_INT64;
		default:
			return KPHF_NO_NUMBER;
	}
}

static inline uint64
kphf_number_of_integer(int64 value)
{
	return (uint64) value ^ UINT64CONST(1) << 63;
}

static inline int64
kphf_integer_of_number(uint64 number)
{
	return (int64) (number ^ UINT64CONST(1) << 63);
}

static inline uint64
kphf_number_of(KphfNumberKind kind, Datum value)
{
	return kphf_number_of_integer(kind == KPHF_NUMBER_INT64	  ? DatumGetInt64(value)
								  : kind == KPHF_NUMBER_INT32 ? DatumGetInt32(value)
								  : kind == KPHF_NUMBER_INT16 ? DatumGetInt16(value)
															  : (int64) DatumGetUInt32(value));
}

#endif
