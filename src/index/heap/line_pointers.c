/*
 * Reads the line pointers of heap pages; see line_pointers.h.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/htup_details.h"

#include "compat.h"
#include "index/heap/line_pointers.h"

bool
kphf_is_heap(Relation table)
{
	return table->rd_tableam == GetHeapamTableAmRoutine();
}

static bool
is_dead_in(Buffer buffer, KphfRow row)
{
	Page page = BufferGetPage(buffer);
	const OffsetNumber offset = (uint16) row;

	if (offset > PageGetMaxOffsetNumber(page))
		return false;

	/* Read it only once, since the page may be pinned but not locked */
	ItemIdData pointer = *(volatile ItemIdData *) PageGetItemId(page, offset);

	return ItemIdIsDead(&pointer) ||
		   (ItemIdIsNormal(&pointer) && ItemIdHasStorage(&pointer) &&
			HeapTupleHeaderXminInvalid((HeapTupleHeader) PageGetItem(page, &pointer)));
}

static void
prune(Relation heap, Buffer buffer)
{
	Buffer visibility_map = InvalidBuffer;

	heap_page_prune_opt(heap, buffer, &visibility_map, false);
	if (BufferIsValid(visibility_map))
		ReleaseBuffer(visibility_map);
}

bool
kphf_pointer_is_dead(KphfPointerReader *reader, KphfRow row)
{
	const Buffer last = reader->buffer;

	Assert(kphf_is_heap(reader->heap));
	reader->buffer = ReleaseAndReadBuffer(last, reader->heap, row >> 16);
	if (reader->prunes && reader->buffer != last)
		prune(reader->heap, reader->buffer);

	/* Pruning logs before it unlocks, so the record of our kill will come after its record */
	LockBuffer(reader->buffer, BUFFER_LOCK_SHARE);

	const bool dead = is_dead_in(reader->buffer, row);

	LockBuffer(reader->buffer, BUFFER_LOCK_UNLOCK);
	return dead;
}

void
kphf_pointer_reader_end(KphfPointerReader *reader)
{
	if (BufferIsValid(reader->buffer))
		ReleaseBuffer(reader->buffer);
	reader->buffer = InvalidBuffer;
}

bool
kphf_pointer_seems_dead(const IndexFetchTableData *fetch, KphfRow row)
{
	const Buffer buffer =
		kphf_is_heap(fetch->rel) ? ((const IndexFetchHeapData *) fetch)->xs_cbuf : InvalidBuffer;

	return BufferIsValid(buffer) && is_dead_in(buffer, row);
}

OffsetNumber
kphf_last_offset(Relation heap, BlockNumber block)
{
	const Buffer buffer = ReadBuffer(heap, block);

	LockBuffer(buffer, BUFFER_LOCK_SHARE);

	const OffsetNumber last = PageGetMaxOffsetNumber(BufferGetPage(buffer));

	UnlockReleaseBuffer(buffer);
	return last;
}

void
kphf_list_pointers(Relation heap, BlockNumber block, KphfBatch *batch)
{
	const OffsetNumber last = kphf_last_offset(heap, block);

	for (OffsetNumber offset = FirstOffsetNumber; offset <= last; offset++)
		kphf_batch_add(batch, (KphfEntry){.row = (uint64) block << 16 | offset});
}
