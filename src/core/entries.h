/*
 * The input of a map or filter.  An entry is a key's 128-bit digest and, for a map, its value.
 *
 * The entries are most of a build's memory, so a build works on them in place: it reorders them and
 * drops duplicates.  They describe the same map afterwards, so the caller may add more and build
 * again.
 */
#ifndef KPHF_CORE_ENTRIES_H
#define KPHF_CORE_ENTRIES_H

#include "core/bits/bits.h"
#include "core/hash.h"

/*
 * Only the low bytes of a value are kept, as few as tell apart all numbers from the least value to
 * the greatest.  So 1000, 1100 and 1255 take a byte each, and a filter's values take none.
 */
typedef struct KphfEntries
{
	KphfPair *digests;
	uint8_t *values;	 /* followed by KPHF_SLACK bytes; may be NULL while value_size is 0 */
	uint64_t count;		 /* below 2^32 */
	uint32_t value_size; /* bytes per value */
	uint64_t least;		 /* the least value, as two's complement */
	uint64_t range;		 /* the greatest value minus the least */
} KphfEntries;

/* What sorting has found among the entries with equal hashes */
typedef struct KphfClashes
{
	bool has_two_keys;	 /* two different digests have the same hash */
	bool has_two_values; /* one digest has two different values */
	int64_t values[2];	 /* those two, the lesser first */
} KphfClashes;

/* An entry's offset: its value minus the least value.  This is what a map stores. */
KPHF_INLINE uint64_t
kphf_entry_offset(const KphfEntries *entries, uint64_t index)
{
	if (entries->value_size == 0)
		return 0;
	return (kphf_load(entries->values + index * entries->value_size) - entries->least) &
		   UINT64_MAX >> (64 - 8 * entries->value_size);
}

/* The value_size that the entries need in order to hold this value too */
extern uint32_t kphf_value_size_with(const KphfEntries *entries, int64_t value);

/* Rewrites the values with a larger value_size.  The caller has already enlarged their array. */
extern void kphf_widen_values(const KphfEnv *env, KphfEntries *entries, uint32_t value_size);

/* The caller has made room in both arrays, and has widened the values if this one needs it. */
extern void kphf_add_entry(KphfEntries *entries, KphfPair digest, int64_t value);

/* Drops the entries that equal another in both digest and value. */
extern void kphf_drop_duplicates(const KphfEnv *env, KphfEntries *entries);

/*
 * Narrowing replaces the first half of each digest with the digest's 64-bit hash under the salt
 * (kphf_narrow).  The functions below take narrowed entries.  Restoring with the same salt brings
 * the digests back.
 */
extern void kphf_narrow_entries(const KphfEnv *env, KphfEntries *entries, uint64_t salt);
extern void kphf_restore_entries(const KphfEnv *env, KphfEntries *entries, uint64_t salt);

/*
 * Orders the entries by kphf_scale(hash, parts).  Returns a new array with the start of each
 * part, and the end of the last.
 */
extern uint32_t *kphf_partition_entries(const KphfEnv *env, KphfEntries *entries, uint64_t parts);

/* Sorts by hash and drops duplicates.  Some may stay if there is a clash. */
extern KphfClashes kphf_sort_entries(const KphfEnv *env, KphfEntries *entries);

#endif
