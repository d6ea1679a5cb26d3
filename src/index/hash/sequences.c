/*
 * Reads what the sort phase has stored; see sequences.h.
 */
#include "postgres.h"

#include "index/hash/sequences.h"

/* Keys that are read in one call; it sizes buffers on the stack */
#define UNPACKED_AT_ONCE 2048

/*
 * Reads up to count items, but only from the partition that has the first of them.  Advances
 * *partition to that one, and returns the number read.
 */
static uint64
read_some(KphfBuild *build, KphfTapeKind kind, size_t item_size, uint64 first, uint64 count,
		  uint8 *bytes, uint32 *partition)
{
	const KphfExtent *const extents = build->shared->extents[kind];

	Assert(first < build->shared->lengths[kind]);
	while (first >= extents[*partition].first + extents[*partition].count)
		++*partition;

	const KphfExtent *const extent = &extents[*partition];
	const uint64 skip = first - extent->first;
	const uint64 part = Min(count, extent->count - skip);

	kphf_tape_read(kphf_build_tape(build, kind, extent->owner), extent->position + skip * item_size,
				   bytes, part * item_size);
	return part;
}

static void
read_bytes(KphfBuild *build, KphfTapeKind kind, uint64 first, uint64 count, uint8 *bytes)
{
	uint32 partition = 0;

	for (uint64 done = 0; done < count;)
		done += read_some(build, kind, 1, first + done, count - done, bytes + done, &partition);
}

void
kphf_read_postings(KphfBuild *build, uint64 first, uint64 count, uint8 *bytes)
{
	read_bytes(build, KPHF_TAPE_POSTINGS, first, count, bytes);
}

static void
read_sorted_keys(KphfBuild *build, uint64 first, uint64 count, KphfPair *keys)
{
	const KphfRowSpace *const space = &build->shared->layout.space;
	const uint32 size = kphf_key_size(build->shared);
	const uint32 hash_size = kphf_hash_size(build->shared);
	const uint64 hash_mask = PG_UINT64_MAX >> (64 - 8 * hash_size);
	const uint64 code_mask = kphf_mask(space->bits + 1);
	uint8 bytes[UNPACKED_AT_ONCE * sizeof(KphfPair)];
	uint32 partition = 0;

	for (uint64 done = 0; done < count;)
	{
		const uint64 part = read_some(build, KPHF_TAPE_KEYS, size, first + done,
									  Min(count - done, UNPACKED_AT_ONCE), bytes, &partition);
		const uint64 top = (uint64) partition << (64 - KPHF_PARTITION_BITS) & ~hash_mask;

		memset(bytes + part * size, 0, KPHF_SLACK);
		for (const uint8 *key = bytes; key < bytes + part * size; key += size)
			keys[done++] = (KphfPair){top | (kphf_load(key) & hash_mask),
									  kphf_load(key + hash_size) & code_mask};
	}
}

void
kphf_read_keys(KphfBuild *build, uint64 first, uint64 count, KphfPair *keys)
{
	const uint64 sorted = build->shared->layout.fields.keys;

	Assert(first >= sorted || first + count <= sorted);
	if (first < sorted)
		read_sorted_keys(build, first, count, keys);
	else if (count > 0)
		kphf_tape_read(kphf_build_tape(build, KPHF_TAPE_BUMPED, KPHF_LEADER),
					   (first - sorted) * sizeof(KphfPair), keys, count * sizeof(KphfPair));
}

static inline void
read_note(const KphfShared *shared, const uint8 *note, KphfBinKey *key)
{
	key->tail_bits = kphf_get_bits(note, 0, 8 * KPHF_NOTE_HEADER);
	key->tail = note + KPHF_NOTE_HEADER;
	if (key->tail_bits == 0)
	{
		const uint32 partition = kphf_partition_of(&shared->bounds, (KphfPair){key->hash, 0});

		key->list = shared->extents[KPHF_TAPE_POSTINGS][partition].first +
					kphf_get_bits(key->tail, 0, 8 * KPHF_NOTE_POSITION);
	}
}

void
kphf_read_noted_keys(KphfBuild *build, const KphfBinPlan *plan, KphfNotedKeys *read)
{
	const uint64 has_note = KPHF_HAS_NOTE(&build->shared->layout.space);
	const size_t slack = KPHF_NOTE_HEADER + KPHF_SLACK;
	KphfPair pairs[UNPACKED_AT_ONCE];
	size_t used = 0;

	read->keys.count = read->notes.count = 0;

	KphfBinKey *const keys =
		kphf_list_grow(&build->sorter.env, &read->keys, plan->count, sizeof(KphfBinKey));
	uint8 *const notes =
		kphf_list_grow(&build->sorter.env, &read->notes, plan->notes_size + slack, 1);

	read_bytes(build, KPHF_TAPE_NOTES, plan->first_note, plan->notes_size, notes);
	memset(notes + plan->notes_size, 0, slack);
	for (uint32 i = 0; i < plan->count; i++)
	{
		if (i % UNPACKED_AT_ONCE == 0)
			read_sorted_keys(build, plan->first + i, Min(plan->count - i, UNPACKED_AT_ONCE), pairs);

		const KphfPair pair = pairs[i % UNPACKED_AT_ONCE];

		keys[i] = (KphfBinKey){pair.first, pair.second & ~has_note, KPHF_NO_LIST, NULL, 0};
		if (pair.second & has_note)
			read_note(build->shared, notes + used, &keys[i]);
		used += kphf_note_size(&keys[i]);
		if (used > plan->notes_size)
		{
			read->keys.count = i;
			return;
		}
	}
}
