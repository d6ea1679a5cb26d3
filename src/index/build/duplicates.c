/*
 * Compares the keys of a group, the rows that share a hash; see duplicates.h.
 *
 * The first few keys of a group are held in memory, and each is compared with those before it.
 * That finds a true duplicate at once, so only a weak hash function makes a group larger.  A large
 * group is sorted with tuplesort, if its types have an order with the same equality.  If not, as
 * many keys as fit are held and compared with all that follow, and those others wait in a tape for
 * another pass.
 */
#include "postgres.h"

#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "compat.h"
#include "host.h"
#include "index/build/duplicates.h"
#include "index/common/columns.h"
#include "index/common/insert.h"
#include "index/sort/tape.h"

/* From this many keys on, sorting is cheaper than comparing all pairs */
#define SORT_FROM 16

struct KphfDuplicateFinder
{
	Relation heap;
	Relation index;
	size_t memory;
	KphfDuplicateReport report;
	MemoryContext context;
	KphfPair last;
	bool started;  /* last is set */
	bool in_group; /* the last row shares its hash with the one before */

	/* Made for the first group */
	KphfFetcher *fetcher;
	MemoryContext scratch; /* for one comparison */
	TupleDesc descriptor;
	TupleTableSlot *key;
	TupleTableSlot *other;
	bool sortable;
	Oid less[INDEX_MAX_KEYS];

	/* Of the current group */
	MemoryContext held_context;
	List *held;			  /* minimal tuples */
	Tuplesortstate *sort; /* once SORT_FROM keys are held */
	KphfTape *waiting;	  /* KphfRow: for the next pass */
};

KphfDuplicateFinder *
kphf_duplicates_begin(Relation heap, Relation index, size_t memory, KphfDuplicateReport report)
{
	MemoryContext context = kphf_child_context("kphf duplicates");
	KphfDuplicateFinder *const finder = MemoryContextAlloc(context, sizeof(KphfDuplicateFinder));

	*finder = (KphfDuplicateFinder){heap, index, memory, report, .context = context};
	return finder;
}

static void
prepare(KphfDuplicateFinder *finder)
{
	Relation index = finder->index;
	const int columns = IndexRelationGetNumberOfKeyAttributes(index);

	finder->fetcher = kphf_fetcher_create(finder->heap, index, SnapshotSelf, NULL);
	finder->scratch = kphf_child_context("kphf comparison");
	finder->held_context = kphf_child_context("kphf held keys");
	finder->descriptor = CreateTemplateTupleDesc(columns);
	finder->sortable = true;
	for (int i = 0; i < columns; i++)
	{
		const Oid type = kphf_column_type(index, i);

		TupleDescInitEntry(finder->descriptor, (AttrNumber) (i + 1), NULL, type, -1, 0);
		finder->less[i] = lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr;
		finder->sortable &=
			OidIsValid(finder->less[i]) && kphf_has_own_equality(index->rd_opfamily[i], type);
	}
	TupleDescFinalize(finder->descriptor);
	finder->key = MakeSingleTupleTableSlot(finder->descriptor, &TTSOpsMinimalTuple);
	finder->other = MakeSingleTupleTableSlot(finder->descriptor, &TTSOpsMinimalTuple);
}

static KphfKey
key_in(TupleTableSlot *slot)
{
	slot_getallattrs(slot);
	return (KphfKey){slot->tts_values, slot->tts_isnull};
}

/* Raises the error if the keys are equal */
static void
compare(KphfDuplicateFinder *finder, KphfKey a, KphfKey b)
{
	MemoryContext scratch = finder->scratch;
	MemoryContext outer = MemoryContextSwitchTo(scratch);

	CHECK_FOR_INTERRUPTS();
	if (kphf_keys_equal(finder->fetcher, a, b))
		finder->report(finder->heap, finder->index, kphf_describe_key(finder->index, a));
	MemoryContextSwitchTo(outer);
	MemoryContextReset(scratch);
}

static void
sort_key(KphfDuplicateFinder *finder, MinimalTuple key)
{
	tuplesort_puttupleslot(finder->sort, ExecStoreMinimalTuple(key, finder->key, false));
}

static void
start_sorting(KphfDuplicateFinder *finder)
{
	AttrNumber attributes[INDEX_MAX_KEYS];
	bool nulls_first[INDEX_MAX_KEYS] = {0};
	ListCell *cell;

	for (int i = 0; i < finder->descriptor->natts; i++)
		attributes[i] = i + 1;
	finder->sort = tuplesort_begin_heap(finder->descriptor, finder->descriptor->natts, attributes,
										finder->less, finder->index->rd_indcollation, nulls_first,
										(int) (finder->memory / 1024), NULL, TUPLESORT_NONE);
	foreach (cell, finder->held)
		sort_key(finder, lfirst(cell));
}

static void
finish_sorting(KphfDuplicateFinder *finder)
{
	tuplesort_performsort(finder->sort);
	ExecClearTuple(finder->other);
	while (tuplesort_gettupleslot(finder->sort, true, false, finder->key, NULL))
	{
		if (!TTS_EMPTY(finder->other))
			compare(finder, key_in(finder->key), key_in(finder->other));
		ExecCopySlot(finder->other, finder->key);
	}
	ExecClearTuple(finder->key);
	tuplesort_end(finder->sort);
	finder->sort = NULL;
}

/* Copies the fetched row's key into the current memory context */
static MinimalTuple
copy_key(KphfDuplicateFinder *finder)
{
	TupleTableSlot *const slot = ExecClearTuple(finder->key);
	const int columns = finder->descriptor->natts;

	memcpy(slot->tts_values, finder->fetcher->values, columns * sizeof(Datum));
	memcpy(slot->tts_isnull, finder->fetcher->nulls, columns * sizeof(bool));
	return ExecCopySlotMinimalTuple(ExecStoreVirtualTuple(slot));
}

static void
hold_or_defer(KphfDuplicateFinder *finder, KphfRow row)
{
	if (finder->waiting == NULL && finder->held != NIL && !finder->sortable &&
		MemoryContextMemAllocated(finder->held_context, false) > finder->memory / 2)
		finder->waiting = kphf_tape_create(NULL);
	if (finder->waiting != NULL)
	{
		kphf_tape_append(finder->waiting, &row, sizeof(row));
		return;
	}
	MemoryContextSwitchTo(finder->held_context);
	finder->held = lappend(finder->held, copy_key(finder));
	MemoryContextSwitchTo(finder->context);
	if (finder->sortable && list_length(finder->held) == SORT_FROM)
		start_sorting(finder);
}

static void
add_row(KphfDuplicateFinder *finder, KphfRow row)
{
	KphfFetcher *const fetcher = finder->fetcher;
	ListCell *cell;

	CHECK_FOR_INTERRUPTS();
	if (!kphf_fetch_row(fetcher, row) || !kphf_form_key(fetcher) ||
		!kphf_must_be_unique(finder->index, fetcher->nulls))
		return;
	if (finder->sort != NULL)
	{
		MemoryContextSwitchTo(fetcher->scratch);
		sort_key(finder, copy_key(finder));
		MemoryContextSwitchTo(finder->context);
		return;
	}
	foreach (cell, finder->held)
		compare(finder, kphf_fetched_key(fetcher),
				key_in(ExecStoreMinimalTuple(lfirst(cell), finder->other, false)));
	hold_or_defer(finder, row);
}

static void
drop_held(KphfDuplicateFinder *finder)
{
	MemoryContextReset(finder->held_context);
	finder->held = NIL;
}

static void
finish_group(KphfDuplicateFinder *finder)
{
	if (finder->sort != NULL)
		finish_sorting(finder);
	for (drop_held(finder); finder->waiting != NULL; drop_held(finder))
	{
		KphfTape *const rows = finder->waiting;
		KphfRow row;

		finder->waiting = NULL;
		for (uint64 at = 0; at < kphf_tape_size(rows); at += sizeof(row))
		{
			kphf_tape_read(rows, at, &row, sizeof(row));
			add_row(finder, row);
		}
		kphf_tape_close(rows);
	}
	finder->in_group = false;
}

void
kphf_duplicates_add(KphfDuplicateFinder *finder, const KphfPair *pairs, size_t count)
{
	MemoryContext outer = MemoryContextSwitchTo(finder->context);

	for (const KphfPair *pair = pairs; pair < pairs + count; finder->last = *pair++)
	{
		Assert(pair->first >= finder->last.first);

		/* The nulls of kphf_monotone sort last */
		if (kphf_is_null_pair(*pair) && !kphf_keeps_null_keys(finder->index))
			break;
		if (pair->first == finder->last.first && finder->started)
		{
			if (finder->fetcher == NULL)
				prepare(finder);
			if (!finder->in_group)
				add_row(finder, finder->last.second);
			finder->in_group = true;
			add_row(finder, pair->second);
		}
		else if (finder->in_group)
			finish_group(finder);
		finder->started = true;
	}
	MemoryContextSwitchTo(outer);
}

void
kphf_duplicates_end(KphfDuplicateFinder *finder)
{
	MemoryContext outer = MemoryContextSwitchTo(finder->context);

	if (finder->in_group)
		finish_group(finder);
	if (finder->fetcher != NULL)
		kphf_fetcher_free(finder->fetcher);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(finder->context);
}
