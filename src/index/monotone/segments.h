/*
 * What the sort phase of a kphf_monotone build hands to the leader: coded segments, in key order.
 *
 * A "segment" is a run of neighbouring entries that is coded as a unit; see
 * core/monotone/segment.h.  The sort divides the entries into partitions by key, and any
 * participant may cut a partition into segments.  Where it cuts depends only on the entries, and
 * the leader alone puts the segments into pages.  So the index is the same for any number of
 * workers.
 */
#ifndef KPHF_INDEX_MONOTONE_SEGMENTS_H
#define KPHF_INDEX_MONOTONE_SEGMENTS_H

#include "core/monotone/segment.h"
#include "index/build/build.h"

/* Precedes each segment's bytes in a temporary file (a "tape"; see sort/tape.h) */
typedef struct KphfSegmentRecord
{
	uint64 first_key;
	uint64 last_key;
	uint32 rows;
	uint32 distinct; /* keys */
	uint32 key_bits; /* the part of its size that codes the keys, for kphf_index_info */
	uint16 size;	 /* in bytes */
	uint16 nulls;	 /* 1 if its entries are nulls, which never share a segment with keys */
} KphfSegmentRecord;

StaticAssertDecl(KPHF_SEGMENT_BYTES <= PG_UINT16_MAX, "a segment's size fits its record");

/* Codes a segment into the writer.  The codes stand for the rows' TIDs; see core/rows/batch.h. */
static inline KphfSegmentRecord
kphf_code_segment(KphfSegmentWriter *writer, const uint64 *keys, const uint64 *codes, uint32 count,
				  bool nulls)
{
	kphf_segment_write(writer, keys, codes, count);
	return (KphfSegmentRecord){keys[0],			 keys[count - 1], count, writer->distinct,
							   writer->key_bits, writer->size,	  nulls};
}

/* The assign phase: leaves the content of the bin pages on a tape, and makes the directory */
extern void kphf_fill_segment_pages(KphfBuild *build);

#endif
