/*
 * Writes and checks the metapage.
 */
#include "postgres.h"

#include "core/digest.h"
#include "index/layout/meta.h"

static uint64
checksum_of(const KphfFacts *facts)
{
	return kphf_digest64(facts, sizeof(KphfFacts), 0);
}

void
kphf_init_meta(Page page, const KphfFacts *facts, BlockNumber page_count)
{
	KphfMeta *const meta = kphf_meta(page);

	kphf_init_page(page, KPHF_META_BLOCK, KPHF_PAGE_META, sizeof(KphfMeta));
	*meta = (KphfMeta){.facts = *facts, .page_count = page_count, .free_page = InvalidBlockNumber};
	meta->facts.magic = KPHF_INDEX_MAGIC;
	meta->facts.version = KPHF_INDEX_VERSION;
	meta->facts_checksum = checksum_of(&meta->facts);
}

Buffer
kphf_lock_meta(Relation index, int mode)
{
	const Buffer buffer = kphf_lock_page(index, KPHF_META_BLOCK, KPHF_PAGE_META, mode, NULL);
	const KphfMeta *const meta = kphf_meta(BufferGetPage(buffer));

	if (meta->facts.magic == KPHF_INDEX_MAGIC && meta->facts.version != KPHF_INDEX_VERSION)
		ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
				errmsg("index \"%s\" has unknown format version %u", RelationGetRelationName(index),
					   meta->facts.version),
				errhint("Please REINDEX it, or install the release of kphf that built it."));
	if (kphf_content_size(BufferGetPage(buffer)) != sizeof(KphfMeta) ||
		meta->facts_checksum != checksum_of(&meta->facts) || meta->dead_rows > meta->facts.rows)
		kphf_damaged(index, KPHF_META_BLOCK, "The metapage fails its checks.");
	return buffer;
}

KphfMeta
kphf_read_meta(Relation index)
{
	const Buffer buffer = kphf_lock_meta(index, BUFFER_LOCK_SHARE);
	const KphfMeta meta = *kphf_meta(BufferGetPage(buffer));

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
