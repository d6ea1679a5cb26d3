/*
 * The slots layout: exactly k keys a bin page, one slot each.
 *
 * Bin pages and posting pages both hold a packed array of fields, and each
 * starts with a code: 0 for a dead row, then one code for each TID that the
 * table had room for, then one for each position in the posting array.  In a
 * bin page a fingerprint follows the code; in a posting page, a bit that marks
 * the last row of a list.
 */
#ifndef KPHF_INDEX_LAYOUT_SLOTS_H
#define KPHF_INDEX_LAYOUT_SLOTS_H

#include "index/layout/filter.h"

/* A bin page is filter, slots, seeds and one byte of salt */
#define KPHF_SALT_AT (KPHF_CONTENT_SIZE - 1)

/* The array in one bin or posting page */
typedef struct KphfFields
{
	uint32 count;
	uint32 start; /* in bits, within the content */
	uint32 stride;
	uint32 code_bits;
} KphfFields;

/* Sets keys_per_page and the tree, given the other facts about the rows */
extern void kphf_fit_slots(KphfLayout *layout, double overhead);

/* Derives the rest from the facts and the tree; false if they describe no possible index */
extern bool kphf_derive_slots(KphfLayout *layout);

KPHF_INLINE KphfFields
kphf_fields(const KphfLayout *layout, BlockNumber block)
{
	const KphfFacts *const facts = &layout->facts;

	if (block < layout->first_posting)
		return (KphfFields){
			kphf_min(facts->keys_per_page,
					 facts->keys - (uint64) (block - layout->first_bin) * facts->keys_per_page),
			8 * KPHF_FILTER_SIZE, layout->slot_code_bits + facts->fingerprint_bits,
			layout->slot_code_bits};
	return (KphfFields){kphf_min(layout->postings_per_page,
								 facts->postings - (uint64) (block - layout->first_posting) *
													   layout->postings_per_page),
						0, layout->space.bits + 1, layout->space.bits};
}

KPHF_INLINE uint64
kphf_field_position(KphfFields fields, uint32 index)
{
	return fields.start + (uint64) index * fields.stride;
}

#endif
