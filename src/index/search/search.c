/*
 * Starts a search and moves it on; see search.h.
 */
#include "postgres.h"

#include "executor/tuptable.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "storage/predicate.h"
#include "utils/snapmgr.h"

#include "host.h"
#include "index/columns.h"
#include "index/search/search.h"

void
kphf_search_begin(KphfSearch *search, IndexScanDesc scan)
{
	*search = (KphfSearch){.scan = scan, .context = CurrentMemoryContext};
	kphf_hasher_begin(&search->hasher, scan->indexRelation);
	kphf_cursor_begin(&search->cursor, scan->indexRelation);
}

void
kphf_search_reset(KphfSearch *search)
{
	kphf_cursor_close(&search->cursor);
	if (search->fetcher != NULL)
		ExecClearTuple(search->fetcher->slot);
	if (search->conditions != NULL)
		MemoryContextReset(search->keys_context);
	search->started = false;
	search->conditions = NULL;
	search->tour = NULL;
}

void
kphf_search_end(KphfSearch *search)
{
	kphf_cursor_end(&search->cursor);
	if (search->fetcher != NULL)
		kphf_fetcher_free(search->fetcher);
	if (search->keys_context != NULL)
		MemoryContextDelete(search->keys_context);
	kphf_hasher_end(&search->hasher);
}

static void
make_conditions(KphfSearch *search, bool eager)
{
	IndexScanDesc scan = search->scan;
	MemoryContext outer = MemoryContextSwitchTo(search->context);

	if (search->keys_context == NULL)
		search->keys_context = kphf_child_context("kphf scan keys");
	MemoryContextSwitchTo(search->keys_context);
	search->conditions =
		kphf_make_conditions(&search->hasher, scan->keyData, scan->numberOfKeys, search->sound);
	if (search->conditions->reach == KPHF_REACH_HASHES)
		search->tour = kphf_tour_create(scan, search->conditions, eager);
	MemoryContextSwitchTo(outer);
}

static inline void
open_cursor(KphfSearch *search)
{
	IndexScanDesc scan = search->scan;

	if (search->conditions == NULL)
	{
		kphf_announce_probe(scan, search->hash);
		kphf_cursor_seek(&search->cursor, search->hash);
	}
	else if (search->conditions->reach == KPHF_REACH_INDEX)
	{
		kphf_count_search(scan);
		PredicateLockRelation(scan->indexRelation, scan->xs_snapshot);
		kphf_cursor_sweep(&search->cursor);
	}
	else if (search->conditions->reach == KPHF_REACH_TABLE)
	{
		kphf_count_search(scan);
		kphf_cursor_sweep_table(&search->cursor);
		PredicateLockRelation(scan->heapRelation, scan->xs_snapshot);
	}
}

void
kphf_search_start(KphfSearch *search, bool eager)
{
	IndexScanDesc scan = search->scan;

	if (!search->examined)
		search->sound = kphf_has_sound_keys(scan->indexRelation);
	search->examined = search->started = true;
	search->cursor.heap = scan->heapRelation;
	search->cursor.reader.snapshot = scan->xs_snapshot;
	if (!search->sound || !IsMVCCSnapshot(scan->xs_snapshot) ||
		!kphf_hash_plain_keys(&search->hasher, scan->keyData, scan->numberOfKeys, &search->hash))
		make_conditions(search, eager);
	search->hash_is_proof = search->conditions == NULL &&
							kphf_hash_proves_equality(&search->hasher, scan->keyData->sk_subtype);
	open_cursor(search);
}

void
kphf_search_rewind(KphfSearch *search)
{
	kphf_cursor_close(&search->cursor);
	if (search->tour != NULL)
		kphf_tour_rewind(search->tour);
	open_cursor(search);
}

bool
kphf_search_refill(KphfSearch *search)
{
	while (!kphf_cursor_refill(&search->cursor))
		if (search->tour == NULL ||
			!kphf_tour_next(search->tour, &search->cursor, &search->combination))
		{
			kphf_reader_unpin(&search->cursor.reader);
			return false;
		}
	return true;
}

static bool
fetch(KphfSearch *search, Relation heap, KphfRow row)
{
	IndexScanDesc scan = search->scan;

	if (search->fetcher == NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(search->context);

		search->fetcher = kphf_fetcher_create(heap, scan->indexRelation, scan->xs_heapfetch);
		MemoryContextSwitchTo(outer);
	}
	while (kphf_fetch_row(search->fetcher, row, scan->xs_snapshot))
	{
		/* The check of an exclusion constraint may be speculative itself, and must not wait */
		if (!scan->indexRelation->rd_index->indisunique ||
			!kphf_key_may_vanish(search->fetcher, scan->xs_snapshot))
			return true;
		SpeculativeInsertionWait(scan->xs_snapshot->xmin, scan->xs_snapshot->speculativeToken);
		CHECK_FOR_INTERRUPTS();
	}
	return false;
}

bool
kphf_search_settle(KphfSearch *search, KphfRow row)
{
	uint64 hash;

	if (!fetch(search, search->scan->heapRelation, row))
		return false;
	if (kphf_form_key(search->fetcher, search->scan->xs_snapshot) &&
		kphf_hash_row(&search->hasher, search->fetcher->values, search->fetcher->nulls, &hash) &&
		hash == search->hash)
	{
		search->cursor.certainty = KPHF_ALL_DO;
		return true;
	}
	kphf_cursor_skip_built(&search->cursor);
	return false;
}

bool
kphf_search_confirm(KphfSearch *search, Relation heap, KphfRow row, uint64 combination)
{
	IndexScanDesc scan = search->scan;

	if (!fetch(search, heap, row))
		return false;

	KphfFetcher *const fetcher = search->fetcher;
	MemoryContext outer = MemoryContextSwitchTo(fetcher->scratch);
	const bool passes =
		kphf_form_key(fetcher, scan->xs_snapshot) &&
		kphf_key_passes(search->conditions, combination, fetcher->values, fetcher->nulls);

	MemoryContextSwitchTo(outer);
	return passes;
}
