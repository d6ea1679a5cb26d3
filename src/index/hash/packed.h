/*
 * The packed layouts, lists and hash order: each bin page covers a range of hashes, and
 * has as many keys as fit.  They differ in the codec of that page; see core/rows.
 * The posting pages hold one string of bytes, the chunks of the posting lists.
 */
#ifndef KPHF_INDEX_HASH_PACKED_H
#define KPHF_INDEX_HASH_PACKED_H

#include "core/rows/bin_codec.h"
#include "index/storage/layout.h"

/* Sets keys_per_page and the tree, given the kind of layout and the other metapage fields about the
 * rows */
extern void kphf_fit_packed(KphfLayout *layout, double overhead);

/* Derives the rest from the metapage fields; false if they describe no possible index */
extern bool kphf_derive_packed(KphfLayout *layout);

/* cuts has the lowest hash of each bin */
extern void kphf_write_packed_directory(KphfWriter *writer, const KphfLayout *layout,
										const uint64 *cuts);

/* Points into the layout */
extern KphfBinFormat kphf_bin_format(const KphfLayout *layout);

static inline const KphfBinCodec *
kphf_bin_codec(const KphfLayout *layout)
{
	return layout->v2_fields.layout == KPHF_LAYOUT_LISTS ? &kphf_lists_codec
														 : &kphf_hash_order_codec;
}

#endif
