/*
 * What the sort phase of a kphf build hands on to the later phases: three sequences in hash order,
 * on the tapes of build/build.h.
 *
 *   keys      for each distinct hash: the hash, then its first row's code and KPHF_HAS_NOTE
 *   notes     for each key with several rows: two bytes with a length in bits, then its tail, the
 *             coded rows as a bin page will hold them; or length 0, then six bytes with the
 *             position of its posting list among those of its partition
 *   postings  the chunks of the posting lists, as the posting pages will hold them
 *
 * A code is a TID's number (core/rows/batch.h); core/rows/list.h has tails and chunks.  Numbers are
 * little-endian.  A code takes as few bytes as the table allows, and a hash leaves out its top byte
 * if the partition implies it.  For example, with 4-bit codes in partition 0xAB:
 *
 *   hash                codes  in keys                    in notes
 *   0xAB00000000000001  2      01 00 00 00 00 00 00  02
 *   0xAB00000000000002  6, 7   02 00 00 00 00 00 00  16   05 00  0F
 */
#ifndef KPHF_INDEX_HASH_SEQUENCES_H
#define KPHF_INDEX_HASH_SEQUENCES_H

#include "core/rows/bin_codec.h"
#include "index/build/build.h"

/* In bytes: a note's length, and a posting list's position */
#define KPHF_NOTE_HEADER 2
#define KPHF_NOTE_POSITION 6

/* The flag bit just above a key's code */
#define KPHF_HAS_NOTE(space) (UINT64CONST(1) << (space)->bits)

/* The bytes of a stored hash */
static inline uint32
kphf_hash_size(const KphfShared *shared)
{
	return sizeof(uint64) - !shared->bounds.sampled;
}

static inline uint32
kphf_key_size(const KphfShared *shared)
{
	return kphf_hash_size(shared) + kphf_div_up(shared->layout.space.bits + 1, 8);
}

/*
 * Gives each key's hash, and its code with KPHF_HAS_NOTE.  The keys are numbered as in KphfBinPlan,
 * and must be all sorted ones or all bumped ones.
 */
extern void kphf_read_keys(KphfBuild *build, uint64 first, uint64 count, KphfPair *keys);
extern void kphf_read_postings(KphfBuild *build, uint64 first, uint64 count, uint8 *bytes);

/* Keys with their notes, in memory that grows as needed */
typedef struct KphfNotedKeys
{
	KphfList keys;	/* KphfBinKey */
	KphfList notes; /* bytes */
} KphfNotedKeys;

/*
 * Reads the plan's keys with their notes.  Stops before the first key whose note does not end
 * within the plan's notes_size.
 */
extern void kphf_read_noted_keys(KphfBuild *build, const KphfBinPlan *plan, KphfNotedKeys *read);

/* The bytes of the note that a key came with */
static inline uint32
kphf_note_size(const KphfBinKey *key)
{
	if (key->list != KPHF_NO_LIST)
		return KPHF_NOTE_HEADER + KPHF_NOTE_POSITION;
	return key->tail_bits > 0 ? KPHF_NOTE_HEADER + kphf_div_up(key->tail_bits, 8) : 0;
}

/* The sort phase (group.c), which makes the sequences, and the assign phase (choose.c) */
extern void kphf_group_partitions(KphfBuild *build);
extern void kphf_choose_layout(KphfBuild *build);

/*
 * Assigns the keys to the pages of the slots layout (bump.c).  Returns false, and leaves no tape
 * behind, if the hashes are too uneven for that.
 */
extern bool kphf_bump_keys(KphfBuild *build);

#endif
