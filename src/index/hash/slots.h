/*
 * The slots layout: exactly k keys a bin page, one slot each.
 *
 * Bin pages and posting pages both hold a packed array of fields, and each
 * starts with a code: 0 for a dead row, then one code for each TID that the
 * table had room for, then one for each position in the posting array.  In a
 * bin page a fingerprint follows the code; in a posting page, a bit that marks
 * the last row of a list.
 *
 * Only format 1 has posting pages.  A build takes this layout for distinct keys alone.
 */
#ifndef KPHF_INDEX_HASH_SLOTS_H
#define KPHF_INDEX_HASH_SLOTS_H

#include "core/rows/slotter.h"
#include "index/storage/layout.h"

/* Sets keys_per_page and the tree, given the other metapage fields about the rows */
extern void kphf_fit_slots(KphfLayout *layout, double overhead);

/* Derives the rest from those fields and the tree; false if they describe no possible index */
extern bool kphf_derive_slots(KphfLayout *layout);

/* Takes the hash and the code of each key of a bin.  Fails only as the slotter does. */
extern bool kphf_write_slots(const KphfLayout *layout, BlockNumber block, const KphfPair *keys,
							 KphfSlotter *slotter, uint8 *content);

#endif
