/*
 * Initializes, reads and checks the metapage; see meta.h.
 */
#include "postgres.h"

#include "core/digest.h"
#include "index/storage/meta.h"

#define CHECKSUM_OF(part) kphf_digest64(&(part), sizeof(part), 0)

void
kphf_init_meta(Page page, const KphfMetaFields *fields, const KphfMetaFieldsV2 *v2_fields,
			   BlockNumber page_count)
{
	KphfMeta *const meta = kphf_meta(page);

	kphf_init_page(page, KPHF_META_BLOCK, KPHF_PAGE_META, sizeof(KphfMeta));
	*meta = (KphfMeta){.fields = *fields,
					   .page_count = page_count,
					   .free_page = InvalidBlockNumber,
					   .v2_fields = *v2_fields};
	meta->fields.magic = KPHF_INDEX_MAGIC;
	meta->fields.version = KPHF_INDEX_VERSION;
	meta->fields_checksum = CHECKSUM_OF(meta->fields);
	meta->v2_fields_checksum = CHECKSUM_OF(meta->v2_fields);
}

static size_t
stored_size(const KphfMeta *meta)
{
	return meta->fields.version == 1 ? offsetof(KphfMeta, v2_fields) : sizeof(KphfMeta);
}

Buffer
kphf_lock_meta(Relation index, int mode)
{
	const Buffer buffer = kphf_lock_page(index, KPHF_META_BLOCK, KPHF_PAGE_META, mode, NULL);
	const KphfMeta *const meta = kphf_meta(BufferGetPage(buffer));
	const uint32 version = meta->fields.version;

	if (meta->fields.magic == KPHF_INDEX_MAGIC && (version < 1 || version > KPHF_INDEX_VERSION))
		ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
				errmsg("index \"%s\" has unknown format version %u", RelationGetRelationName(index),
					   version),
				errhint("Please REINDEX it, or install the release of kphf that built it."));
	if (kphf_content_size(BufferGetPage(buffer)) != stored_size(meta) ||
		meta->fields_checksum != CHECKSUM_OF(meta->fields) || meta->dead_rows > meta->fields.rows ||
		(version > 1 && (meta->v2_fields_checksum != CHECKSUM_OF(meta->v2_fields) ||
						 meta->v2_fields.layout >= KPHF_LAYOUTS)))
		kphf_damaged(index, KPHF_META_BLOCK, "The metapage fails its checks.");
	return buffer;
}

KphfMeta
kphf_read_meta(Relation index)
{
	const Buffer buffer = kphf_lock_meta(index, BUFFER_LOCK_SHARE);
	const KphfMeta *const stored = kphf_meta(BufferGetPage(buffer));
	KphfMeta meta = {0};

	memcpy(&meta, stored, stored_size(stored));
	UnlockReleaseBuffer(buffer);
	return meta;
}

BlockNumber
kphf_checked_length(Relation index, const KphfMeta *meta)
{
	const BlockNumber length = RelationGetNumberOfBlocks(index);

	if (length < meta->page_count)
		kphf_damaged(index, length, "The file is too short.");
	return length;
}
