/*
 * aminsert of the access method kphf: hashes the new row, and adds it to the overflow tree.
 * common/insert.h has the protocol, with the unique check.
 */
#include "postgres.h"

#include "storage/predicate.h"

#include "index/common/columns.h"
#include "index/common/insert.h"
#include "index/hash/amend.h"
#include "index/hash/cursor.h"
#include "index/hash/hash_am.h"
#include "index/hash/hasher.h"
#include "index/heap/kill.h"

/* Runs once for each statement; the result is kept in ii_AmCache */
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

/* Looks among the candidates for a row with the same key */
static void
find_rival(KphfRivalSearch *search)
{
	KphfCursor cursor;
	KphfRow candidate;

	kphf_cursor_begin(&cursor, search->row->index);
	cursor.heap = search->row->heap;
	kphf_cursor_seek(&cursor, search->row->hash);
	while (!search->found && kphf_cursor_next(&cursor, &candidate))
		if (kphf_judge_candidate(search, candidate))
			kphf_cursor_report_dead(&cursor, search->fetcher->fetch);
	kphf_cursor_end(&cursor);
}

static void
add_entry(const KphfNewRow *row)
{
	/*
	 * The filter comes first.  A crash in between then leaves a false positive.  In the other order
	 * it would leave an entry that no search finds.
	 */
	kphf_add_to_filter(row->index, row->hash);
	kphf_add_to_overflow(row->heap, row->index, row->pair);
}

static void
check_conflicts(const KphfNewRow *row)
{
	CheckForSerializableConflictIn(row->index, NULL, kphf_predicate_page(row->hash));
}

static const KphfInsertSteps steps = {find_rival, add_entry, check_conflicts};

/* Returns false if the key may not be unique, which only UNIQUE_CHECK_PARTIAL asks */
bool
/* NOLINTNEXTLINE(readability-non-const-parameter): the types are those of aminsert */
kphf_insert(Relation index, Datum *values, bool *nulls, ItemPointer tid, Relation heap,
			IndexUniqueCheck check, bool unchanged, IndexInfo *info)
{
	KphfNewRow row = {&steps, heap, index, tid, .key = {values, nulls}};

	if (info->ii_AmCache == NULL)
		info->ii_AmCache = create_hasher(index, info);
	if (!hash_new_row(info->ii_AmCache, &row, info->ii_Unique))
		return true;
	row.pair = (KphfPair){row.hash, kphf_row_of_tid(tid)};
	return kphf_insert_row(&row, check);
}
