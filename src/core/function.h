/*
 * A perfect hash function, map or filter as a self-contained value, over 128-bit digests of
 * the keys.  docs/internals.md draws the format.
 */
#ifndef KPHF_CORE_FUNCTION_H
#define KPHF_CORE_FUNCTION_H

#include "core/keyset.h"
#include "core/map.h"
#include "core/methods/method.h"
#include "core/methods/phast.h"

#define KPHF_VALUE_MAGIC "kphf"
#define KPHF_VALUE_MAGIC_SIZE 4
#define KPHF_VALUE_VERSION 3 /* the newest; header.c says which values need it */
#define KPHF_CHECKSUM_SIZE 8

/* Twice this, as hexadecimal text, still fits in one field of a dump */
#define KPHF_MAX_VALUE_SIZE 500000000

#define KPHF_ABSENT UINT64_MAX

typedef enum KphfOpenStatus
{
	KPHF_OPENED,
	KPHF_NOT_A_FUNCTION,
	KPHF_UNKNOWN_VERSION,
	KPHF_DAMAGED
} KphfOpenStatus;

/* The lookups that are so short that a call would be much of their time, and are compiled in */
typedef enum KphfShortcut
{
	KPHF_NO_SHORTCUT,
	KPHF_SHORTCUT_PHAST,  /* with a level, and neither positions nor fingerprints */
	KPHF_SHORTCUT_FUSE_8, /* a cell is a fingerprint of so many bits */
	KPHF_SHORTCUT_FUSE_16,
	KPHF_SHORTCUT_FUSE_NARROW /* a cell is one field */
} KphfShortcut;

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
	KphfShortcut shortcut;
	union
	{
		KphfView view;
		KphfPhast phast; /* the view of that method */
		KphfMap map;	 /* for a map or filter that has keys */
	};
} KphfFunction;

/* Checks enough to make every lookup safe, in a time independent of the size */
extern KphfOpenStatus kphf_function_open(const uint8_t *bytes, size_t size, KphfFunction *function);

/* Also reads every byte, for the checksum */
extern KphfOpenStatus kphf_function_verify(const uint8_t *bytes, size_t size,
										   KphfFunction *function);

/* For method=monotone, the digest of a key is its number and a hash of that for the fingerprint. */
KPHF_INLINE KphfPair
kphf_digest_number(uint64_t number)
{
	return (KphfPair){number, kphf_mix(kphf_mix(number) + KPHF_GOLDEN)};
}

KPHF_INLINE bool
kphf_gives_ranks(const KphfOptions *options)
{
	return options->method == KPHF_MONOTONE;
}

/* The 64 bits that a value's method gets of a key */
KPHF_INLINE uint64_t
kphf_method_input(const KphfFunction *function, KphfPair digest)
{
	return kphf_gives_ranks(&function->options) ? digest.first
												: kphf_narrow(digest, function->salt);
}

/* The rest of a function's lookup, after its method has given a number */
KPHF_INLINE uint64_t
kphf_finish_lookup(const KphfFunction *function, KphfPair digest, uint64_t number)
{
	if (KPHF_LIKELY((function->fingerprints.width | function->positions.width) == 0))
		return number;
	if (kphf_packed_get(function->fingerprints, number) !=
		(digest.second & kphf_mask(function->fingerprints.width)))
		return KPHF_ABSENT;
	if (function->positions.width == 0)
		return number;
	return kphf_min(kphf_packed_get(function->positions, number), function->keys - 1);
}

/*
 * Of the kind KPHF_FUNCTION: a bin, or KPHF_ABSENT if there are no keys or the
 * fingerprint does not match
 */
KPHF_INLINE uint64_t
kphf_function_lookup(const KphfFunction *function, KphfPair digest)
{
	return kphf_finish_lookup(
		function, digest, function->lookup(&function->view, kphf_method_input(function, digest)));
}

/* kphf_function_get for a caller that has the value's shortcut, best as a constant */
KPHF_INLINE bool
kphf_get_by_shortcut(const KphfFunction *function, KphfShortcut shortcut, KphfPair digest,
					 int64_t *result)
{
	const uint64_t hash = kphf_narrow(digest, function->salt);
	const KphfMap *const map = &function->map;

	if (KPHF_LIKELY(shortcut == KPHF_SHORTCUT_PHAST))
	{
		*result = (int64_t) kphf_phast_lookup(&function->phast, hash);
		return true;
	}
	if (shortcut == KPHF_SHORTCUT_FUSE_8 || shortcut == KPHF_SHORTCUT_FUSE_16)
	{
		*result = (int64_t) map->least;
		return shortcut == KPHF_SHORTCUT_FUSE_8 ? kphf_fuse_contains(&map->fuse, 1, hash)
												: kphf_fuse_contains(&map->fuse, 2, hash);
	}
	if (shortcut == KPHF_SHORTCUT_FUSE_NARROW)
	{
		uint64_t offset;
		const bool found = kphf_fuse_get_narrow(&map->fuse, hash, &offset);

		*result = kphf_map_value(map, offset);
		return found;
	}
	if (function->options.kind != KPHF_FUNCTION)
		return function->keys > 0 && kphf_map_get(map, hash, result);
	*result = (int64_t) kphf_function_lookup(function, digest);
	return *result != (int64_t) KPHF_ABSENT;
}

/* Of any kind: false if the key is known to be absent */
KPHF_INLINE bool
kphf_function_get(const KphfFunction *function, KphfPair digest, int64_t *result)
{
	return kphf_get_by_shortcut(function, function->shortcut, digest, result);
}

/*
 * The most keys that kphf_function_get_many takes: about as many misses as a core
 * can have under way, twice
 */
#define KPHF_MANY_KEYS 32

/* The same for several keys, whose cache misses then overlap */
extern void kphf_function_get_many(const KphfFunction *function, const KphfPair *digests,
								   uint32_t count, int64_t *results, bool *found);

#endif
