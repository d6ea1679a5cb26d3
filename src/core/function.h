/*
 * A perfect hash function as a self-contained value, over 128-bit digests of
 * the keys.  docs/internals.md draws the format.
 */
#ifndef KPHF_CORE_FUNCTION_H
#define KPHF_CORE_FUNCTION_H

#include "core/keyset.h"
#include "core/methods/method.h"

#define KPHF_VALUE_MAGIC "kphf"
#define KPHF_VALUE_MAGIC_SIZE 4
#define KPHF_VALUE_VERSION 1
#define KPHF_CHECKSUM_SIZE 8

/* Twice this, as hexadecimal text, still fits in one field of a dump */
#define KPHF_MAX_VALUE_SIZE 500000000

#define KPHF_ABSENT UINT64_MAX

typedef enum KphfBuildStatus
{
	KPHF_BUILT,
	KPHF_REPEATED_KEY, /* only where the order is kept */
	KPHF_TOO_MANY_KEYS,
	KPHF_NOT_FOUND /* every attempt failed: chance rules that out, crafted keys may not */
} KphfBuildStatus;

typedef struct KphfBuildResult
{
	KphfBuildStatus status;
	KphfList bytes;			 /* the value, if built */
	uint64_t repeated_at[2]; /* two positions of a repeated key */
} KphfBuildResult;

typedef enum KphfOpenStatus
{
	KPHF_OPENED,
	KPHF_NOT_A_FUNCTION,
	KPHF_UNKNOWN_VERSION,
	KPHF_DAMAGED
} KphfOpenStatus;

/* Points into the bytes of the value */
typedef struct KphfFunction
{
	uint32_t version;
	uint32_t key_type; /* whatever the builder was given */
	uint64_t keys;
	uint64_t salt;
	KphfOptions options; /* without overhead, which is not stored */
	KphfPacked positions;
	KphfPacked fingerprints;
	KphfLookup lookup;
	KphfView view;
} KphfFunction;

/* The most distinct keys that a function with these options takes */
extern uint64_t kphf_max_keys(const KphfOptions *options);

/* count is below 2^32 */
extern KphfBuildResult kphf_function_build(const KphfEnv *env, const KphfPair *digests,
										   uint64_t count, const KphfOptions *options,
										   uint32_t key_type);

/* Checks enough to make every lookup safe, in a time independent of the size */
extern KphfOpenStatus kphf_function_open(const uint8_t *bytes, size_t size, KphfFunction *function);

/* Also reads every byte, for the checksum */
extern KphfOpenStatus kphf_function_verify(const uint8_t *bytes, size_t size,
										   KphfFunction *function);

/* A bin, or KPHF_ABSENT if there are no keys or the fingerprint does not match */
KPHF_INLINE uint64_t
kphf_function_lookup(const KphfFunction *function, KphfPair digest)
{
	const uint64_t number = function->lookup(&function->view, kphf_narrow(digest, function->salt));

	if (KPHF_LIKELY((function->fingerprints.width | function->positions.width) == 0))
		return number;
	if (kphf_packed_get(function->fingerprints, number) !=
		(digest.second & kphf_mask(function->fingerprints.width)))
		return KPHF_ABSENT;
	if (function->positions.width == 0)
		return number;
	return kphf_min(kphf_packed_get(function->positions, number), function->keys - 1);
}

#endif
