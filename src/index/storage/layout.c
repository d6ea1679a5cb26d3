/*
 * Gives the bin and posting pages their block numbers; see layout.h.
 */
#include "postgres.h"

#include "index/storage/layout.h"

bool
kphf_place_pages(KphfLayout *layout, uint64 bins, uint64 posting_pages)
{
	const uint64 first_bin =
		KPHF_DIRECTORY_BLOCK + kphf_div_up(layout->fields.directory_size, KPHF_CONTENT_SIZE);

	layout->first_bin = first_bin;
	layout->first_posting = first_bin + bins;
	layout->end = first_bin + bins + posting_pages;
	return first_bin + bins + posting_pages <= MaxBlockNumber;
}
