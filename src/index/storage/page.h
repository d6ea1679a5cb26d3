/*
 * What all pages have in common: the opaque data, checked reads, and the report of damage.
 *
 *   | page header | content | unused | KphfPageOpaque |
 *                           ^ pd_lower
 *
 * A page has no line pointers.  Its content is bytes whose meaning depends on the kind of page.
 */
#ifndef KPHF_INDEX_STORAGE_PAGE_H
#define KPHF_INDEX_STORAGE_PAGE_H

#include "storage/bufmgr.h"
#include "storage/bufpage.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "core/bits/bits.h"

#define KPHF_REINDEX_HINT "Please REINDEX it."

/* See layout.h for the directory, bin and posting pages.  Stored: do not renumber. */
typedef enum KphfPageKind
{
	KPHF_PAGE_META = 1,
	KPHF_PAGE_DIRECTORY,
	KPHF_PAGE_BIN,
	KPHF_PAGE_POSTING,
	KPHF_PAGE_OVERFLOW,
	KPHF_PAGE_FREE,
	KPHF_PAGE_MARKS /* live bits of kphf_monotone; see monotone/marks.h */
} KphfPageKind;

/* Tells tools such as pg_filedump whose page this is; no other access method uses it */
#define KPHF_PAGE_ID 0xFF9B

/*
 * The special space.  The address of a bin or posting page is xor-ed with the stamp in the
 * metapage, a digest of the build's rows, so that a page of another index is noticed.
 */
typedef struct KphfPageOpaque
{
	uint32 address; /* the block number */
	uint16 kind;	/* KphfPageKind */
	uint16 page_id;
} KphfPageOpaque;

#define KPHF_CONTENT_START 24
#define KPHF_CONTENT_END (BLCKSZ - sizeof(KphfPageOpaque))
#define KPHF_CONTENT_SIZE (KPHF_CONTENT_END - KPHF_CONTENT_START)

StaticAssertDecl(KPHF_CONTENT_START == MAXALIGN(SizeOfPageHeaderData), "page header changed");

/* Bit fields are read 8 bytes at a time, so the last ones reach into the opaque data */
StaticAssertDecl(sizeof(KphfPageOpaque) == KPHF_SLACK,
				 "the opaque data is the slack of the bit arrays");

static inline uint8 *
kphf_content(Page page)
{
	return (uint8 *) page + KPHF_CONTENT_START;
}

static inline size_t
kphf_content_size(const char *page)
{
	return ((const PageHeaderData *) page)->pd_lower - KPHF_CONTENT_START;
}

/* Sets pd_lower.  WAL treats the bytes from there to pd_upper as a hole, and replay zeroes them. */
static inline void
kphf_set_content_size(Page page, size_t size)
{
	PageHeader header = (PageHeader) page;

	Assert(size <= KPHF_CONTENT_SIZE);

	header->pd_lower = KPHF_CONTENT_START + size;
}

extern void kphf_init_page(Page page, uint32 address, KphfPageKind kind, size_t size);

/* Raises the error for damage found in a block */
#define kphf_damaged(index, block, fault) \
	do \
	{ \
		kphf_report_damage(index, block, fault); \
		pg_unreachable(); \
	} while (0)
extern void kphf_report_damage(Relation index, BlockNumber block, const char *fault);

/* Pins a block; a failure names the index.  strategy may be NULL. */
extern Buffer kphf_pin_page(Relation index, BlockNumber block, BufferAccessStrategy strategy);

/*
 * Checks the header and the opaque data of a locked page; stamp is 0 except for bins and postings
 */
extern void kphf_check_page(Relation index, Buffer buffer, BlockNumber block, KphfPageKind kind,
							uint32 stamp);

/* Pins, locks and checks a page that has no stamp */
extern Buffer kphf_lock_page(Relation index, BlockNumber block, KphfPageKind kind, int mode,
							 BufferAccessStrategy strategy);

/*
 * Raises "snapshot too old" if the page has changed since a snapshot that is past
 * old_snapshot_threshold.  Scans call it for each page that they read.
 */
static inline void
kphf_check_snapshot(Snapshot snapshot, Relation index, Buffer buffer)
{
#if PG_VERSION_NUM < 170000
	TestForOldSnapshot(snapshot, index, BufferGetPage(buffer));
#endif
}

/* Whether that check can fail */
static inline bool
kphf_snapshots_expire(void)
{
#if PG_VERSION_NUM < 170000
	return OldSnapshotThresholdActive();
#else
	return false;
#endif
}

#endif
