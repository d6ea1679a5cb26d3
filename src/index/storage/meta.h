/*
 * The metapage: the fields that a build fixes, then the few that change.
 */
#ifndef KPHF_INDEX_STORAGE_META_H
#define KPHF_INDEX_STORAGE_META_H

#include "index/storage/page.h"

#define KPHF_INDEX_MAGIC 0x6B706866
#define KPHF_INDEX_VERSION 3 /* what a build writes; the earlier ones are read as well */

#define KPHF_META_BLOCK 0
#define KPHF_ROOT_BLOCK 1 /* of the overflow tree */
#define KPHF_DIRECTORY_BLOCK 2

/* Stored: do not renumber */
typedef enum KphfLayoutKind
{
	KPHF_LAYOUT_SLOTS,		/* for distinct keys; in format 1, for all */
	KPHF_LAYOUT_LISTS,		/* for keys that repeat */
	KPHF_LAYOUT_HASH_ORDER, /* for a table in hash order */
	KPHF_LAYOUT_MONOTONE	/* the only one of kphf_monotone */
} KphfLayoutKind;

#define KPHF_LAYOUTS (KPHF_LAYOUT_MONOTONE + 1)

typedef struct KphfMetaFields
{
	uint32 magic;
	uint32 version;
	uint64 rows;
	uint64 keys;	 /* distinct hashes, and so slots */
	uint64 postings; /* rows in the posting pages; in the packed layouts, bytes */
	uint32 heap_blocks;
	uint32 heap_offsets;  /* the highest seen in any block */
	uint16 keys_per_page; /* in the packed layouts, the most that the tree is for */
	uint16 fingerprint_bits;
	uint32 stamp; /* a digest of the rows, which tells this build's pages from another's */
	uint64 directory_size;
	uint64 directory_checksum;
} KphfMetaFields;

/* The fields that format 2 adds.  For format 1 they read as zeros. */
typedef struct KphfMetaFieldsV2
{
	uint32 layout;
	BlockNumber bins;	  /* in the packed layouts */
	uint64 function_bits; /* likewise, without the directory */
	uint64 type_shape;	  /* of the composite types within the key; see key/containers.h */
	uint64 heap_visits;	  /* table pages that hold a key's rows, summed over the keys */
} KphfMetaFieldsV2;

typedef struct KphfMeta
{
	KphfMetaFields fields;
	uint64 fields_checksum;
	uint64 dead_rows;		/* among fields.rows */
	BlockNumber page_count; /* a crash may leave zero pages after these */
	BlockNumber free_page;	/* head of the free list */
	uint32 free_count;
	uint32 mixed_hashes; /* 1 once some rows were hashed under other types than the build's */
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
extern Buffer kphf_lock_meta(Relation index, int mode);
extern KphfMeta kphf_read_meta(Relation index);

/* Raises an error if the file has fewer pages than the metapage counts */
extern BlockNumber kphf_checked_length(Relation index, const KphfMeta *meta);

#endif
