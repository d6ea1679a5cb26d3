/*
 * Checked access to pages; see page.h.
 */
#include "postgres.h"

#include "index/storage/page.h"

void
kphf_init_page(Page page, uint32 address, KphfPageKind kind, size_t size)
{
	PageInit(page, BLCKSZ, sizeof(KphfPageOpaque));
	*(KphfPageOpaque *) (page + KPHF_CONTENT_END) = (KphfPageOpaque){address, kind, KPHF_PAGE_ID};
	kphf_set_content_size(page, size);
}

void
kphf_report_damage(Relation index, BlockNumber block, const char *fault)
{
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" is damaged at block %u", RelationGetRelationName(index), block),
			errdetail_internal("%s", fault), errhint(KPHF_REINDEX_HINT));
}

/* For a short file or a bad checksum, the errors of ReadBufferExtended name only the file */
static void
name_the_index(void *index)
{
	errcontext("reading index \"%s\"", RelationGetRelationName((Relation) index));
	if (geterrcode() == ERRCODE_DATA_CORRUPTED || geterrcode() == ERRCODE_UNDEFINED_FILE)
		errhint("Index \"%s\" is damaged. " KPHF_REINDEX_HINT,
				RelationGetRelationName((Relation) index));
}

Buffer
kphf_pin_page(Relation index, BlockNumber block, BufferAccessStrategy strategy)
{
	ErrorContextCallback callback = {error_context_stack, name_the_index, index};

	/* ReadBufferExtended would extend the file */
	if (block == P_NEW)
		kphf_damaged(index, block, "A page links to an invalid block.");

	error_context_stack = &callback;

	const Buffer buffer = ReadBufferExtended(index, MAIN_FORKNUM, block, RBM_NORMAL, strategy);

	error_context_stack = callback.previous;
	return buffer;
}

void
kphf_check_page(Relation index, Buffer buffer, BlockNumber block, KphfPageKind kind, uint32 stamp)
{
	const char *const page = BufferGetPage(buffer);
	const PageHeaderData *const header = (const PageHeaderData *) page;
	const KphfPageOpaque *const opaque = (const KphfPageOpaque *) (page + KPHF_CONTENT_END);

	if (header->pd_special != KPHF_CONTENT_END || header->pd_upper != KPHF_CONTENT_END ||
		header->pd_lower < KPHF_CONTENT_START || header->pd_lower > KPHF_CONTENT_END ||
		opaque->page_id != KPHF_PAGE_ID)
		kphf_damaged(index, block, "The page is not a kphf page.");
	if (opaque->address != (block ^ stamp) || opaque->kind != kind)
		kphf_damaged(index, block, "The page belongs elsewhere, or to another index.");
}

Buffer
kphf_lock_page(Relation index, BlockNumber block, KphfPageKind kind, int mode,
			   BufferAccessStrategy strategy)
{
	const Buffer buffer = kphf_pin_page(index, block, strategy);

	LockBuffer(buffer, mode);
	kphf_check_page(index, buffer, block, kind, 0);
	return buffer;
}
