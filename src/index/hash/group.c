/*
 * The sort phase of a kphf build: groups the sorted rows of each partition by hash, and codes the
 * rows of each key.  sequences.h describes the output: keys, notes and postings.
 */
#include "postgres.h"

#include "index/hash/sequences.h"

/* Bytes of keys that are appended to the tape in one call */
#define PACKED_AT_ONCE 16384

typedef struct Grouper
{
	Relation heap;
	KphfRowSpace space;
	uint32 hash_size;
	uint32 key_size;
	KphfTape *tapes[KPHF_SEQUENCES];
	uint64 postings_start; /* of the current partition */
	KphfSortCounts counts;
	uint64 last_short_code;

	/* The current key */
	KphfPair last;
	uint64 posting_list; /* its position, or KPHF_NO_LIST until a chunk is written */
	KphfRowList list;	 /* its rows that are in no chunk yet */

	size_t packed_size;
	uint8 packed[PACKED_AT_ONCE + sizeof(KphfPair)]; /* keys on their way to the tape */
} Grouper;

static void
flush_keys(Grouper *grouper)
{
	kphf_tape_append(grouper->tapes[KPHF_TAPE_KEYS], grouper->packed, grouper->packed_size);
	grouper->packed_size = 0;
}

static inline void
add_key(Grouper *grouper, uint64 code)
{
	uint8 *const bytes = grouper->packed + grouper->packed_size;

	/* Whole words are stored; what follows overwrites the bytes that do not count */
	Assert(grouper->packed_size < PACKED_AT_ONCE);
	kphf_store(bytes, grouper->last.first);
	kphf_store(bytes + grouper->hash_size, code);
	grouper->packed_size += grouper->key_size;
	if (grouper->packed_size >= PACKED_AT_ONCE)
		flush_keys(grouper);
}

/* Counts a row that stays in its bin page; see KphfSortCounts */
static inline void
count_short_row(Grouper *grouper, uint64 code)
{
	const uint64 distance = code - grouper->last_short_code;
	const uint64 near = 2 * (uint64) grouper->space.offsets;

	grouper->counts.short_rows++;
	grouper->counts.breaks += distance != 1;
	grouper->counts.jumps += distance + near > 2 * near;
	grouper->last_short_code = code;
}

static void
add_chunk(Grouper *grouper, bool last)
{
	KphfTape *const postings = grouper->tapes[KPHF_TAPE_POSTINGS];
	uint8 bytes[KPHF_LIST_BYTES] = {0};

	if (grouper->posting_list == KPHF_NO_LIST)
		grouper->posting_list = kphf_tape_size(postings) - grouper->postings_start;
	kphf_tape_append(postings, bytes,
					 kphf_chunk_write(bytes, &grouper->space, &grouper->list, last));
	grouper->list.count = 0;
}

/* Codes the key's rows as a tail if that is short enough, or else ends its posting list */
static void
add_note(Grouper *grouper)
{
	const KphfRowList *const list = &grouper->list;
	const uint32 header = 8 * KPHF_NOTE_HEADER;
	uint8 bytes[KPHF_LIST_BYTES];
	KphfBitsOut note = {bytes, header};

	/* Zero only as much as the tail can need: no row takes more than a word */
	memset(bytes, 0, Min(sizeof(bytes), (list->count + 4) * sizeof(uint64)));
	if (grouper->posting_list == KPHF_NO_LIST)
		kphf_tail_write(&note, &grouper->space, grouper->last.first, list);
	if (note.at > header && note.at <= header + KPHF_MAX_TAIL_BITS)
	{
		kphf_set_bits(bytes, 0, header, note.at - header);
		for (uint32 i = 0; i < list->count; i++)
			count_short_row(grouper, list->codes[i]);
	}
	else
	{
		add_chunk(grouper, true);
		note.at = header;
		kphf_put(&note, 8 * KPHF_NOTE_POSITION, grouper->posting_list);
		grouper->posting_list = KPHF_NO_LIST;
	}
	kphf_tape_append(grouper->tapes[KPHF_TAPE_NOTES], bytes, kphf_div_up(note.at, 8));
}

static inline void
finish_key(Grouper *grouper)
{
	const uint64 code = grouper->list.codes[0];

	if (grouper->list.count == 1 && grouper->posting_list == KPHF_NO_LIST)
	{
		count_short_row(grouper, code);
		add_key(grouper, code);
	}
	else if (grouper->list.count > 0)
	{
		add_note(grouper);
		add_key(grouper, code | KPHF_HAS_NOTE(&grouper->space));
	}
	grouper->list.count = 0;
}

/*
 * heapam_index_build_range_scan reports a heap-only tuple under the TID of its HOT chain's root.
 * If damage has left two live tuples in one chain, that TID comes twice, which no list can hold.
 */
static void
report_repeated_row(const Grouper *grouper, KphfRow row)
{
	ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
					errmsg("found more than one live tuple in HOT chain at (%u,%u) in table \"%s\"",
						   (BlockNumber) (row >> 16), (OffsetNumber) row,
						   RelationGetRelationName(grouper->heap))));
}

static void
group_rows(void *state, const KphfPair *rows, size_t count)
{
	Grouper *const grouper = state;

	for (const KphfPair *row = rows; row < rows + count; grouper->last = *row++)
	{
		if (row->first != grouper->last.first)
			finish_key(grouper);
		else if (unlikely(row->second == grouper->last.second))
			report_repeated_row(grouper, row->second);
		grouper->counts.heap_visits +=
			grouper->list.count == 0 || row->second >> 16 != grouper->last.second >> 16;
		if (grouper->list.count == KPHF_LIST_ROWS)
			add_chunk(grouper, false);
		grouper->list.codes[grouper->list.count++] = kphf_code_of_row(&grouper->space, row->second);
	}
}

static void
finish_partition(void *state)
{
	Grouper *const grouper = state;

	finish_key(grouper);
	flush_keys(grouper);
	grouper->postings_start = kphf_tape_size(grouper->tapes[KPHF_TAPE_POSTINGS]);

	/* The counts must not depend on which partition this process had before */
	grouper->last_short_code = 0;
}

void
kphf_group_partitions(KphfBuild *build)
{
	KphfShared *const shared = build->shared;
	Grouper *const grouper = palloc0(sizeof(Grouper));

	grouper->heap = build->heap;
	grouper->space = shared->layout.space;
	grouper->hash_size = kphf_hash_size(shared);
	grouper->key_size = kphf_key_size(shared);
	grouper->posting_list = KPHF_NO_LIST;
	for (KphfTapeKind kind = 0; kind < KPHF_SEQUENCES; kind++)
		grouper->tapes[kind] = kphf_build_tape(build, kind, build->self);
	kphf_sort_partitions(
		build, (KphfPartitionCoder){group_rows, finish_partition, grouper, grouper->key_size});
	shared->scans[build->self].counts = grouper->counts;
	pfree(grouper);
}
