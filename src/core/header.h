/*
 * The header of a value: the fields that every stored function, map and filter starts with.
 *
 * After the four bytes "kphf", each field is a LEB128 number.  For a function of three keys with
 * "method=fingerprinting, ordered=true, fingerprint_bits=4":
 *
 *     6B 70 68 66   "kphf"
 *     01            version
 *                   kind (KphfKind), which version 1 does not have
 *     01            key type, which the core only stores
 *     05            method (KphfMethodId, or KphfMapMethod for a map or filter)
 *     01 01 04      k, ordered, fingerprint_bits
 *     03            keys
 *     00            attempt: the number of builds that failed before this one
 *
 * function.h shows the rest of that value.
 */
#ifndef KPHF_CORE_HEADER_H
#define KPHF_CORE_HEADER_H

#include "core/methods/method.h"

#define KPHF_VALUE_MAGIC "kphf"
#define KPHF_VALUE_MAGIC_SIZE 4
#define KPHF_VALUE_VERSION 3 /* the newest; header.c says which values need it */

typedef struct KphfHeader
{
	uint32_t version;
	uint32_t key_type;
	uint64_t keys;
	uint32_t attempt;
	KphfOptions options; /* without overhead and thresholds */
} KphfHeader;

/* Whether the value needs an array to turn the method's numbers into input positions */
static inline bool
kphf_stores_positions(const KphfOptions *options)
{
	return options->ordered && !kphf_methods[options->method]->keeps_order;
}

/* The salt with which an attempt hashes the keys; see kphf_narrow.  Part of the stored format. */
static inline uint64_t
kphf_salt_of(uint64_t attempt)
{
	return kphf_mix(attempt);
}

extern void kphf_write_header(KphfWriter *writer, const KphfOptions *options, uint32_t key_type,
							  uint64_t keys, uint32_t attempt);

/* Starts after the magic bytes.  Clears reader->ok if the fields do not go together. */
extern KphfHeader kphf_read_header(KphfReader *reader);

#endif
