/*
 * Works out the widths and the block numbers of an index; see layout.h.
 */
#include "postgres.h"

#include "core/options.h"
#include "index/layout/layout.h"

#define MAX_KEYS_PER_PAGE (1 << KPHF_MAX_TREE_LOG)

/* Far above any table, and low enough that no sum below overflows */
#define MAX_ROWS (UINT64CONST(1) << 48)

/* Returns whether a full bin fits its page */
static bool
derive_widths(KphfLayout *layout)
{
	const KphfFacts *const facts = &layout->facts;
	const uint32 k = facts->keys_per_page;

	/* The last bin has fewer keys, but may have more biased nodes */
	const uint64 seed_bits = Max(kphf_tree_bits(&layout->tree, k),
								 kphf_tree_bits(&layout->tree, Max(1, facts->keys % k)));

	layout->row_codes = (uint64) facts->heap_blocks * facts->heap_offsets;
	layout->slot_code_bits = kphf_bit_width(layout->row_codes + facts->postings);
	layout->posting_code_bits = kphf_bit_width(layout->row_codes);
	layout->postings_per_page = 8 * KPHF_CONTENT_SIZE / (layout->posting_code_bits + 1);
	layout->seeds_size = kphf_div_up(seed_bits, 8);
	return KPHF_FILTER_SIZE + layout->seeds_size +
			   kphf_div_up((uint64) k * (layout->slot_code_bits + facts->fingerprint_bits), 8) <=
		   KPHF_SALT_AT;
}

void
kphf_fit_layout(KphfLayout *layout, double overhead)
{
	uint32 k = 0;

	/* Sizes are not quite monotonic, which may cost a key or two but never the fit */
	for (uint32 step = MAX_KEYS_PER_PAGE / 2; step > 0; step /= 2)
	{
		layout->facts.keys_per_page = k + step;
		kphf_tree_design(&layout->tree, k + step, overhead);
		if (derive_widths(layout))
			k += step;
	}
	layout->facts.keys_per_page = k;
	kphf_tree_design(&layout->tree, k, overhead);
}

bool
kphf_derive_layout(KphfLayout *layout)
{
	const KphfFacts *const facts = &layout->facts;

	if (facts->rows > MAX_ROWS || facts->keys > facts->rows || facts->postings > facts->rows ||
		facts->directory_size > MAX_ROWS || facts->heap_offsets > PG_UINT16_MAX ||
		facts->fingerprint_bits > KPHF_MAX_FINGERPRINT_BITS || !derive_widths(layout))
		return false;

	const uint64 first_bin =
		KPHF_DIRECTORY_BLOCK + kphf_div_up(facts->directory_size, KPHF_CONTENT_SIZE);
	const uint64 first_posting = first_bin + kphf_div_up(facts->keys, facts->keys_per_page);
	const uint64 end = first_posting + kphf_div_up(facts->postings, layout->postings_per_page);

	layout->first_bin = first_bin;
	layout->first_posting = first_posting;
	layout->end = end;
	return end <= MaxBlockNumber;
}
