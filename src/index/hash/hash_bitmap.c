/*
 * amgetbitmap of the access method kphf.
 *
 * The search (search.h) gives candidates, rows that may have the key.  Normally the executor
 * rechecks them.  With a long array that would take a pass over the array for each row, so then the
 * scan fetches and compares the candidates itself, in table order.
 */
#include "postgres.h"

#include "access/table.h"
#include "miscadmin.h"

#include "core/sort.h"
#include "host.h"
#include "index/common/bitmap_filler.h"
#include "index/hash/hash_am.h"
#include "index/hash/hash_scan.h"

/*
 * The most array elements that are left to the executor's recheck.  Comparing a row with half this
 * many costs about as much as fetching it a second time.
 */
#define MAX_RECHECKED_ELEMENTS 32

static void
add_candidates(KphfSearch *search, KphfBitmapFiller *filler)
{
	KphfCursor *const cursor = &search->cursor;

	while (kphf_search_refill(search))
		for (; cursor->taken < cursor->reader.batch.count; cursor->taken++)
			kphf_add_to_bitmap(filler, cursor->reader.batch.entries[cursor->taken].row);
}

/* Sorts pairs of a row and its combination, adds the rows that pass, and empties the list */
static void
confirm_sorted(KphfScanState *state, const KphfEnv *env, KphfList *candidates,
			   KphfBitmapFiller *filler)
{
	const size_t count =
		candidates->count > 0 ? kphf_distinct_pairs(env, candidates->items, candidates->count) : 0;
	const KphfPair *const pairs = candidates->items;

	for (size_t i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (kphf_search_confirm(&state->search, state->heap, pairs[i].first, pairs[i].second))
			kphf_add_to_bitmap(filler, pairs[i].first);
	}
	candidates->count = 0;
}

static void
add_confirmed(KphfScanState *state, KphfBitmapFiller *filler)
{
	const KphfEnv env = kphf_backend_env();
	KphfSearch *const search = &state->search;
	const size_t most = Min(get_hash_memory_limit(), MaxAllocSize) / (2 * sizeof(KphfPair));
	KphfList candidates = {0};
	KphfRow row;

	/* index_beginscan_bitmap is not given the table, but the executor has it locked */
	if (state->heap == NULL)
		state->heap = table_open(search->scan->indexRelation->rd_index->indrelid, NoLock);
	while (kphf_search_refill(search) && kphf_cursor_next(&search->cursor, &row))
	{
		*(KphfPair *) kphf_list_grow(&env, &candidates, 1, sizeof(KphfPair)) =
			(KphfPair){row, search->combination};
		if (candidates.count >= most)
			confirm_sorted(state, &env, &candidates, filler);
	}
	confirm_sorted(state, &env, &candidates, filler);
	kphf_list_free(&env, &candidates);
}

int64
kphf_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap)
{
	KphfScanState *const state = scan->opaque;
	KphfSearch *const search = &state->search;
	KphfBitmapFiller filler;

	kphf_search_start(search, true);
	filler.bitmap = bitmap;
	filler.total = filler.count = 0;
	filler.recheck =
		search->conditions == NULL || search->conditions->elements <= MAX_RECHECKED_ELEMENTS;
	if (filler.recheck)
	{
		filler.recheck = !kphf_search_is_exact(search);
		add_candidates(search, &filler);
	}
	else
		add_confirmed(state, &filler);
	kphf_flush_bitmap(&filler);
	return filler.total;
}
