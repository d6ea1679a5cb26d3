/*
 * Marks rows dead, and sets bits in a filter; see amend.h.
 */
#include "postgres.h"

#include "index/hash/amend.h"
#include "index/hash/filter.h"
#include "index/hash/probe.h"
#include "index/storage/layout_methods.h"
#include "index/storage/patch.h"

void
kphf_mark_hashed_dead(Relation index, const KphfEntry *entries, uint32 count,
					  BufferAccessStrategy strategy)
{
	kphf_zero_marks(index,
					kphf_lock_built_page(index, &kphf_directory(index)->layout, entries->mark.block,
										 BUFFER_LOCK_EXCLUSIVE, strategy),
					entries, count, 0);
}

void
kphf_add_to_filter(Relation index, uint64 hash)
{
	const KphfDirectory *const directory = kphf_directory(index);
	const KphfLayout *const layout = &directory->layout;

	/* An index that was built empty has no bin page, and all its lookups visit the overflow tree */
	if (layout->fields.keys == 0)
		return;

	const Buffer buffer = kphf_lock_built_page(
		index, layout, layout->first_bin + kphf_bin_of(directory, hash), BUFFER_LOCK_SHARE, NULL);

	if (!kphf_filter_has(layout, kphf_content(BufferGetPage(buffer)), hash))
	{
		/* Bits are never cleared, so no change during the gap between the locks matters */
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);

		uint8 filter[KPHF_FILTER_SIZE];
		KphfPatch patches[KPHF_FILTER_PROBES];

		memcpy(filter, kphf_content(BufferGetPage(buffer)), sizeof(filter));
		for (uint32 probe = 0; probe < KPHF_FILTER_PROBES; probe++)
		{
			const uint32 bit = kphf_filter_bit(layout, hash, probe);

			kphf_set_bit(filter, bit);
			patches[probe] = (KphfPatch){KPHF_CONTENT_START + bit / 8, 1, filter + bit / 8};
		}
		kphf_patch_page(index, buffer, patches, KPHF_FILTER_PROBES);
	}
	UnlockReleaseBuffer(buffer);
}
