/*
 * Locks and checks the bin and posting pages, and has their layout decode them.
 */
#include "postgres.h"

#include "index/hash/filter.h"
#include "index/storage/layout_methods.h"

/* Enough for a key with a few rows */
#define INITIAL_ENTRIES 16

/* A sweep joins short lists up to this many rows, so that VACUUM logs a page only once or twice */
#define SWEEP_ROWS 4096

/* A lookup reads up to this many bytes at the end of a bin page */
#define PREFETCHED_END 512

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

void
kphf_check_built_page(Relation index, const KphfLayout *layout, Buffer buffer, BlockNumber block)
{
	kphf_check_page(index, buffer, block,
					block < layout->first_posting ? KPHF_PAGE_BIN : KPHF_PAGE_POSTING,
					layout->fields.stamp);
	if (kphf_content_size(BufferGetPage(buffer)) !=
		kphf_layout_methods(layout)->page_size(layout, block))
		kphf_damaged(index, block, "The page has the wrong size.");
}

static inline Page
pin(KphfRowReader *reader, BlockNumber block)
{
	if (reader->buffer == InvalidBuffer || reader->block != block)
	{
		kphf_reader_unpin(reader);
		reader->buffer = kphf_pin_page(reader->index, block, reader->strategy);
		reader->block = block;
	}
	return BufferGetPage(reader->buffer);
}

const uint8 *
kphf_reader_lock(KphfRowReader *reader, const KphfLayout *layout, BlockNumber block)
{
	Page page = pin(reader, block);

	LockBuffer(reader->buffer, BUFFER_LOCK_SHARE);
	kphf_check_built_page(reader->index, layout, reader->buffer, block);
	kphf_check_snapshot(reader->snapshot, reader->index, reader->buffer);
	return kphf_content(page);
}

uint64
kphf_bin_of(const KphfDirectory *directory, uint64 hash)
{
	if (directory->layout.fields.keys == 0)
		return 0;
	return kphf_layout_methods(&directory->layout)->bin_of(directory, hash);
}

KphfProbe
kphf_probe(KphfRowReader *reader, uint64 hash)
{
	const KphfDirectory *const directory = kphf_directory(reader->index);
	const KphfLayout *const layout = &directory->layout;

	if (layout->fields.keys == 0)
		return (KphfProbe){KPHF_NO_LIST, true};

	const BlockNumber block = layout->first_bin + kphf_bin_of(directory, hash);
	const char *const bytes = pin(reader, block);

	/* Each step of the decoding would otherwise wait for its own cache miss */
	for (uint32 back = 64; back <= PREFETCHED_END; back += 64)
		__builtin_prefetch(bytes + BLCKSZ - back);
	for (uint32 at = 0; at < KPHF_CONTENT_START + KPHF_FILTER_SIZE; at += 64)
		__builtin_prefetch(bytes + at);

	const KphfBinPage page = {reader->index, layout, block,
							  kphf_reader_lock(reader, layout, block)};
	KphfProbe probe = kphf_layout_methods(layout)->probe(&page, hash, &reader->batch);

	probe.in_overflow = kphf_filter_has(layout, page.content, hash);
	kphf_reader_unlock(reader);
	return probe;
}

static bool
read_part(KphfRowReader *reader, const KphfLayout *layout, uint64 *position)
{
	if (*position >= layout->fields.postings)
		kphf_damaged(reader->index, layout->end - 1, "The last posting list has no end.");
	return kphf_layout_methods(layout)->read_list(reader, layout, position);
}

uint64
kphf_read_list(KphfRowReader *reader, uint64 position)
{
	return read_part(reader, &kphf_directory(reader->index)->layout, &position) ? KPHF_NO_LIST
																				: position;
}

static void
sweep_bin(KphfRowReader *reader, const KphfLayout *layout, KphfSweep *sweep)
{
	const BlockNumber block = layout->first_bin + sweep->bin++;
	const KphfBinPage page = {reader->index, layout, block,
							  kphf_reader_lock(reader, layout, block)};

	reader->batch.lists = 0;
	kphf_layout_methods(layout)->sweep(&page, &reader->batch);
	kphf_reader_unlock(reader);
	sweep->unmatched += reader->batch.lists;
}

static void
sweep_list(KphfRowReader *reader, const KphfLayout *layout, KphfSweep *sweep)
{
	const KphfBatch *const batch = &reader->batch;
	const uint32 first = batch->count;

	if (!sweep->in_list)
	{
		sweep->unmatched -= kphf_list_digest(sweep->position);
		sweep->last_row = 0;
	}
	sweep->in_list = !read_part(reader, layout, &sweep->position);
	for (uint32 i = first; i < batch->count; sweep->last_row = batch->entries[i++].row)
		if (batch->entries[i].row <= sweep->last_row)
			kphf_damaged(reader->index, reader->block, "A posting list is out of order.");
}

bool
kphf_sweep(KphfRowReader *reader, KphfSweep *sweep)
{
	const KphfLayout *const layout = &kphf_directory(reader->index)->layout;
	const uint64 end = reader->batch.count + reader->batch.dead + SWEEP_ROWS;

	if (sweep->bin < layout->first_posting - layout->first_bin)
	{
		sweep_bin(reader, layout, sweep);
		return true;
	}
	if (sweep->position >= layout->fields.postings)
	{
		if (sweep->in_list || sweep->unmatched != 0)
			kphf_damaged(reader->index, layout->first_posting,
						 "The slots and the posting lists do not match.");
		return false;
	}
	while (sweep->position < layout->fields.postings &&
		   reader->batch.count + reader->batch.dead < end)
		sweep_list(reader, layout, sweep);
	return true;
}

KphfDescription
kphf_describe(const KphfLayout *layout)
{
	return kphf_layout_methods(layout)->describe(layout);
}
