/*
 * What the sort phase hands on: three sequences, each made of one run from every partition.
 *
 * A key takes as few bytes as the table's codes allow, without the first of its
 * hash if its partition tells that.  A note is two bytes with the length of a tail in
 * bits, and that tail.  Length 0 is followed by a position among the partition's postings.
 */
#ifndef KPHF_INDEX_HASH_SEQUENCES_H
#define KPHF_INDEX_HASH_SEQUENCES_H

#include "core/rows/bin_codec.h"
#include "index/build/build.h"

#define KPHF_NOTE_HEADER 2
#define KPHF_NOTE_POSITION 6

/* Above a key's code */
#define KPHF_HAS_NOTE(space) (UINT64CONST(1) << (space)->bits)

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

/* Writes up to 16 bytes, of which kphf_key_size count */
static inline void
kphf_pack_key(uint8 *bytes, uint32 hash_size, uint64 hash, uint64 code)
{
	kphf_store(bytes, hash);
	kphf_store(bytes + hash_size, code);
}

/* Gives each key's hash, and its code with KPHF_HAS_NOTE */
extern void kphf_read_keys(KphfBuild *build, uint64 first, uint64 count, KphfPair *keys);
extern void kphf_read_postings(KphfBuild *build, uint64 first, uint64 count, uint8 *bytes);

/* Keys with their notes, in memory that grows as needed */
typedef struct KphfNotedKeys
{
	KphfList keys;	/* KphfBinKey */
	KphfList notes; /* bytes */
} KphfNotedKeys;

/* Reads the plan's keys, or as many of the first as have their notes within the plan's */
extern void kphf_read_noted_keys(KphfBuild *build, const KphfBinPlan *plan, KphfNotedKeys *read);

/* Of the note that a key came with */
static inline uint32
kphf_note_size(const KphfBinKey *key)
{
	if (key->list != KPHF_NO_LIST)
		return KPHF_NOTE_HEADER + KPHF_NOTE_POSITION;
	return key->tail_bits > 0 ? KPHF_NOTE_HEADER + kphf_div_up(key->tail_bits, 8) : 0;
}

/* The steps of the build that make or read the sequences */
extern void kphf_group_partitions(KphfBuild *build);
extern void kphf_choose_layout(KphfBuild *build);

/* For the slots layout.  Fails, and leaves nothing behind, if the hashes are too uneven for it. */
extern bool kphf_bump_keys(KphfBuild *build);

#endif
