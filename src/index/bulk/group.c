/*
 * The sort phase: each pile becomes a sorted run of distinct hashes and a run of
 * posting lists.  End to end, the runs of all piles form two sequences.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "utils/backend_progress.h"

#include "index/bulk/bulk.h"
#include "index/bulk/repeats.h"

/* Groups the sorted rows of one pile by hash, holding one row back */
typedef struct Grouper
{
	KphfRepeatFinder *repeats; /* NULL unless the index is unique */
	KphfStore *keys;
	KphfStore *postings;
	uint64 next_reference; /* to the list that would start now */
	uint64 heap_visits;
	KphfPair held;
	bool holding;
	bool in_list; /* the held row shares its hash with the one before */
} Grouper;

static inline void
release_row(Grouper *grouper, bool last_of_hash)
{
	const KphfPair row = grouper->held;

	if (!grouper->in_list)
		kphf_store_append(
			grouper->keys,
			&(KphfPair){row.first, last_of_hash ? row.second : grouper->next_reference},
			sizeof(KphfPair));
	if (grouper->in_list || !last_of_hash)
	{
		kphf_store_append(grouper->postings, &(uint64){2 * row.second + last_of_hash},
						  sizeof(uint64));
		grouper->next_reference++;
	}
	grouper->in_list = !last_of_hash;
}

static void
group_rows(void *state, const KphfPair *rows, size_t count)
{
	Grouper grouper = *(Grouper *) state;

	if (grouper.repeats != NULL)
		kphf_repeats_add(grouper.repeats, rows, count);
	for (size_t i = 0; i < count; i++)
	{
		grouper.heap_visits += !grouper.holding || rows[i].first != grouper.held.first ||
							   rows[i].second >> 16 != grouper.held.second >> 16;
		if (grouper.holding)
			release_row(&grouper, rows[i].first != grouper.held.first);
		grouper.held = rows[i];
		grouper.holding = true;
	}
	*(Grouper *) state = grouper;
}

static KphfExtent
extent_since(const KphfBuild *build, const KphfStore *store, uint64 start, size_t item_size)
{
	return (KphfExtent){0, (kphf_store_size(store) - start) / item_size, start, build->self};
}

static void
sort_pile(KphfBuild *build, uint32 pile, KphfSource *sources, KphfRepeatFinder *repeats)
{
	KphfShared *const shared = build->shared;
	Grouper grouper = {
		.repeats = repeats,
		.keys = kphf_build_store(build, KPHF_STORE_KEYS, build->self),
		.postings = kphf_build_store(build, KPHF_STORE_POSTINGS, build->self),
		.next_reference = KPHF_LIST_FLAG | (uint64) pile << KPHF_LIST_PILE_SHIFT,
	};
	const uint64 keys_start = kphf_store_size(grouper.keys);
	const uint64 postings_start = kphf_store_size(grouper.postings);
	uint32 count = 0;
	uint64 rows = 0;

	for (uint32 member = 0; member < shared->members; member++)
	{
		const KphfPile part = shared->scans[member].piles[pile];

		if (part.count > 0)
			sources[count++] =
				(KphfSource){kphf_build_store(build, KPHF_STORE_PILES, member), part};
		rows += part.count;
	}
	kphf_sort_sources(&build->sorter, sources, count, group_rows, &grouper);
	if (grouper.holding)
		release_row(&grouper, true);
	shared->keys[pile] = extent_since(build, grouper.keys, keys_start, sizeof(KphfPair));
	shared->postings[pile] = extent_since(build, grouper.postings, postings_start, sizeof(uint64));
	pg_atomic_add_fetch_u64(&shared->heap_visits, (int64) grouper.heap_visits);

	/* Does nothing in a worker */
	pgstat_progress_update_param(
		PROGRESS_CREATEIDX_TUPLES_DONE,
		(int64) pg_atomic_add_fetch_u64(&shared->rows_sorted, (int64) rows));
}

static void
refuse_repeat(Relation heap, Relation index, const char *key)
{
	ereport(ERROR, errcode(ERRCODE_UNIQUE_VIOLATION),
			errmsg("could not create unique index \"%s\"", RelationGetRelationName(index)),
			key != NULL ? errdetail("Key %s is duplicated.", key)
						: errdetail("Duplicate keys exist."),
			errtableconstraint(heap, RelationGetRelationName(index)));
}

void
kphf_sort_piles(KphfBuild *build)
{
	KphfSource *const sources = palloc(build->shared->members * sizeof(KphfSource));
	KphfRepeatFinder *const repeats =
		build->shared->unique
			? kphf_repeats_begin(build->heap, build->index,
								 build->shared->memory / KPHF_REPEATS_SHARE, refuse_repeat)
			: NULL;

	for (uint32 pile; (pile = pg_atomic_fetch_add_u32(&build->shared->next_pile, 1)) < KPHF_PILES;)
		sort_pile(build, pile, sources, repeats);
	if (repeats != NULL)
		kphf_repeats_end(repeats);
	pfree(sources);
}

static uint64
number_extents(KphfExtent *extents)
{
	uint64 total = 0;

	for (uint32 pile = 0; pile < KPHF_PILES; pile++)
	{
		extents[pile].first = total;
		total += extents[pile].count;
	}
	return total;
}

void
kphf_join_extents(KphfShared *shared)
{
	shared->layout.traits.heap_visits = pg_atomic_read_u64(&shared->heap_visits);
	shared->layout.facts.keys = number_extents(shared->keys);
	shared->layout.facts.postings = number_extents(shared->postings);
}

static void
read_sequence(KphfBuild *build, KphfStoreKind kind, const KphfExtent *extent, size_t item_size,
			  uint64 first, uint64 count, char *items)
{
	for (; count > 0; extent++)
	{
		if (first >= extent->first + extent->count)
			continue;

		const uint64 skip = first - extent->first;
		const uint64 part = Min(count, extent->count - skip);

		kphf_store_read(kphf_build_store(build, kind, extent->owner),
						extent->position + skip * item_size, items, part * item_size);
		items += part * item_size;
		first += part;
		count -= part;
	}
}

void
kphf_read_keys(KphfBuild *build, uint64 first, uint64 count, KphfPair *keys)
{
	const uint64 sorted = build->shared->layout.facts.keys;

	if (first < sorted)
		read_sequence(build, KPHF_STORE_KEYS, build->shared->keys, sizeof(KphfPair), first, count,
					  (char *) keys);
	else if (count > 0)
		kphf_store_read(kphf_build_store(build, KPHF_STORE_BUMPED, KPHF_LEADER),
						(first - sorted) * sizeof(KphfPair), keys, count * sizeof(KphfPair));
}

void
kphf_read_postings(KphfBuild *build, uint64 first, uint64 count, uint64 *postings)
{
	read_sequence(build, KPHF_STORE_POSTINGS, build->shared->postings, sizeof(uint64), first, count,
				  (char *) postings);
}
