/*
 * The write phase: fills the pages of a new index and logs them.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/backend_progress.h"

#include "core/bumping/bumping.h"
#include "core/digest.h"
#include "index/hash/sequences.h"
#include "index/storage/layout_methods.h"
#include "index/hash/packed.h"
#include "index/hash/slots.h"
#include "index/overflow/overflow.h"

typedef struct PageMaker
{
	KphfBuild *build;
	const KphfLayout *layout;
	KphfSlotter slotter;
	KphfPair *keys;			  /* for slots */
	KphfNotedKeys noted_keys; /* for the packed layouts */
} PageMaker;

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
	if (!(layout->v2_fields.layout == KPHF_LAYOUT_SLOTS ? kphf_derive_slots(layout)
														: kphf_derive_packed(layout)))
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

static bool
fill_slots(PageMaker *maker, BlockNumber block, const KphfBinPlan *plan, uint8 *content)
{
	KphfBuild *const build = maker->build;
	const KphfLayout *const layout = maker->layout;
	const uint32 size =
		kphf_bin_size(layout->fields.keys, layout->fields.keys_per_page, block - layout->first_bin);

	kphf_read_keys(build, plan->first, plan->count, maker->keys);
	for (uint32 i = 0; i < plan->count && plan->layer > 0; i++)
		maker->keys[i].first = kphf_undo_rehashes(maker->keys[i].first, plan->layer);
	kphf_read_keys(build, build->shared->leftovers_start + plan->first_leftover, size - plan->count,
				   maker->keys + plan->count);
	return kphf_write_slots(layout, block, maker->keys, &maker->slotter, content);
}

static bool
fill_packed(PageMaker *maker, const KphfBinPlan *plan, uint8 *content)
{
	KphfBinFormat format = kphf_bin_format(maker->layout);

	format.run_length = maker->build->shared->run_length;
	kphf_read_noted_keys(maker->build, plan, &maker->noted_keys);
	return kphf_bin_write(kphf_bin_codec(maker->layout), &format, maker->noted_keys.keys.items,
						  plan->count, &maker->slotter, content);
}

static void
fill_page(PageMaker *maker, BlockNumber block, Page page)
{
	KphfBuild *const build = maker->build;
	const KphfLayout *const layout = maker->layout;
	const size_t size = kphf_layout_methods(layout)->page_size(layout, block);
	KphfBinPlan plan;

	kphf_init_page(page, block ^ layout->fields.stamp,
				   block < layout->first_posting ? KPHF_PAGE_BIN : KPHF_PAGE_POSTING, size);
	if (block >= layout->first_posting)
	{
		kphf_read_postings(build, (uint64) (block - layout->first_posting) * KPHF_CONTENT_SIZE,
						   size, kphf_content(page));
		return;
	}
	kphf_tape_read(kphf_build_tape(build, KPHF_TAPE_BINS, KPHF_LEADER),
				   (block - layout->first_bin) * sizeof(plan), &plan, sizeof(plan));
	if (!(layout->v2_fields.layout == KPHF_LAYOUT_SLOTS
			  ? fill_slots(maker, block, &plan, kphf_content(page))
			  : fill_packed(maker, &plan, kphf_content(page))))
		elog(ERROR, "could not code a page of index \"%s\"", RelationGetRelationName(build->index));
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
kphf_write_pages(KphfBuild *build)
{
	const KphfLayout *const layout = &build->shared->layout;
	const uint32 k = layout->fields.keys_per_page;
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKWRITE);
	PageMaker maker = {.build = build, .layout = layout, .keys = palloc(k * sizeof(KphfPair))};
	PGAlignedBlock page;

	kphf_slotter_begin(&maker.slotter, &build->sorter.env, &layout->tree, k);
	for (Buffer buffer;
		 (buffer = claim_page(build->index, layout->end, strategy)) != InvalidBuffer;)
	{
		const BlockNumber block = BufferGetBlockNumber(buffer);

		fill_page(&maker, block, page.data);
		put_page(build->index, MAIN_FORKNUM, buffer, &page);
		pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, block + 1);
	}
	kphf_slotter_end(&maker.slotter);
	FreeAccessStrategy(strategy);
}
