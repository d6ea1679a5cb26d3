/*
 * Collects, partitions and sorts the entries of a map or filter in place; see entries.h.
 */
#include "core/entries.h"

#include "core/keyset.h"
#include "core/sort.h"

/* The sort first splits the entries into parts of about this size, which fit the cache. */
#define PART_ENTRIES 4096

/* More streams of writes than this would thrash the cache while partitioning. */
#define MAX_PARTS 1024

/* Prefetch distance, in entries, beyond a part's next free place */
#define LOOK_AHEAD 8

/* The rest of an entry, kept aside while the hashes of its part are sorted */
typedef struct Held
{
	uint64_t second; /* half of the digest */
	uint64_t offset; /* see kphf_entry_offset */
} Held;

KPHF_INLINE void
put_value(uint8_t *values, uint32_t size, uint64_t index, uint64_t value)
{
	for (uint32_t byte = 0; byte < size; byte++)
		values[index * size + byte] = (uint8_t) (value >> 8 * byte);
}

/* Returns the least value and the range that the entries would have with this value added */
KPHF_INLINE KphfPair
bounds_with(const KphfEntries *entries, int64_t value)
{
	const int64_t least = (int64_t) entries->least;
	const int64_t greatest = (int64_t) (entries->least + entries->range);
	const uint64_t low = (uint64_t) (entries->count == 0 || value < least ? value : least);
	const uint64_t high = (uint64_t) (entries->count == 0 || value > greatest ? value : greatest);

	return (KphfPair){low, high - low};
}

uint32_t
kphf_value_size_with(const KphfEntries *entries, int64_t value)
{
	return kphf_div_up(kphf_bit_width(bounds_with(entries, value).second), 8);
}

/* Works from the last value to the first, so that none is overwritten before it has moved. */
void
kphf_widen_values(const KphfEnv *env, KphfEntries *entries, uint32_t value_size)
{
	KPHF_ASSERT(value_size >= entries->value_size && value_size <= sizeof(int64_t));
	for (uint64_t i = entries->count; i-- > 0;)
	{
		kphf_poll_at(env, i);
		put_value(entries->values, value_size, i, entries->least + kphf_entry_offset(entries, i));
	}
	entries->value_size = value_size;
}

void
kphf_add_entry(KphfEntries *entries, KphfPair digest, int64_t value)
{
	const KphfPair bounds = bounds_with(entries, value);

	KPHF_ASSERT(kphf_value_size_with(entries, value) <= entries->value_size);
	entries->least = bounds.first;
	entries->range = bounds.second;
	entries->digests[entries->count] = digest;
	put_value(entries->values, entries->value_size, entries->count++, (uint64_t) value);
}

void
kphf_narrow_entries(const KphfEnv *env, KphfEntries *entries, uint64_t salt)
{
	KphfPair *const digests = entries->digests;

	for (uint64_t i = 0, count = entries->count; i < count; i++)
	{
		kphf_poll_at(env, i);
		digests[i].first = kphf_narrow(digests[i], salt);
	}
}

/* kphf_narrow is the first half plus a function of the second, so a subtraction undoes it. */
void
kphf_restore_entries(const KphfEnv *env, KphfEntries *entries, uint64_t salt)
{
	KphfPair *const digests = entries->digests;

	for (uint64_t i = 0, count = entries->count; i < count; i++)
	{
		kphf_poll_at(env, i);
		digests[i].first -= kphf_narrow((KphfPair){0, digests[i].second}, salt);
	}
}

KPHF_INLINE void
swap_entries(KphfPair *digests, uint8_t *values, uint32_t value_size, uint64_t a, uint64_t b)
{
	const KphfPair digest = digests[a];

	digests[a] = digests[b];
	digests[b] = digest;
	for (uint32_t byte = 0; byte < value_size; byte++)
	{
		const uint8_t held = values[a * value_size + byte];

		values[a * value_size + byte] = values[b * value_size + byte];
		values[b * value_size + byte] = held;
	}
}

/*
 * Moves every entry into its part.  Each swap sends one entry to the next free place of its part.
 * The entry that comes back waits for a later round, so that no swap depends on the one before and
 * their cache misses overlap.
 */
KPHF_INLINE void
distribute(const KphfEnv *env, const KphfEntries *entries, uint32_t value_size, uint64_t parts,
		   const uint32_t *starts, uint32_t *next)
{
	KphfPair *const digests = entries->digests;
	uint8_t *const values = entries->values;
	const uint64_t count = entries->count;

	for (uint64_t placed = 0; placed < count;)
		for (uint64_t part = 0; part < parts; part++)
			for (uint64_t at = next[part], end = starts[part + 1]; at < end; at++)
			{
				const uint64_t to = next[kphf_scale(digests[at].first, parts)]++;

				kphf_poll_at(env, placed++);
				__builtin_prefetch(&digests[kphf_min(to + LOOK_AHEAD, count)]);
				swap_entries(digests, values, value_size, at, to);
			}
}

uint32_t *
kphf_partition_entries(const KphfEnv *env, KphfEntries *entries, uint64_t parts)
{
	uint32_t *const starts = kphf_alloc_zeros(env, parts + 1, sizeof(uint32_t));
	uint32_t *const next = kphf_alloc(env, parts, sizeof(uint32_t));
	const KphfPair *const digests = entries->digests;

	for (uint64_t i = 0, count = entries->count; i < count; i++)
	{
		kphf_poll_at(env, i);
		starts[kphf_scale(digests[i].first, parts)]++;
	}
	kphf_counts_to_starts(starts, parts + 1);
	memcpy(next, starts, parts * sizeof(uint32_t));

	/* A constant size takes the loop over a value's bytes out of a filter's swaps. */
	if (entries->value_size == 0)
		distribute(env, entries, 0, parts, starts, next);
	else
		distribute(env, entries, entries->value_size, parts, starts, next);
	env->free(next);
	return starts;
}

/*
 * Copies a part out of the arrays for sorting, and returns the number of entries copied.  order
 * gets (hash, index into held) for each.  Adjacent duplicates are skipped, so that a very common
 * key touches little of that memory.
 */
static uint64_t
hold_part(const KphfEnv *env, const KphfEntries *entries, uint64_t first, uint64_t end,
		  KphfPair *order, Held *held)
{
	uint64_t count = 0;

	for (uint64_t i = first; i < end; i++)
	{
		const KphfPair digest = entries->digests[i];
		const uint64_t offset = kphf_entry_offset(entries, i);

		kphf_poll_at(env, i);
		if (count > 0 && kphf_pair_equal(digest, entries->digests[i - 1]) &&
			offset == held[count - 1].offset)
			continue;
		order[count] = (KphfPair){digest.first, count};
		held[count++] = (Held){digest.second, offset};
	}
	return count;
}

/* For two entries with one hash: notes how they clash, or returns false if they are duplicates. */
static bool
note_clash(KphfClashes *clashes, uint64_t least, Held a, Held b)
{
	if (a.second != b.second)
		clashes->has_two_keys = true;
	else if (a.offset != b.offset)
	{
		clashes->has_two_values = true;
		clashes->values[0] = (int64_t) (least + kphf_min(a.offset, b.offset));
		clashes->values[1] = (int64_t) (least + kphf_max(a.offset, b.offset));
	}
	return a.second != b.second || a.offset != b.offset;
}

KphfClashes
kphf_sort_entries(const KphfEnv *env, KphfEntries *entries)
{
	const uint64_t parts = kphf_min(MAX_PARTS, entries->count / PART_ENTRIES + 1);
	uint32_t *const starts = kphf_partition_entries(env, entries, parts);
	KphfClashes clashes = {0};
	uint64_t largest = 0;
	uint64_t kept = 0;

	for (uint64_t part = 0; part < parts; part++)
		largest = kphf_max(largest, starts[part + 1] - starts[part]);

	KphfPair *const order = kphf_alloc(env, largest, 2 * sizeof(KphfPair));
	Held *const held = kphf_alloc(env, largest, sizeof(Held));

	for (uint64_t part = 0; part < parts; part++)
	{
		const uint64_t count = hold_part(env, entries, starts[part], starts[part + 1], order, held);

		kphf_sort_pairs(env, order, order + count, count);
		for (uint64_t i = 0; i < count; i++)
		{
			const Held entry = held[order[i].second];

			kphf_poll_at(env, i + 1);
			if (i > 0 && order[i].first == order[i - 1].first &&
				!note_clash(&clashes, entries->least, held[order[i - 1].second], entry))
				continue;
			entries->digests[kept] = (KphfPair){order[i].first, entry.second};
			put_value(entries->values, entries->value_size, kept++, entries->least + entry.offset);
		}
	}
	entries->count = kept;
	env->free(held);
	env->free(order);
	env->free(starts);
	return clashes;
}

void
kphf_drop_duplicates(const KphfEnv *env, KphfEntries *entries)
{
	kphf_narrow_entries(env, entries, 0);
	kphf_sort_entries(env, entries);
	kphf_restore_entries(env, entries, 0);
}
