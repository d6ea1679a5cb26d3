/*
 * Reads the directory into rd_amcache; see directory.h.
 *
 * The directory pages hold one string of bytes.  This file checks it against the metapage, and the
 * layout's open method (layout_methods.h) parses it.
 */
#include "postgres.h"

#include "access/amapi.h"
#include "miscadmin.h"

#include "core/digest.h"
#include "core/options.h"
#include "index/storage/layout_methods.h"

/* A bound on the metapage's counts: far above any table, and too low for sums to overflow */
#define MAX_ROWS (UINT64CONST(1) << 48)

static void
read_bytes(Relation index, uint8 *bytes, uint64 size)
{
	for (uint64 at = 0; at < size; at += KPHF_CONTENT_SIZE)
	{
		const Buffer buffer = kphf_lock_page(index, KPHF_DIRECTORY_BLOCK + at / KPHF_CONTENT_SIZE,
											 KPHF_PAGE_DIRECTORY, BUFFER_LOCK_SHARE, NULL);

		memcpy(bytes + at, kphf_content(BufferGetPage(buffer)), Min(KPHF_CONTENT_SIZE, size - at));
		UnlockReleaseBuffer(buffer);
		CHECK_FOR_INTERRUPTS();
	}
	memset(bytes + size, 0, KPHF_SLACK);
}

/* Sets up all of the directory from its bytes; false if they or the fields are impossible */
static bool
open_bytes(KphfDirectory *directory, const KphfMetaFields *fields,
		   const KphfMetaFieldsV2 *v2_fields)
{
	KphfReader reader = {directory->bytes, directory->bytes + fields->directory_size, true};

	directory->warned = directory->inserted = false;
	directory->layout = (KphfLayout){
		*fields, *v2_fields, .space = kphf_row_space(fields->heap_blocks, fields->heap_offsets)};
	if (fields->rows > MAX_ROWS || fields->keys > fields->rows || fields->postings > MAX_ROWS ||
		fields->directory_size > MAX_ROWS || fields->heap_offsets > PG_UINT16_MAX ||
		fields->fingerprint_bits > KPHF_MAX_FINGERPRINT_BITS)
		return false;
	return kphf_layout_methods(&directory->layout)->open(directory, &reader) &&
		   reader.at == reader.end;
}

static KphfDirectory *
read_directory(Relation index)
{
	const KphfMeta meta = kphf_read_meta(index);
	const uint64 size = meta.fields.directory_size;

	/* Of the two access methods, only kphf_monotone has amcanorder */
	if ((meta.v2_fields.layout == KPHF_LAYOUT_MONOTONE) != index->rd_indam->amcanorder)
		kphf_damaged(index, KPHF_META_BLOCK, "The pages belong to another access method.");
	if (size / KPHF_CONTENT_SIZE >= kphf_checked_length(index, &meta))
		kphf_damaged(index, KPHF_META_BLOCK, "The directory is larger than the index.");

	KphfDirectory *const directory =
		palloc_extended(offsetof(KphfDirectory, bytes) + size + KPHF_SLACK, MCXT_ALLOC_HUGE);

	read_bytes(index, directory->bytes, size);
	if (kphf_digest64(directory->bytes, size, 0) != meta.fields.directory_checksum ||
		!open_bytes(directory, &meta.fields, &meta.v2_fields))
		kphf_damaged(index, KPHF_DIRECTORY_BLOCK, "The directory fails its checks.");
	if (directory->layout.end > meta.page_count)
		kphf_damaged(index, KPHF_META_BLOCK, "The metapage counts too few pages.");
	return directory;
}

/*
 * Reads into the caller's memory context and then copies, so that an error leaks nothing into
 * rd_indexcxt.  The copy is opened again, because an open directory points into its own bytes.
 */
const KphfDirectory *
kphf_cache_directory(Relation index)
{
	KphfDirectory *const read = read_directory(index);
	const KphfMetaFields *const fields = &read->layout.fields;
	const size_t size = fields->directory_size + KPHF_SLACK;
	KphfDirectory *const cached =
		MemoryContextAllocHuge(index->rd_indexcxt, offsetof(KphfDirectory, bytes) + size);

	memcpy(cached->bytes, read->bytes, size);
	open_bytes(cached, fields, &read->layout.v2_fields);
	pfree(read);
	index->rd_amcache = cached;
	return cached;
}

void
kphf_forget_directory(Relation index)
{
	if (index->rd_amcache != NULL)
		pfree(index->rd_amcache);
	index->rd_amcache = NULL;
}

bool
kphf_first_warning(Relation index)
{
	KphfDirectory *const directory = unconstify(KphfDirectory *, kphf_directory(index));
	const bool first = !directory->warned;

	directory->warned = true;
	return first;
}

bool
kphf_first_insert(Relation index)
{
	KphfDirectory *const directory = unconstify(KphfDirectory *, kphf_directory(index));
	const bool first = !directory->inserted;

	directory->inserted = true;
	return first;
}
