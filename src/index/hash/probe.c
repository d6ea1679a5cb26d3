/*
 * Probes and sweeps: locks the bin and posting pages, and has their layout decode them.  See
 * probe.h, and storage/reader.h for sweeps.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"

#include "index/hash/filter.h"
#include "index/hash/probe.h"
#include "index/storage/layout_methods.h"

/* A sweep joins short lists up to this many rows, so that VACUUM logs a page only once or twice */
#define SWEEP_ROWS 4096

/* Hashes fill all filters about equally, so a few pages give a good estimate */
#define SAMPLED_FILTERS 16

/* Bytes to prefetch at the end of a bin page, where the seeds of the tree's top nodes lie */
#define PREFETCHED_END 512

static inline const KphfBinReaders *
readers_of(const KphfLayout *layout)
{
	return layout->v2_fields.layout == KPHF_LAYOUT_SLOTS ? &kphf_slots_readers
														 : &kphf_packed_readers;
}

uint64
kphf_bin_of(const KphfDirectory *directory, uint64 hash)
{
	if (directory->layout.fields.keys == 0)
		return 0;
	return readers_of(&directory->layout)->bin_of(directory, hash);
}

KphfProbe
kphf_probe(KphfRowReader *reader, uint64 hash)
{
	const KphfDirectory *const directory = kphf_directory(reader->index);
	const KphfLayout *const layout = &directory->layout;

	if (layout->fields.keys == 0)
		return (KphfProbe){KPHF_NO_LIST, true};

	const BlockNumber block = layout->first_bin + kphf_bin_of(directory, hash);
	const char *const bytes = kphf_reader_pin(reader, block);

	/* Each step of the decoding would otherwise wait for its own cache miss */
	for (uint32 back = 64; back <= PREFETCHED_END; back += 64)
		__builtin_prefetch(bytes + BLCKSZ - back);
	for (uint32 at = 0; at < KPHF_CONTENT_START + KPHF_FILTER_SIZE; at += 64)
		__builtin_prefetch(bytes + at);

	const KphfBinPage page = {reader->index, layout, block,
							  kphf_reader_lock(reader, layout, block)};
	KphfProbe probe = readers_of(layout)->probe(&page, hash, &reader->batch);

	probe.in_overflow = kphf_filter_has(layout, page.content, hash);
	kphf_reader_unlock(reader);
	return probe;
}

/* Reads a part of a posting list and advances the position; returns whether the list ended */
static bool
read_part(KphfRowReader *reader, const KphfLayout *layout, uint64 *position)
{
	if (*position >= layout->fields.postings)
		kphf_damaged(reader->index, layout->end - 1, "The last posting list has no end.");
	return readers_of(layout)->read_list(reader, layout, position);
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
	readers_of(layout)->sweep(&page, &reader->batch);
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
kphf_sweep_hashed(KphfRowReader *reader, KphfSweep *sweep)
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

bool
kphf_filter_leads_to_overflow(KphfRowReader *reader, KphfPair pair)
{
	const bool leads = kphf_probe(reader, pair.first).in_overflow;

	reader->batch.count = 0;
	return leads;
}

/* A hash that is not in a filter passes if each of its bits happens to be set */
double
kphf_filter_false_positive_share(KphfRowReader *reader)
{
	const KphfLayout *const layout = &kphf_directory(reader->index)->layout;
	const uint64 bins = layout->first_posting - layout->first_bin;
	const uint64 samples = Min(bins, SAMPLED_FILTERS);
	double sum = 0;

	for (uint64 i = 0; i < samples; i++)
	{
		const uint8 *const filter = kphf_reader_lock(
			reader, layout, layout->first_bin + (2 * i + 1) * bins / (2 * samples));

		sum += pow((double) pg_popcount((const char *) filter, (int) layout->filter_size) /
					   (8 * layout->filter_size),
				   KPHF_FILTER_PROBES);
		kphf_reader_unlock(reader);
	}
	return sum / (double) Max(1, samples);
}
