/*
 * The slots layout, for distinct keys: every bin page but the last has exactly keys_per_page keys,
 * each in a slot of its own.
 *
 *   | filter | slots | unused | seeds | salt |
 *
 * Bumping (bump.c) sends a hash to its page.  There the seeds and the salt, a minimal perfect hash
 * function, send it to its slot.  A slot is a code and then a fingerprint, the low bits of
 * kphf_spare_bits.  Code 0 is a dead row, and the next ones are TIDs: block * heap_offsets +
 * offset.
 *
 * For example, a table of 3 blocks with up to 5 rows each has 4-bit codes.  With 4-bit
 * fingerprints, and the lowest bit first, three keys become the bytes 22 7E F6:
 *
 *   slot  hash  TID    code  fingerprint
 *   0     1     (0,2)  0x2   0x2
 *   1     3     (2,4)  0xE   0x7
 *   2     2     (1,1)  0x6   0xF
 *
 * Only format 1 used this layout for duplicate keys too.  There, the codes above all TIDs are
 * positions in the posting pages.  Those hold an array of fields, each the code of a row and then a
 * bit that is set for the last row of a list.
 */
#ifndef KPHF_INDEX_HASH_SLOTS_H
#define KPHF_INDEX_HASH_SLOTS_H

#include "core/rows/slotter.h"
#include "index/storage/layout.h"

/* Sets keys_per_page and the tree, given the other metapage fields about the rows */
extern void kphf_fit_slots(KphfLayout *layout, double overhead);

/*
 * Codes a bin page into zeroed content, from the hash and the code of each of its keys.  Returns
 * false if no salt gives the keys distinct slots.
 */
extern bool kphf_write_slots(const KphfLayout *layout, BlockNumber block, const KphfPair *keys,
							 KphfSlotter *slotter, uint8 *content);

#endif
