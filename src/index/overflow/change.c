/*
 * Makes atomic changes to the overflow tree, and keeps the free list; see change.h.
 *
 * The free list is a chain of pages that starts in the metapage, whose lock protects all of it.
 */
#include "postgres.h"

#include "index/overflow/change.h"

KphfChange
kphf_change_begin(Relation index)
{
	return (KphfChange){.index = index, .record = GenericXLogStart(index)};
}

static Page
add_buffer(KphfChange *change, Buffer buffer, int flags)
{
	Page page = GenericXLogRegisterBuffer(change->record, buffer, flags);

	Assert(change->count < lengthof(change->buffers));
	change->buffers[change->count++] = buffer;
	return page;
}

Page
kphf_change_page(KphfChange *change, Buffer buffer)
{
	/* Existing pages are locked before the metapage, and so must be added before it */
	Assert(change->meta == NULL);
	return add_buffer(change, buffer, 0);
}

/* Locks the metapage and adds it to the change, the first time */
static KphfMeta *
meta_of(KphfChange *change)
{
	if (change->meta == NULL)
		change->meta = kphf_meta(
			kphf_change_page(change, kphf_lock_meta(change->index, BUFFER_LOCK_EXCLUSIVE)));
	return change->meta;
}

static Buffer
take_free_page(KphfChange *change, KphfMeta *meta)
{
	for (uint32 i = 0; i < change->count; i++)
		if (BufferGetBlockNumber(change->buffers[i]) == meta->free_page)
			kphf_damaged(change->index, meta->free_page, "A page in use is on the free list.");

	/*
	 * Check before locking.  If damage has put a page in use on the list, waiting for that page
	 * while we hold the metapage could deadlock.
	 */
	const Buffer buffer = kphf_pin_page(change->index, meta->free_page, NULL);

	kphf_check_page(change->index, buffer, meta->free_page, KPHF_PAGE_FREE, 0);
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	meta->free_page = kphf_node_header(BufferGetPage(buffer))->next_free;
	meta->free_count--;
	return buffer;
}

/*
 * Takes the first page that the metapage does not count yet.  A crash may have left it in the file
 * already, as zeros.  The metapage's lock stands in for LockRelationForExtension.
 */
static Buffer
take_last_page(Relation index, KphfMeta *meta)
{
	const Buffer buffer = meta->page_count < kphf_checked_length(index, meta)
							  ? kphf_pin_page(index, meta->page_count, NULL)
							  : ReadBuffer(index, P_NEW);

	if (!PageIsNew(BufferGetPage(buffer)))
		kphf_damaged(index, KPHF_META_BLOCK, "The metapage counts too few pages.");
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	meta->page_count++;
	return buffer;
}

Page
kphf_change_new_page(KphfChange *change, KphfPageKind kind, BlockNumber *block)
{
	KphfMeta *const meta = meta_of(change);
	const Buffer buffer = meta->free_page != InvalidBlockNumber
							  ? take_free_page(change, meta)
							  : take_last_page(change->index, meta);
	Page page = add_buffer(change, buffer, GENERIC_XLOG_FULL_IMAGE);

	*block = BufferGetBlockNumber(buffer);
	kphf_init_page(page, *block, kind, 0);
	return page;
}

BlockNumber
kphf_change_new_node(KphfChange *change, uint32 level, const KphfItem *items, uint32 count)
{
	BlockNumber block;

	kphf_pack_node(kphf_change_new_page(change, KPHF_PAGE_OVERFLOW, &block), level, items, count);
	return block;
}

void
kphf_change_free_node(KphfChange *change, Buffer buffer)
{
	Page page = add_buffer(change, buffer, GENERIC_XLOG_FULL_IMAGE);
	KphfMeta *const meta = meta_of(change);

	kphf_init_page(page, BufferGetBlockNumber(buffer), KPHF_PAGE_FREE, sizeof(KphfNodeHeader));
	kphf_node_header(page)->next_free = meta->free_page;
	meta->free_page = BufferGetBlockNumber(buffer);
	meta->free_count++;
}

void
kphf_change_finish(KphfChange *change)
{
	GenericXLogFinish(change->record);
	for (uint32 i = 0; i < change->count; i++)
		UnlockReleaseBuffer(change->buffers[i]);
}
