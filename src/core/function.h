/*
 * Opens a value, and looks keys up in it.
 *
 * A value is a perfect hash function, a map or a filter as one self-contained string of bytes.  The
 * core sees a key only as its digest, a 128-bit hash.  A function's method (methods/method.h) gives
 * each key a number, which is its bin if k is above 1.  A function is stored as
 *
 *     header (header.h) | the method's part | positions | fingerprints | checksum
 *
 * Positions and fingerprints are optional packed arrays, indexed by that number.  A position is the
 * key's place in the input, for ordered=true.  A fingerprint is the low bits of the digest's second
 * half, and lets a lookup reject most absent keys.  A map or filter has the part that map.h
 * describes, and neither array.  The checksum is XXH3 of all the bytes before it.
 *
 * For example, the keys "a", "b", "c" with the header shown in header.h get the numbers 1, 2, 0,
 * and their digests end in the hexadecimal digits F, F, B.  After the method's part come
 *
 *     12      positions 2, 0, 1, in 2 bits each from the lowest bit
 *     FB 0F   fingerprints B, F, F, in 4 bits each
 */
#ifndef KPHF_CORE_FUNCTION_H
#define KPHF_CORE_FUNCTION_H

#include "core/keyset.h"
#include "core/map.h"
#include "core/methods/method.h"
#include "core/methods/phast.h"

#define KPHF_CHECKSUM_SIZE 8

/* In bytes.  A dump writes two hexadecimal digits per byte, and must stay below MaxAllocSize. */
#define KPHF_MAX_VALUE_SIZE 500000000

/* The result of a function's lookup for a key that is known not to be in the set */
#define KPHF_ABSENT UINT64_MAX

typedef enum KphfOpenStatus
{
	KPHF_OPENED,
	KPHF_NOT_A_FUNCTION,
	KPHF_UNKNOWN_VERSION,
	KPHF_DAMAGED
} KphfOpenStatus;

/*
 * A shortcut is a lookup that is inlined into its caller, because a call would be much of its time.
 * Opening a value decides which one applies.
 */
typedef enum KphfShortcut
{
	KPHF_NO_SHORTCUT,
	KPHF_SHORTCUT_PHAST,	  /* phast with at least one level, and no positions or fingerprints */
	KPHF_SHORTCUT_FUSE_8,	  /* a fuse (bits/fuse.h) whose cells are 8-bit fingerprints */
	KPHF_SHORTCUT_FUSE_16,	  /* the same with 16 bits */
	KPHF_SHORTCUT_FUSE_NARROW /* a fuse with cells of up to KPHF_MAX_FIELD_BITS */
} KphfShortcut;

/* An opened value of any kind.  It points into the value's bytes, which must outlive it. */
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
		KphfView view;	 /* what the method worked out when it opened its part */
		KphfPhast phast; /* the same view, for method=phast */
		KphfMap map;	 /* for a map or filter that has keys */
	};
} KphfFunction;

/* Checks enough to make every lookup safe, in a time independent of the size */
extern KphfOpenStatus kphf_function_open(const uint8_t *bytes, size_t size, KphfFunction *function);

/* The same, but also reads every byte to verify the checksum */
extern KphfOpenStatus kphf_function_verify(const uint8_t *bytes, size_t size,
										   KphfFunction *function);

/*
 * Reads from the header's version to the end of the method's part.  Of the positions and the
 * fingerprints it sets only the widths, so the builder can call it before it has written them.
 */
extern void kphf_read_body(KphfReader *reader, KphfFunction *function);

/*
 * The digest for method=monotone: the key as a 64-bit number that keeps its order, and a hash of
 * that number to take the fingerprint from.
 */
KPHF_INLINE KphfPair
kphf_digest_number(uint64_t number)
{
	return (KphfPair){number, kphf_mix(kphf_mix(number) + KPHF_GOLDEN)};
}

/* Whether a key's result is its rank, the number of smaller keys */
KPHF_INLINE bool
kphf_gives_ranks(const KphfOptions *options)
{
	return options->method == KPHF_MONOTONE;
}

/* The 64 bits that the method sees of a key */
KPHF_INLINE uint64_t
kphf_method_input(const KphfFunction *function, KphfPair digest)
{
	return kphf_gives_ranks(&function->options) ? digest.first
												: kphf_narrow(digest, function->salt);
}

/* Finishes a lookup from the method's number: checks the fingerprint and fetches the position */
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
 * Looks a key up in a value of the kind KPHF_FUNCTION.  Returns KPHF_ABSENT if the value has no
 * keys or the fingerprint does not match.
 */
KPHF_INLINE uint64_t
kphf_function_lookup(const KphfFunction *function, KphfPair digest)
{
	return kphf_finish_lookup(
		function, digest, function->lookup(&function->view, kphf_method_input(function, digest)));
}

/* kphf_function_get, given function->shortcut.  Pass a constant to compile only that path. */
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

/* Looks a key up in a value of any kind.  Returns false if the key is known to be absent. */
KPHF_INLINE bool
kphf_function_get(const KphfFunction *function, KphfPair digest, int64_t *result)
{
	return kphf_get_by_shortcut(function, function->shortcut, digest, result);
}

/*
 * The most keys for one call of kphf_function_get_many.  It is about twice the number of cache
 * misses that a processor core can have in flight, so more would gain nothing.
 */
#define KPHF_MANY_KEYS 32

/* kphf_function_get for several keys, so that their cache misses overlap */
extern void kphf_function_get_many(const KphfFunction *function, const KphfPair *digests,
								   uint32_t count, int64_t *results, bool *found);

#endif
