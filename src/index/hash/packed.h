/*
 * The packed layouts, lists and hash order: each bin page covers a range of hashes, and holds as
 * many keys as fit.
 *
 * The directory stores the cuts, the lowest hash of each bin (core/rows/cuts.h).  The two layouts
 * differ in the codec of a bin page (core/rows/bin_codec.h).  The posting pages hold one string of
 * bytes, the chunks of the posting lists (core/rows/list.h).
 */
#ifndef KPHF_INDEX_HASH_PACKED_H
#define KPHF_INDEX_HASH_PACKED_H

#include "core/rows/bin_codec.h"
#include "index/storage/layout.h"

/* Sets keys_per_page and the tree, given the kind of layout and the fields about the rows */
extern void kphf_fit_packed(KphfLayout *layout, double overhead);

/* cuts has the lowest hash of each bin */
extern void kphf_write_packed_directory(KphfWriter *writer, const KphfLayout *layout,
										const uint64 *cuts);

/* What the codec needs to know.  The result points into the layout. */
extern KphfBinFormat kphf_bin_format(const KphfLayout *layout);

static inline const KphfBinCodec *
kphf_bin_codec(const KphfLayout *layout)
{
	return layout->v2_fields.layout == KPHF_LAYOUT_LISTS ? &kphf_lists_codec
														 : &kphf_hash_order_codec;
}

#endif
