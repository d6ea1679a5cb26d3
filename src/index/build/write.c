/*
 * The write phase: fills the pages of a new index and logs them.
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

/* Takes a new, pinned buffer.  An init fork is logged even though its index is not. */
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

/* Whoever extends the file by a page fills that page */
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

		kphf_init_page(page.data, block ^ layout->fields.stamp,
					   block < layout->first_posting ? KPHF_PAGE_BIN : KPHF_PAGE_POSTING,
					   kphf_layout_methods(layout)->page_size(layout, block));
		fill(state, block, kphf_content(page.data));
		put_page(build->index, MAIN_FORKNUM, buffer, &page);
		pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, block + 1);
	}
	FreeAccessStrategy(strategy);
}
