/*
 * Locks and checks the pages of a build, and hands the rest to their layout.
 */
#include "postgres.h"

#include "access/generic_xlog.h"

#include "index/storage/layout_methods.h"

/* Enough for a key with a few rows */
#define INITIAL_ENTRIES 16

static void *
resize(void *entries, size_t size)
{
	return repalloc_huge(entries, size);
}

void
kphf_reader_begin(KphfRowReader *reader, Relation index, Snapshot snapshot,
				  BufferAccessStrategy strategy)
{
	*reader = (KphfRowReader){
		.index = index,
		.snapshot = snapshot,
		.strategy = strategy,
		.buffer = InvalidBuffer,
		.batch = {.entries = palloc(INITIAL_ENTRIES * sizeof(KphfEntry)),
				  .capacity = INITIAL_ENTRIES,
				  .resize = resize},
	};
}

void
kphf_reader_unpin(KphfRowReader *reader)
{
	if (reader->buffer != InvalidBuffer)
		ReleaseBuffer(reader->buffer);
	reader->buffer = InvalidBuffer;
}

void
kphf_reader_end(KphfRowReader *reader)
{
	kphf_reader_unpin(reader);
	pfree(reader->batch.entries);
}

static void
check_built_page(Relation index, const KphfLayout *layout, Buffer buffer, BlockNumber block)
{
	Assert(block >= layout->first_bin && block < layout->end);
	kphf_check_page(index, buffer, block,
					block < layout->first_posting ? KPHF_PAGE_BIN : KPHF_PAGE_POSTING,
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

bool
kphf_sweep(KphfRowReader *reader, KphfSweep *sweep)
{
	return kphf_layout_methods(&kphf_directory(reader->index)->layout)->sweep(reader, sweep);
}

bool
kphf_leads_to_overflow(KphfRowReader *reader, KphfPair pair)
{
	return kphf_layout_methods(&kphf_directory(reader->index)->layout)
		->leads_to_overflow(reader, pair);
}

double
kphf_vain_share(Relation index)
{
	const KphfLayoutMethods *const methods = kphf_layout_methods(&kphf_directory(index)->layout);
	KphfRowReader reader = {.index = index};
	const double share = methods->vain_share != NULL ? methods->vain_share(&reader) : 0;

	kphf_reader_unpin(&reader);
	return share;
}

/* Somebody else may have marked some of them since they were read */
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

void
kphf_mark_dead(Relation index, const KphfEntry *entries, uint32 count,
			   BufferAccessStrategy strategy)
{
	for (uint32 first = 0, end = 0; first < count; first = end)
	{
		while (end < count && entries[end].mark.block == entries[first].mark.block)
			end++;
		kphf_layout_methods(&kphf_directory(index)->layout)
			->mark_dead(index, entries + first, end - first, strategy);
	}
}

KphfDescription
kphf_describe(const KphfLayout *layout)
{
	return kphf_layout_methods(layout)->describe(layout);
}
