/*
 * Changes a few bytes of one page, and logs them.
 */
#ifndef KPHF_INDEX_STORAGE_PATCH_H
#define KPHF_INDEX_STORAGE_PATCH_H

#include "index/storage/page.h"

/* The first two fields are logged as they are */
typedef struct KphfPatch
{
	OffsetNumber offset; /* in the page */
	OffsetNumber length;
	const void *bytes;
} KphfPatch;

/* The buffer is locked exclusively */
extern void kphf_patch_page(Relation index, Buffer buffer, const KphfPatch *patches, uint32 count);

#endif
