/*
 * kphf_index_check: the structure of the pages, and then every row of the table.
 * It blocks neither readers nor writers, and works on a standby.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/guc.h"

#include "index/inspect/check_rows.h"
#include "index/inspect/inspect.h"
#include "index/overflow/overflow.h"

PG_FUNCTION_INFO_V1(kphf_index_check);

/* What the bin and posting pages hold */
typedef struct Census
{
	uint64 live;
	uint64 dead;

	/* Slots and lists must pair off.  Equal sums of mixed positions show that they do. */
	uint64 referenced_lists;
	uint64 found_lists;
	bool in_list;
	uint64 last_code; /* in the current list */
} Census;

static void
count_posting(Relation index, BlockNumber block, uint64 position, uint64 code, bool last,
			  Census *census)
{
	if (!census->in_list)
	{
		census->found_lists += kphf_mix(position + 1);
		census->last_code = KPHF_DEAD_CODE;
	}
	if (code != KPHF_DEAD_CODE && code <= census->last_code)
		kphf_damaged(index, block, "A posting list is out of order.");
	census->last_code = Max(code, census->last_code);
	census->in_list = !last;
}

static void
count_page(Relation index, const KphfLayout *layout, BlockNumber block, const uint8 *content,
		   Census *census)
{
	const KphfEntries entries = kphf_entries(layout, block);
	const bool is_bin = entries.kind == KPHF_PAGE_BIN;

	for (uint32 i = 0; i < entries.count; i++)
	{
		const uint64 code = kphf_entry_code(content, entries, i);

		if (code > layout->row_codes + (is_bin ? layout->facts.postings : 0))
			kphf_damaged(index, block, "An entry is out of range.");
		census->dead += code == KPHF_DEAD_CODE;
		census->live += kphf_is_row_code(layout, code);
		if (code > layout->row_codes)
			census->referenced_lists += kphf_mix(code - layout->row_codes);
		if (!is_bin)
			count_posting(index, block,
						  (uint64) (block - layout->first_posting) * layout->postings_per_page + i,
						  code, kphf_entry_tag(content, entries, i), census);
	}
}

static void
check_entries(Relation index)
{
	/* From the pages, whatever this backend has cached */
	KphfDirectory *const directory = kphf_read_directory(index);
	const KphfLayout *const layout = &directory->layout;
	const uint64 dead_before = kphf_read_meta(index).dead_rows;
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKREAD);
	Census census = {0};
	PGAlignedBlock copy;

	for (BlockNumber block = layout->first_bin; block < layout->end; block++)
	{
		CHECK_FOR_INTERRUPTS();
		kphf_copy_entries(index, layout, block, strategy, &copy);
		count_page(index, layout, block, kphf_content(copy.data), &census);
	}
	if (census.in_list || census.referenced_lists != census.found_lists)
		kphf_damaged(index, layout->first_posting, "The slots and the posting lists do not match.");

	/* A VACUUM may be running */
	if (census.live + census.dead != layout->facts.rows || census.dead < dead_before ||
		census.dead > kphf_read_meta(index).dead_rows)
		kphf_damaged(index, KPHF_META_BLOCK, "The metapage's counts do not match the pages.");
	FreeAccessStrategy(strategy);
	pfree(directory);
}

/*
 * Index expressions are the owner's code, so they run as the owner.  They must
 * resolve names as a build does: the relcache keeps what is inlined here.
 */
static void
check_rows_as_owner(KphfInspection inspection, bool caller_is_owner)
{
	const int guc_level = NewGUCNestLevel();
	Oid user;
	int security;

	GetUserIdAndSecContext(&user, &security);
	SetUserIdAndSecContext(inspection.heap->rd_rel->relowner,
						   security | SECURITY_RESTRICTED_OPERATION);
	if (PG_VERSION_NUM >= 170000 || !caller_is_owner)
		set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
						  GUC_ACTION_SAVE, true, 0, false);
	kphf_check_rows(inspection.heap, inspection.index);
	AtEOXact_GUC(false, guc_level);
	SetUserIdAndSecContext(user, security);
}

Datum
kphf_index_check(PG_FUNCTION_ARGS)
{
	const KphfInspection inspection = kphf_inspection_begin(PG_GETARG_OID(0));
	HeapTuple definition = inspection.index->rd_indextuple;
	const bool is_owner = has_privs_of_role(GetUserId(), inspection.heap->rd_rel->relowner);

	/*
	 * Anybody else could steer that code, through search_path and what it has
	 * left in the relcache, or read hidden rows from its error messages.
	 */
	if (!is_owner && !(heap_attisnull(definition, Anum_pg_index_indexprs, NULL) &&
					   heap_attisnull(definition, Anum_pg_index_indpred, NULL)))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("must be owner of table %s", RelationGetRelationName(inspection.heap)),
			errdetail("Only the owner can check an index that has expressions or a predicate."));

	check_entries(inspection.index);
	kphf_overflow_check(inspection.index);
	check_rows_as_owner(inspection, is_owner);
	kphf_inspection_end(inspection);
	PG_RETURN_VOID();
}
