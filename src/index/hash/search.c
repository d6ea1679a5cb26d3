/*
 * Starts a search and moves it on; see search.h.
 */
#include "postgres.h"

#include "executor/tuptable.h"
#include "storage/predicate.h"
#include "utils/snapmgr.h"

#include "host.h"
#include "index/hash/search.h"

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
	search->started = search->has_own_probes = false;
	search->conditions = NULL;
	search->array_scan = NULL;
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
make_conditions(KphfSearch *search, bool sound)
{
	IndexScanDesc scan = search->scan;
	MemoryContext outer = MemoryContextSwitchTo(search->context);

	if (search->keys_context == NULL)
		search->keys_context = kphf_child_context("kphf scan keys");
	MemoryContextSwitchTo(search->keys_context);
	search->conditions = kphf_make_conditions(&search->hasher, scan, sound);
	MemoryContextSwitchTo(outer);
}

void
kphf_search_open(KphfSearch *search)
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

	search->started = true;
	search->cursor.heap = scan->heapRelation;
	search->cursor.reader.snapshot = scan->xs_snapshot;
	kphf_refresh_types(&search->hasher.types);

	/* RelationFindReplTupleByIndex, with its dirty snapshot, ignores xs_recheck */
	if (!IsMVCCSnapshot(scan->xs_snapshot) ||
		!kphf_hash_plain_keys(&search->hasher, scan->keyData, scan->numberOfKeys, &search->hash))
		make_conditions(search, true);

	/* Hashing may have accepted the invalidation from an ALTER TYPE, so check after it */
	if (!kphf_is_sound(&search->hasher.types))
		make_conditions(search, false);
	if (search->conditions != NULL && search->conditions->reach == KPHF_REACH_HASHES)
	{
		MemoryContext outer = MemoryContextSwitchTo(search->keys_context);

		search->array_scan = kphf_array_scan_create(scan, search->conditions, eager);
		MemoryContextSwitchTo(outer);
	}
	search->hash_is_proof = search->conditions == NULL &&
							kphf_hash_proves_equality(&search->hasher, scan->keyData->sk_subtype);
	if (scan->parallel_scan == NULL)
		kphf_search_open(search);
}

void
kphf_search_rewind(KphfSearch *search)
{
	kphf_cursor_close(&search->cursor);
	if (search->array_scan != NULL)
		kphf_array_scan_rewind(search->array_scan);
	kphf_search_open(search);
}

bool
kphf_search_refill_alone(KphfSearch *search)
{
	while (!kphf_cursor_refill(&search->cursor))
		if (search->array_scan == NULL ||
			!kphf_array_scan_next(search->array_scan, &search->cursor, &search->combination))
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

		search->fetcher =
			kphf_fetcher_create(heap, scan->indexRelation, scan->xs_snapshot, scan->xs_heapfetch);
		MemoryContextSwitchTo(outer);
	}
	return kphf_fetch_row(search->fetcher, row);
}

bool
kphf_search_settle(KphfSearch *search, KphfRow row)
{
	uint64 hash;

	Assert(search->hash_is_proof && search->cursor.at.certainty == KPHF_CHECK_ONE_ROW);
	if (!fetch(search, search->scan->heapRelation, row))
		return false;
	if (kphf_form_key(search->fetcher) &&
		kphf_hash_row(&search->hasher, search->fetcher->values, search->fetcher->nulls, &hash) &&
		hash == search->hash)
	{
		search->cursor.at.certainty = KPHF_HASH_MATCHED;
		return true;
	}
	kphf_cursor_skip_built(&search->cursor);
	return false;
}

bool
kphf_search_confirm(KphfSearch *search, Relation heap, KphfRow row, uint64 combination)
{
	Assert(search->conditions != NULL);
	return fetch(search, heap, row) &&
		   kphf_row_passes(search->conditions, combination, search->fetcher);
}
