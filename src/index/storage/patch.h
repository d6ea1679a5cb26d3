/*
 * Changes a few bytes of one page, and logs them as a generic WAL record.
 *
 * GenericXLogFinish finds what has changed by comparing the page with a copy, byte by byte, which
 * would be most of an insert's time.  Here the caller lists the changes instead.
 */
#ifndef KPHF_INDEX_STORAGE_PATCH_H
#define KPHF_INDEX_STORAGE_PATCH_H

#include "index/storage/page.h"

/* One change.  It is logged as offset, length and bytes: a "fragment" in generic_xlog.c. */
typedef struct KphfPatch
{
	OffsetNumber offset; /* in the page */
	OffsetNumber length;
	const void *bytes;
} KphfPatch;

StaticAssertDecl(offsetof(KphfPatch, length) == sizeof(OffsetNumber),
				 "offset and length are logged together");

/* The caller has the buffer locked exclusively */
extern void kphf_patch_page(Relation index, Buffer buffer, const KphfPatch *patches, uint32 count);

#endif
