/*
 * Reads the bin pages and the posting pages, and keeps the filters.
 */
#include "postgres.h"

#include "access/generic_xlog.h"

#include "index/layout/entries.h"

static inline void
check_entries(Relation index, const KphfLayout *layout, Buffer buffer, BlockNumber block)
{
	const KphfEntries entries = kphf_entries(layout, block);

	kphf_check_page(index, buffer, block, entries.kind, layout->facts.stamp);
	if (kphf_content_size(BufferGetPage(buffer)) != kphf_entries_size(entries))
		kphf_damaged(index, block, "The page has the wrong size.");
}

Buffer
kphf_lock_entries(Relation index, const KphfLayout *layout, BlockNumber block, int mode,
				  BufferAccessStrategy strategy)
{
	const Buffer buffer = kphf_pin_page(index, block, strategy);

	LockBuffer(buffer, mode);
	check_entries(index, layout, buffer, block);
	return buffer;
}

void
kphf_copy_entries(Relation index, const KphfLayout *layout, BlockNumber block,
				  BufferAccessStrategy strategy, PGAlignedBlock *copy)
{
	const Buffer buffer = kphf_lock_entries(index, layout, block, BUFFER_LOCK_SHARE, strategy);

	memcpy(copy->data, BufferGetPage(buffer), BLCKSZ);
	UnlockReleaseBuffer(buffer);
}

KphfProbe
kphf_probe(Relation index, uint64 hash, Snapshot snapshot)
{
	const KphfDirectory *const directory = kphf_directory(index);
	const KphfLayout *const layout = &directory->layout;
	KphfProbe probe = {KPHF_NO_ROW, KPHF_NO_LIST, true};

	if (layout->facts.keys == 0)
		return probe;

	const BlockNumber block = kphf_bin_block(directory, hash);
	const KphfEntries entries = kphf_entries(layout, block);
	const Buffer buffer = kphf_pin_page(index, block, NULL);
	Page page = BufferGetPage(buffer);
	const uint8 *const content = kphf_content(page);

	/* Each level of the tree would otherwise wait for its own cache miss */
	for (uint32 back = 0; back < layout->seeds_size + 64; back += 64)
		__builtin_prefetch(content + KPHF_CONTENT_SIZE - back);
	for (uint32 at = 0; at < KPHF_CONTENT_START + KPHF_FILTER_SIZE; at += 64)
		__builtin_prefetch(page + at);

	LockBuffer(buffer, BUFFER_LOCK_SHARE);
	check_entries(index, layout, buffer, block);
	kphf_check_snapshot(snapshot, index, buffer);

	const uint32 slot = kphf_slot_of(layout, content, entries.count, hash);
	const uint64 code = kphf_entry_code(content, entries, slot);
	const bool matches = kphf_entry_tag(content, entries, slot) ==
						 (kphf_spare_bits(hash) & kphf_mask(layout->facts.fingerprint_bits));

	probe.in_overflow = kphf_filter_has(content, hash);
	UnlockReleaseBuffer(buffer);

	if (code > layout->row_codes + layout->facts.postings)
		kphf_damaged(index, block, "A slot points past the last posting list.");
	if (matches && code > layout->row_codes)
		probe.list = code - layout->row_codes - 1;
	else if (matches && code != KPHF_DEAD_CODE)
		probe.row = kphf_row_of_code(layout, code);
	return probe;
}

/*
 * Fills the batch from entry *at on, as far as it or the page reaches.  With
 * one_list, stops after the last row of a list and returns true.
 */
static bool
read_rows(Relation index, const KphfLayout *layout, BlockNumber block, uint32 *at, bool one_list,
		  Snapshot snapshot, KphfBatch *batch)
{
	const KphfEntries entries = kphf_entries(layout, block);
	const Buffer buffer = kphf_lock_entries(index, layout, block, BUFFER_LOCK_SHARE, NULL);
	const uint8 *const content = kphf_content(BufferGetPage(buffer));
	bool ended = false;

	kphf_check_snapshot(snapshot, index, buffer);
	for (batch->count = 0; !ended && *at < entries.count && batch->count < KPHF_BATCH_ROWS; (*at)++)
	{
		const uint64 code = kphf_entry_code(content, entries, *at);

		if (kphf_is_row_code(layout, code))
			batch->rows[batch->count++] = kphf_row_of_code(layout, code);
		else if (code != KPHF_DEAD_CODE && entries.kind == KPHF_PAGE_POSTING)
			kphf_damaged(index, block, "A posting list points past the end of the table.");
		ended = one_list && kphf_entry_tag(content, entries, *at);
	}
	UnlockReleaseBuffer(buffer);
	return ended;
}

uint64
kphf_read_list(Relation index, uint64 position, Snapshot snapshot, KphfBatch *batch)
{
	const KphfLayout *const layout = &kphf_directory(index)->layout;
	const uint64 page = position / layout->postings_per_page;
	uint32 at = position % layout->postings_per_page;

	if (position >= layout->facts.postings)
		kphf_damaged(index, layout->end - 1, "The last posting list has no end.");
	if (read_rows(index, layout, layout->first_posting + page, &at, true, snapshot, batch))
		return KPHF_NO_LIST;
	return page * layout->postings_per_page + at;
}

bool
kphf_sweep(Relation index, KphfSweep *sweep, Snapshot snapshot, KphfBatch *batch)
{
	const KphfLayout *const layout = &kphf_directory(index)->layout;
	const BlockNumber block = layout->first_bin + sweep->page;

	if (block >= layout->end)
		return false;
	read_rows(index, layout, block, &sweep->entry, false, snapshot, batch);
	if (sweep->entry == kphf_entries(layout, block).count)
		*sweep = (KphfSweep){sweep->page + 1, 0};
	return true;
}

void
kphf_add_to_filter(Relation index, uint64 hash)
{
	const KphfDirectory *const directory = kphf_directory(index);

	if (directory->layout.facts.keys == 0)
		return;

	const Buffer buffer = kphf_lock_entries(
		index, &directory->layout, kphf_bin_block(directory, hash), BUFFER_LOCK_SHARE, NULL);

	if (!kphf_filter_has(kphf_content(BufferGetPage(buffer)), hash))
	{
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);

		GenericXLogState *const change = GenericXLogStart(index);
		uint8 *const filter = kphf_content(GenericXLogRegisterBuffer(change, buffer, 0));

		for (uint32 probe = 0; probe < KPHF_FILTER_PROBES; probe++)
			kphf_set_bit(filter, kphf_filter_bit(hash, probe));
		GenericXLogFinish(change);
	}
	UnlockReleaseBuffer(buffer);
}
