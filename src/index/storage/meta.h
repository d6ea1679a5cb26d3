/*
 * The metapage: the fields that a build fixes, then the few that change.
 *
 * layout.h explains bins, posting pages and the directory; docs/internals.md draws the bytes.
 */
#ifndef KPHF_INDEX_STORAGE_META_H
#define KPHF_INDEX_STORAGE_META_H

#include "index/storage/page.h"

#define KPHF_INDEX_MAGIC 0x6B706866
#define KPHF_INDEX_VERSION 3 /* what a build writes; the earlier ones are read as well */

#define KPHF_META_BLOCK 0
#define KPHF_ROOT_BLOCK 1 /* of the overflow tree */
#define KPHF_DIRECTORY_BLOCK 2

/*
 * How the bin pages are coded.  LISTS and HASH_ORDER are called the packed layouts; see
 * hash/packed.h.  Stored: do not renumber.
 */
typedef enum KphfLayoutKind
{
	KPHF_LAYOUT_SLOTS,		/* for distinct keys; in format 1, for all */
	KPHF_LAYOUT_LISTS,		/* for duplicate keys, or unevenly spread hashes */
	KPHF_LAYOUT_HASH_ORDER, /* for a table in hash order */
	KPHF_LAYOUT_MONOTONE	/* the only one of kphf_monotone */
} KphfLayoutKind;

#define KPHF_LAYOUTS (KPHF_LAYOUT_MONOTONE + 1)

typedef struct KphfMetaFields
{
	uint32 magic;
	uint32 version;
	uint64 rows;		  /* that the build indexed */
	uint64 keys;		  /* distinct hashes among them, or keys for kphf_monotone */
	uint64 postings;	  /* length of the posting pages: rows for slots, bytes if packed */
	uint32 heap_blocks;	  /* one more than the highest block of any row */
	uint32 heap_offsets;  /* the highest offset number of any row */
	uint16 keys_per_page; /* exact for slots; an upper bound for lists */
	uint16 fingerprint_bits;
	uint32 stamp;		   /* a digest of the rows; see KphfPageOpaque */
	uint64 directory_size; /* in bytes */
	uint64 directory_checksum;
} KphfMetaFields;

/* The fields that format 2 adds.  For format 1 they read as zeros. */
typedef struct KphfMetaFieldsV2
{
	uint32 layout;		  /* KphfLayoutKind */
	BlockNumber bins;	  /* the number of bin pages; 0 for slots, where it is derived */
	uint64 function_bits; /* the hash function's bits in the bin pages; 0 for slots */
	uint64 type_shape;	  /* of the composite types within the key; see key/containers.h */
	uint64 heap_visits;	  /* table pages that hold a key's rows, summed over the keys */
} KphfMetaFieldsV2;

typedef struct KphfMeta
{
	KphfMetaFields fields;
	uint64 fields_checksum;
	uint64 dead_rows;		/* those of fields.rows that are marked dead */
	BlockNumber page_count; /* in use; a crash may leave all-zero pages after these */
	BlockNumber free_page;	/* head of the free list */
	uint32 free_count;
	uint32 mixed_hashes; /* 1 once a row was inserted under altered types; see common/soundness.h */
	KphfMetaFieldsV2 v2_fields; /* format 1 ends before these */
	uint64 v2_fields_checksum;
} KphfMeta;

StaticAssertDecl(sizeof(KphfMetaFields) == 64 && offsetof(KphfMeta, v2_fields) == 96 &&
					 sizeof(KphfMeta) == 136,
				 "the metapage is stored");

static inline KphfMeta *
kphf_meta(Page page)
{
	return (KphfMeta *) kphf_content(page);
}

extern void kphf_init_meta(Page page, const KphfMetaFields *fields,
						   const KphfMetaFieldsV2 *v2_fields, BlockNumber page_count);

/* Pins, locks and checks the metapage */
extern Buffer kphf_lock_meta(Relation index, int mode);

/* Returns a checked copy */
extern KphfMeta kphf_read_meta(Relation index);

/* Returns the file's length in blocks, or raises an error if that is below page_count */
extern BlockNumber kphf_checked_length(Relation index, const KphfMeta *meta);

#endif
