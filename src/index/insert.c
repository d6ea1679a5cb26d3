/*
 * aminsert: a new row goes to the overflow tree.
 */
#include "postgres.h"

#include "storage/predicate.h"

#include "index/am.h"
#include "index/hasher.h"
#include "index/overflow/overflow.h"
#include "index/search/tidy.h"

bool
kphf_insert(Relation index, Datum *values, bool *nulls, ItemPointer tid, Relation heap,
			IndexUniqueCheck unique, bool unchanged, IndexInfo *info)
{
	uint64 hash;

	if (info->ii_AmCache == NULL)
	{
		MemoryContext outer = MemoryContextSwitchTo(info->ii_Context);
		KphfHasher *const created = palloc(sizeof(KphfHasher));

		kphf_hasher_begin(created, index);
		info->ii_AmCache = created;
		MemoryContextSwitchTo(outer);
	}
	if (!kphf_hash_row(info->ii_AmCache, values, nulls, &hash))
		return false;

	/* The filter first: a crash in between then costs a page read, not a row */
	kphf_add_to_filter(index, hash);

	const KphfPair key = {hash, kphf_row_of_tid(tid)};

	if (!kphf_overflow_try_insert(index, key))
	{
		kphf_tidy_versions(heap, index, hash);
		kphf_overflow_insert(index, key);
	}

	/* A reader locks and then looks, so it finds the row or this finds its lock */
	CheckForSerializableConflictIn(index, NULL, kphf_predicate_page(hash));
	return false;
}
