/*
 * Locks and checks bin and posting pages, and zeroes marks in them; see layout_methods.h.
 */
#include "postgres.h"

#include "access/generic_xlog.h"

#include "index/storage/layout_methods.h"

static void
check_built_page(Relation index, const KphfLayout *layout, Buffer buffer, BlockNumber block)
{
	kphf_check_page(index, buffer, block, kphf_built_page_kind(layout, block),
					layout->fields.stamp);
	if (kphf_content_size(BufferGetPage(buffer)) !=
		kphf_layout_methods(layout)->page_size(layout, block))
		kphf_damaged(index, block, "The page has the wrong size.");
}

const uint8 *
kphf_reader_lock(KphfRowReader *reader, const KphfLayout *layout, BlockNumber block)
{
	Page page = kphf_reader_pin(reader, block);

	LockBuffer(reader->buffer, BUFFER_LOCK_SHARE);
	check_built_page(reader->index, layout, reader->buffer, block);
	kphf_check_snapshot(reader->snapshot, reader->index, reader->buffer);
	return kphf_content(page);
}

Buffer
kphf_lock_built_page(Relation index, const KphfLayout *layout, BlockNumber block, int mode,
					 BufferAccessStrategy strategy)
{
	const Buffer buffer = kphf_pin_page(index, block, strategy);

	LockBuffer(buffer, mode);
	check_built_page(index, layout, buffer, block);
	return buffer;
}

/* Counts only the marks that are not zero yet: another backend may have zeroed some meanwhile */
void
kphf_zero_marks(Relation index, Buffer buffer, const KphfEntry *entries, uint32 count, int32 shift)
{
	const Buffer meta = kphf_lock_meta(index, BUFFER_LOCK_EXCLUSIVE);
	GenericXLogState *const change = GenericXLogStart(index);
	uint8 *const content = kphf_content(GenericXLogRegisterBuffer(change, buffer, 0));
	uint32 marked = 0;

	for (const KphfEntry *entry = entries; entry < entries + count; entry++)
	{
		Assert(entry->mark.block == entries->mark.block &&
			   entry->mark.position + shift + entry->mark.width <= 8 * KPHF_CONTENT_SIZE);
		marked += kphf_get_bits(content, entry->mark.position + shift, entry->mark.width) != 0;
		kphf_set_bits(content, entry->mark.position + shift, entry->mark.width, 0);
	}
	kphf_meta(GenericXLogRegisterBuffer(change, meta, 0))->dead_rows += marked;
	if (marked > 0)
		GenericXLogFinish(change);
	else
		GenericXLogAbort(change);
	UnlockReleaseBuffer(meta);
	UnlockReleaseBuffer(buffer);
}
