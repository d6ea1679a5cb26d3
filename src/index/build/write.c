/*
 * The write phase of a build (see build.h): adds the pages of a new index through shared buffers,
 * and logs a full-page image of each.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/backend_progress.h"

#include "core/digest.h"
#include "index/build/build.h"
#include "index/overflow/overflow.h"
#include "index/storage/layout_methods.h"

/*
 * Copies a page into a new, pinned buffer, logs it and releases it.  An init fork is always logged,
 * because recovery resets the unlogged index from it.
 */
static void
put_page(Relation index, ForkNumber fork, Buffer buffer, const PGAlignedBlock *page)
{
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	START_CRIT_SECTION();
	memcpy(BufferGetPage(buffer), page->data, BLCKSZ);
	MarkBufferDirty(buffer);
	if (fork == INIT_FORKNUM || RelationNeedsWAL(index))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
}

static void
append_page(Relation index, ForkNumber fork, const PGAlignedBlock *page)
{
	CHECK_FOR_INTERRUPTS();
	put_page(index, fork, ReadBufferExtended(index, fork, P_NEW, RBM_NORMAL, NULL), page);
}

void
kphf_write_head(Relation index, ForkNumber fork, KphfLayout *layout, const KphfList *directory)
{
	const uint8 *const bytes = directory->items;
	PGAlignedBlock page;

	layout->fields.directory_size = directory->count;
	layout->fields.directory_checksum = kphf_digest64(bytes, directory->count, 0);
	if (!kphf_layout_methods(layout)->derive(layout))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("index \"%s\" would have too many pages", RelationGetRelationName(index)));

	kphf_init_meta(page.data, &layout->fields, &layout->v2_fields, layout->end);
	append_page(index, fork, &page);
	kphf_overflow_init_root(page.data);
	append_page(index, fork, &page);
	for (size_t at = 0; at < directory->count; at += KPHF_CONTENT_SIZE)
	{
		const size_t size = Min(KPHF_CONTENT_SIZE, directory->count - at);

		kphf_init_page(page.data, KPHF_DIRECTORY_BLOCK + at / KPHF_CONTENT_SIZE,
					   KPHF_PAGE_DIRECTORY, size);
		memcpy(kphf_content(page.data), bytes + at, size);
		append_page(index, fork, &page);
	}
}

/*
 * Extends the index by one page, which this participant must then fill.  That is how pages are
 * shared out.  Returns InvalidBuffer once the index has reached its end.
 */
static Buffer
claim_page(Relation index, BlockNumber end, BufferAccessStrategy strategy)
{
	Buffer buffer = InvalidBuffer;

	CHECK_FOR_INTERRUPTS();
	LockRelationForExtension(index, ExclusiveLock);
	if (RelationGetNumberOfBlocks(index) < end)
		buffer = ReadBufferExtended(index, MAIN_FORKNUM, P_NEW, RBM_NORMAL, strategy);
	UnlockRelationForExtension(index, ExclusiveLock);
	return buffer;
}

void
kphf_write_pages(KphfBuild *build, KphfPageFiller fill, void *state)
{
	const KphfLayout *const layout = &build->shared->layout;
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKWRITE);
	PGAlignedBlock page;

	for (Buffer buffer;
		 (buffer = claim_page(build->index, layout->end, strategy)) != InvalidBuffer;)
	{
		const BlockNumber block = BufferGetBlockNumber(buffer);

		kphf_init_page(page.data, block ^ layout->fields.stamp, kphf_built_page_kind(layout, block),
					   kphf_layout_methods(layout)->page_size(layout, block));
		fill(state, block, kphf_content(page.data));
		put_page(build->index, MAIN_FORKNUM, buffer, &page);
		pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, block + 1);
	}
	FreeAccessStrategy(strategy);
}
