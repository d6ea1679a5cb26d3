/*
 * Sizes the packed layouts, writes their directory, and reads their pages; see packed.h.
 */
#include "postgres.h"

#include "index/hash/amend.h"
#include "index/hash/bin_readers.h"
#include "index/hash/filter.h"
#include "index/hash/packed.h"
#include "index/hash/probe.h"
#include "index/storage/layout_methods.h"

/*
 * Stored.  The filter is a little shorter than in the slots layout.  That pays for the counts and
 * the unused end of a page, so that a few duplicate keys do not make an index larger.
 */
#define FILTER_SIZE 112

StaticAssertDecl(FILTER_SIZE <= KPHF_FILTER_SIZE, "kphf_add_to_filter has room for any filter");

void
kphf_fit_packed(KphfLayout *layout, double overhead)
{
	const uint32 slot_bits = layout->space.bits + layout->fields.fingerprint_bits + 1;

	/* The hash-order layout has no slots, and so no tree */
	layout->fields.keys_per_page = 0;
	if (layout->v2_fields.layout == KPHF_LAYOUT_LISTS)
	{
		layout->fields.keys_per_page = Min(PG_UINT16_MAX, 8 * KPHF_CONTENT_SIZE / slot_bits);
		kphf_tree_design(&layout->tree, layout->fields.keys_per_page, overhead);
	}
}

static bool
derive(KphfLayout *layout)
{
	layout->filter_size = FILTER_SIZE;
	return kphf_place_pages(layout, layout->v2_fields.bins,
							kphf_div_up(layout->fields.postings, KPHF_CONTENT_SIZE));
}

void
kphf_write_packed_directory(KphfWriter *writer, const KphfLayout *layout, const uint64 *cuts)
{
	if (layout->v2_fields.layout == KPHF_LAYOUT_LISTS)
		kphf_tree_write(writer, &layout->tree, layout->fields.keys_per_page);
	kphf_cuts_write(writer, cuts, layout->v2_fields.bins);
}

static bool
open_directory(KphfDirectory *directory, KphfReader *bytes)
{
	KphfLayout *const layout = &directory->layout;
	const bool has_tree = layout->v2_fields.layout == KPHF_LAYOUT_LISTS;

	if (layout->v2_fields.bins == 0 || layout->space.codes == 0 ||
		has_tree != (layout->fields.keys_per_page > 0))
		return false;
	if (has_tree)
		kphf_tree_read(bytes, layout->fields.keys_per_page, &layout->tree);
	kphf_cuts_read(bytes, layout->v2_fields.bins, &directory->cuts);
	return bytes->ok && derive(layout);
}

KphfBinFormat
kphf_bin_format(const KphfLayout *layout)
{
	return (KphfBinFormat){
		.space = layout->space,
		.fingerprint_bits = layout->fields.fingerprint_bits,
		.start = FILTER_SIZE,
		.size = KPHF_CONTENT_SIZE,
		.most_keys =
			layout->fields.keys_per_page > 0 ? layout->fields.keys_per_page : 4 * KPHF_CONTENT_SIZE,
		.tree = &layout->tree,
	};
}

static uint64
bin_of(const KphfDirectory *directory, uint64 hash)
{
	return kphf_cuts_bin(&directory->cuts, hash);
}

static size_t
page_size(const KphfLayout *layout, BlockNumber block)
{
	if (block < layout->first_posting)
		return KPHF_CONTENT_SIZE;
	return Min(KPHF_CONTENT_SIZE, layout->fields.postings -
									  (uint64) (block - layout->first_posting) * KPHF_CONTENT_SIZE);
}

static KphfProbe
probe(const KphfBinPage *page, uint64 hash, KphfBatch *batch)
{
	const KphfBinFormat format = kphf_bin_format(page->layout);
	uint64 list;

	if (!kphf_bin_probe(kphf_bin_codec(page->layout),
						&(KphfBin){&format, page->content, page->block}, hash, batch, &list))
		kphf_damaged(page->index, page->block, "A bin page cannot be decoded.");
	if (list != KPHF_NO_LIST)
		return (KphfProbe){list, .certainty = KPHF_HASH_MATCHED};
	return (KphfProbe){list, .certainty = page->layout->v2_fields.layout == KPHF_LAYOUT_LISTS
											  ? KPHF_CHECK_ONE_ROW
											  : KPHF_CHECK_EACH_ROW};
}

static void
sweep(const KphfBinPage *page, KphfBatch *batch)
{
	const KphfBinFormat format = kphf_bin_format(page->layout);

	if (!kphf_bin_sweep(kphf_bin_codec(page->layout),
						&(KphfBin){&format, page->content, page->block}, batch))
		kphf_damaged(page->index, page->block, "A bin page cannot be decoded.");
}

/* Copies bytes out of the posting pages, locking one page at a time */
static void
copy_postings(KphfRowReader *reader, const KphfLayout *layout, uint64 position, uint8 *bytes,
			  size_t size)
{
	if (position + size > layout->fields.postings)
		kphf_damaged(reader->index, layout->end - 1, "A posting list runs past the last page.");
	for (size_t done = 0; done < size;)
	{
		const uint32 at = (position + done) % KPHF_CONTENT_SIZE;
		const size_t part = Min(size - done, KPHF_CONTENT_SIZE - at);

		memcpy(bytes + done,
			   kphf_reader_lock(reader, layout,
								layout->first_posting + (position + done) / KPHF_CONTENT_SIZE) +
				   at,
			   part);
		kphf_reader_unlock(reader);
		done += part;
	}
}

/* Reads one chunk.  It may span pages, and so may the marks of its rows. */
static bool
read_list(KphfRowReader *reader, const KphfLayout *layout, uint64 *position)
{
	const uint64 page_bits = 8 * KPHF_CONTENT_SIZE;
	uint8 bytes[KPHF_LIST_BYTES];
	KphfRowList list;

	copy_postings(reader, layout, *position, bytes, KPHF_CHUNK_HEADER);

	const uint32 size = kphf_chunk_size(bytes);

	if (size <= KPHF_CHUNK_HEADER || size > KPHF_LIST_BYTES - KPHF_SLACK)
		kphf_damaged(reader->index, reader->block, "A posting list has a wrong size.");
	copy_postings(reader, layout, *position + KPHF_CHUNK_HEADER, bytes + KPHF_CHUNK_HEADER,
				  size - KPHF_CHUNK_HEADER);
	memset(bytes + size, 0, KPHF_SLACK);
	if (!kphf_chunk_read(bytes, &layout->space, &list))
		kphf_damaged(reader->index, reader->block, "A posting list cannot be decoded.");
	for (uint32 first = 0, end; first < list.count; first = end)
	{
		const uint64 mark = 8 * *position + list.live_at + first;

		end = Min(list.count, first + page_bits - mark % page_bits);
		kphf_list_deliver(
			&list, first, end, bytes, &layout->space,
			(KphfDeathMark){layout->first_posting + mark / page_bits, mark % page_bits, 1},
			&reader->batch);
	}
	*position += size;
	return kphf_chunk_is_last(bytes);
}

static KphfDescription
describe(const KphfLayout *layout)
{
	return (KphfDescription){layout->v2_fields.layout == KPHF_LAYOUT_LISTS ? "lists" : "ordered",
							 kphf_div_up(layout->fields.keys, layout->v2_fields.bins),
							 8 * layout->fields.directory_size + layout->v2_fields.function_bits};
}

const KphfLayoutMethods kphf_packed_methods = {
	.open = open_directory,
	.derive = derive,
	.page_size = page_size,
	.describe = describe,
	.sweep = kphf_sweep_hashed,
	.leads_to_overflow = kphf_filter_leads_to_overflow,
	.false_positive_share = kphf_filter_false_positive_share,
	.mark_dead = kphf_mark_hashed_dead,
};

const KphfBinReaders kphf_packed_readers = {bin_of, probe, sweep, read_list};
