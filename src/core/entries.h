/*
 * The input of a map or filter: an entry is a key's digest, with its value if there is one.
 *
 * The entries are most of a build's memory, so they are never copied.  A build reorders them
 * where they lie and drops duplicates.  They describe the same map afterwards, and more may be
 * added.
 */
#ifndef KPHF_CORE_ENTRIES_H
#define KPHF_CORE_ENTRIES_H

#include "core/bits/bits.h"
#include "core/hash.h"

/*
 * A value is kept as its low bytes, as few as tell apart all numbers from the least value to the
 * greatest.  So 1000, 1100 and 1255 take a byte each, and a filter's values take none.
 */
typedef struct KphfEntries
{
	KphfPair *digests;
	uint8_t *values; /* followed by KPHF_SLACK bytes; may be NULL while value_size is 0 */
	uint64_t count;	 /* below 2^32 */
	uint32_t value_size;
	uint64_t least; /* as two's complement */
	uint64_t range; /* from there to the greatest */
} KphfEntries;

/* What sorting has found among the entries with equal hashes */
typedef struct KphfClashes
{
	bool has_two_keys;	 /* with one hash */
	bool has_two_values; /* for one key */
	int64_t values[2];	 /* the lesser first */
} KphfClashes;

/* An entry's value less the least */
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

/* Raises value_size.  The array of values must have the room. */
extern void kphf_widen_values(const KphfEnv *env, KphfEntries *entries, uint32_t value_size);

/* Both arrays must have the room, and value_size must suit the value. */
extern void kphf_add_entry(KphfEntries *entries, KphfPair digest, int64_t value);

/* Drops the entries that equal another in both digest and value. */
extern void kphf_drop_duplicates(const KphfEnv *env, KphfEntries *entries);

/*
 * Puts each digest's hash under the salt in the place of its first half.  The functions below
 * take entries in that state, and kphf_restore_entries ends it.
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
