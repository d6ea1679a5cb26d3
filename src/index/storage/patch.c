/*
 * Applies patches to a page and logs them; see patch.h.
 *
 * The record must be what applyPageRedo in generic_xlog.c reads.  The tests replay it under
 * wal_consistency_checking.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "miscadmin.h"

#include "index/storage/patch.h"

void
kphf_patch_page(Relation index, Buffer buffer, const KphfPatch *patches, uint32 count)
{
	Page page = BufferGetPage(buffer);

	for (const KphfPatch *patch = patches; patch < patches + count; patch++)
		Assert(patch->offset + patch->length <= KPHF_CONTENT_END);
	START_CRIT_SECTION();
	for (const KphfPatch *patch = patches; patch < patches + count; patch++)
		memcpy(page + patch->offset, patch->bytes, patch->length);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(index))
	{
		XLogBeginInsert();
		XLogRegisterBuffer(0, buffer, REGBUF_STANDARD);
		for (const KphfPatch *patch = patches; patch < patches + count; patch++)
		{
			XLogRegisterBufData(0, (char *) patch, 2 * sizeof(OffsetNumber));
			XLogRegisterBufData(0, (char *) patch->bytes, patch->length);
		}

		const XLogRecPtr end = XLogInsert(RM_GENERIC_ID, 0);

		PageSetLSN(page, end);
	}
	END_CRIT_SECTION();
}
