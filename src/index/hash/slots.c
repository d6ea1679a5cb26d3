/*
 * Sizes, writes and reads the pages of the slots layout; slots.h draws them.
 */
#include "postgres.h"

#include "index/hash/amend.h"
#include "index/hash/bin_readers.h"
#include "index/hash/filter.h"
#include "index/hash/probe.h"
#include "index/hash/slots.h"
#include "index/storage/layout_methods.h"

#define MAX_KEYS_PER_PAGE (1 << KPHF_MAX_TREE_LOG)

/* A bin page is filter, slots, seeds and one byte of salt */
#define SALT_AT (KPHF_CONTENT_SIZE - 1)

/* The bit-packed array of a page: the slots of a bin page, or the rows of a posting page */
typedef struct Fields
{
	uint32 count;
	uint32 start;  /* in bits, within the content */
	uint32 stride; /* bits of a field: its code, then its tag */
	uint32 code_bits;
} Fields;

KPHF_INLINE Fields
fields_of(const KphfLayout *layout, BlockNumber block)
{
	const KphfMetaFields *const fields = &layout->fields;

	if (block < layout->first_posting)
		return (Fields){
			kphf_min(fields->keys_per_page,
					 fields->keys - (uint64) (block - layout->first_bin) * fields->keys_per_page),
			8 * KPHF_FILTER_SIZE, layout->slot_code_bits + fields->fingerprint_bits,
			layout->slot_code_bits};
	return (Fields){kphf_min(layout->postings_per_page,
							 fields->postings - (uint64) (block - layout->first_posting) *
													layout->postings_per_page),
					0, layout->space.bits + 1, layout->space.bits};
}

KPHF_INLINE uint64
field_position(Fields fields, uint32 index)
{
	return fields.start + (uint64) index * fields.stride;
}

/* Sets the widths and sizes in the layout, and returns whether a full bin fits its page */
static bool
derive_widths(KphfLayout *layout)
{
	const KphfMetaFields *const fields = &layout->fields;
	const uint32 k = fields->keys_per_page;

	/* The last bin has fewer keys, but its tree may have more uneven splits, and so more bits */
	const uint64 seed_bits = Max(kphf_tree_bits(&layout->tree, k),
								 kphf_tree_bits(&layout->tree, Max(1, fields->keys % k)));

	layout->filter_size = KPHF_FILTER_SIZE;
	layout->slot_code_bits = kphf_bit_width(layout->space.codes + fields->postings);
	layout->postings_per_page = 8 * KPHF_CONTENT_SIZE / (layout->space.bits + 1);
	layout->seeds_size = kphf_div_up(seed_bits, 8);
	return KPHF_FILTER_SIZE + layout->seeds_size +
			   kphf_div_up((uint64) k * (layout->slot_code_bits + fields->fingerprint_bits), 8) <=
		   SALT_AT;
}

void
kphf_fit_slots(KphfLayout *layout, double overhead)
{
	uint32 k = 0;

	/*
	 * A binary search for the most keys that fit.  The size is not quite monotonic in k, so the
	 * result may be a key or two short, but it always fits.
	 */
	for (uint32 step = MAX_KEYS_PER_PAGE / 2; step > 0; step /= 2)
	{
		layout->fields.keys_per_page = k + step;
		kphf_tree_design(&layout->tree, k + step, overhead);
		if (derive_widths(layout))
			k += step;
	}
	layout->fields.keys_per_page = k;
	kphf_tree_design(&layout->tree, k, overhead);
}

static bool
derive(KphfLayout *layout)
{
	const KphfMetaFields *const fields = &layout->fields;

	return fields->postings <= fields->rows && derive_widths(layout) &&
		   kphf_place_pages(layout, kphf_div_up(fields->keys, fields->keys_per_page),
							kphf_div_up(fields->postings, layout->postings_per_page));
}

bool
kphf_write_slots(const KphfLayout *layout, BlockNumber block, const KphfPair *keys,
				 KphfSlotter *slotter, uint8 *content)
{
	Assert(kphf_built_page_kind(layout, block) == KPHF_PAGE_BIN);

	const Fields fields = fields_of(layout, block);

	for (uint32 i = 0; i < fields.count; i++)
		slotter->hashes[i] = keys[i].first;
	if (!kphf_slotter_run(slotter, fields.count, content, SALT_AT))
		return false;

	/* Packed in a buffer, because the packer stores whole words and would overwrite seeds */
	uint8 slots[KPHF_CONTENT_SIZE];
	KphfPacker packer = {slots};

	for (uint32 slot = 0; slot < fields.count; slot++)
	{
		const KphfPair key = keys[slotter->keys[slot]];

		kphf_pack(&packer, fields.code_bits, key.second);
		kphf_pack(&packer, fields.stride - fields.code_bits, kphf_spare_bits(key.first));
	}
	memcpy(content + fields.start / 8, slots,
		   kphf_div_up((uint64) fields.count * fields.stride, 8));
	return true;
}

static bool
open_directory(KphfDirectory *directory, KphfReader *bytes)
{
	const KphfMetaFields *const fields = &directory->layout.fields;

	if (fields->keys_per_page == 0 || fields->keys / fields->keys_per_page >= MaxBlockNumber)
		return false;
	if (fields->keys > 0)
	{
		kphf_tree_read(bytes, fields->keys_per_page, &directory->layout.tree);
		kphf_bumping_read(bytes, kphf_div_up(fields->keys, fields->keys_per_page),
						  &directory->bumping);
	}
	return bytes->ok && derive(&directory->layout);
}

static uint64
bin_of(const KphfDirectory *directory, uint64 hash)
{
	return kphf_bumping_bin(&directory->bumping, KPHF_THRESHOLDS_PLAIN, hash);
}

static size_t
page_size(const KphfLayout *layout, BlockNumber block)
{
	if (block < layout->first_posting)
		return KPHF_CONTENT_SIZE;

	const Fields fields = fields_of(layout, block);

	return kphf_div_up(field_position(fields, fields.count), 8);
}

/* The fingerprint, or the bit that ends a list */
KPHF_INLINE uint64
tag_of(const uint8 *content, Fields fields, uint32 index)
{
	return kphf_get_bits(content, field_position(fields, index) + fields.code_bits,
						 fields.stride - fields.code_bits);
}

/* Adds a field's row to the batch, or returns the position of the list that it points to */
KPHF_INLINE uint64
read_field(const KphfBinPage *page, Fields fields, uint32 index, KphfBatch *batch)
{
	const KphfRowSpace *const space = &page->layout->space;
	const KphfDeathMark mark = {page->block, field_position(fields, index), fields.code_bits};
	const uint64 code = kphf_get_bits(page->content, mark.position, mark.width);

	if (kphf_is_row_code(space, code))
		kphf_batch_add(batch, (KphfEntry){kphf_row_of_code(space, code), mark});
	else if (code == KPHF_DEAD_CODE)
		batch->dead++;
	else if (code - space->codes <= page->layout->fields.postings)
		return code - space->codes - 1;
	else
		kphf_damaged(page->index, page->block, "A slot points past the last posting list.");
	return KPHF_NO_LIST;
}

static KphfProbe
probe(const KphfBinPage *page, uint64 hash, KphfBatch *batch)
{
	const KphfLayout *const layout = page->layout;
	const Fields fields = fields_of(layout, page->block);
	const uint32 slot = kphf_slot_of(&layout->tree, page->content, SALT_AT, fields.count, hash);

	if (tag_of(page->content, fields, slot) !=
		(kphf_spare_bits(hash) & kphf_mask(layout->fields.fingerprint_bits)))
		return (KphfProbe){KPHF_NO_LIST};
	return (KphfProbe){read_field(page, fields, slot, batch), .certainty = KPHF_CHECK_ONE_ROW};
}

static void
sweep(const KphfBinPage *page, KphfBatch *batch)
{
	const Fields fields = fields_of(page->layout, page->block);

	for (uint32 slot = 0; slot < fields.count; slot++)
	{
		const uint64 list = read_field(page, fields, slot, batch);

		if (list != KPHF_NO_LIST)
			batch->lists += kphf_list_digest(list);
	}
}

static bool
read_list(KphfRowReader *reader, const KphfLayout *layout, uint64 *position)
{
	const BlockNumber block = layout->first_posting + *position / layout->postings_per_page;
	const Fields fields = fields_of(layout, block);
	const KphfBinPage page = {reader->index, layout, block,
							  kphf_reader_lock(reader, layout, block)};
	bool ended = false;

	for (uint32 at = *position % layout->postings_per_page; !ended && at < fields.count; at++)
	{
		if (read_field(&page, fields, at, &reader->batch) != KPHF_NO_LIST)
			kphf_damaged(reader->index, block, "A posting list points past the end of the table.");
		ended = tag_of(page.content, fields, at);
		(*position)++;
	}
	kphf_reader_unlock(reader);
	return ended;
}

/* The function is the directory, and the seeds and salt of every bin */
static KphfDescription
describe(const KphfLayout *layout)
{
	const KphfMetaFields *const fields = &layout->fields;
	const uint64 full_bins = fields->keys / fields->keys_per_page;
	const uint32 rest = fields->keys % fields->keys_per_page;

	return (KphfDescription){"slots", fields->keys_per_page,
							 8 * fields->directory_size +
								 8 * (uint64) (layout->first_posting - layout->first_bin) +
								 full_bins * kphf_tree_bits(&layout->tree, fields->keys_per_page) +
								 (rest > 0 ? kphf_tree_bits(&layout->tree, rest) : 0)};
}

const KphfLayoutMethods kphf_slots_methods = {
	.open = open_directory,
	.derive = derive,
	.page_size = page_size,
	.describe = describe,
	.sweep = kphf_sweep_hashed,
	.leads_to_overflow = kphf_filter_leads_to_overflow,
	.false_positive_share = kphf_filter_false_positive_share,
	.mark_dead = kphf_mark_hashed_dead,
};

const KphfBinReaders kphf_slots_readers = {bin_of, probe, sweep, read_list};
