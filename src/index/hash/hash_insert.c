/*
 * aminsert: a new row goes to the overflow tree.
 */
#include "postgres.h"

#include "storage/predicate.h"

#include "index/hash/hash_am.h"
#include "index/common/columns.h"
#include "index/hash/hasher.h"
#include "index/overflow/overflow.h"
#include "index/heap/kill.h"
#include "index/common/unique.h"

/* Once for each statement */
static KphfHasher *
create_hasher(Relation index, const IndexInfo *info)
{
	MemoryContext outer = MemoryContextSwitchTo(info->ii_Context);
	KphfHasher *const hasher = palloc(sizeof(KphfHasher));

	kphf_hasher_begin(hasher, index);
	MemoryContextSwitchTo(outer);
	if (index->rd_index->indisunique && kphf_first_insert(index))
		kphf_check_unique_equality(index, WARNING);
	return hasher;
}

/* Returns false for a row that the index leaves out */
static bool
hash_new_row(KphfHasher *hasher, KphfNewRow *row, bool unique)
{
	kphf_refresh_types(&hasher->types);
	if (!kphf_hash_row(hasher, row->key.values, row->key.nulls, &row->hash))
		return false;
	if (unique)
		kphf_require_sound(&hasher->types);
	else if (!kphf_is_sound(&hasher->types))
		kphf_note_unsound_insert(&hasher->types);
	return true;
}

static void
add_entry(const KphfNewRow *row)
{
	const KphfPair key = {row->hash, kphf_row_of_tid(row->tid)};

	/* The filter first: a crash in between then costs a page read, not a row */
	kphf_add_to_filter(row->index, row->hash);
	if (!kphf_overflow_try_insert(row->index, key))
	{
		kphf_delete_bottom_up(row->heap, row->index, row->hash);
		kphf_overflow_insert(row->index, key);
	}

	/* A reader locks and then looks, so it finds the row or this finds its lock */
	CheckForSerializableConflictIn(row->index, NULL, kphf_predicate_page(row->hash));
}

/* Returns false if the key may not be unique, which only UNIQUE_CHECK_PARTIAL asks */
bool
kphf_insert(Relation index, Datum *values, bool *nulls, ItemPointer tid, Relation heap,
			IndexUniqueCheck check, bool unchanged, IndexInfo *info)
{
	KphfNewRow row = {.heap = heap, .index = index, .tid = tid, .key = {values, nulls}};

	if (info->ii_AmCache == NULL)
		info->ii_AmCache = create_hasher(index, info);
	if (!hash_new_row(info->ii_AmCache, &row, info->ii_Unique))
		return true;

	const bool checked = check != UNIQUE_CHECK_NO && kphf_must_be_unique(index, nulls);
	const bool unique = !checked || kphf_claim_key(&row, check);

	if (check != UNIQUE_CHECK_EXISTING)
		add_entry(&row);
	if (checked)
		kphf_release_key(&row);
	return unique;
}
