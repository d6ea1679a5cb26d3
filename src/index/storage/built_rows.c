/*
 * Passes each call to the methods of the index's layout; see built_rows.h.
 */
#include "postgres.h"

#include "index/storage/built_rows.h"
#include "index/storage/layout_methods.h"

bool
kphf_sweep(KphfRowReader *reader, KphfSweep *sweep)
{
	return kphf_layout_methods(&kphf_directory(reader->index)->layout)->sweep(reader, sweep);
}

bool
kphf_leads_to_overflow(KphfRowReader *reader, KphfPair pair)
{
	return kphf_layout_methods(&kphf_directory(reader->index)->layout)
		->leads_to_overflow(reader, pair);
}

double
kphf_false_positive_share(Relation index)
{
	const KphfLayoutMethods *const methods = kphf_layout_methods(&kphf_directory(index)->layout);
	KphfRowReader reader = {.index = index};
	const double share =
		methods->false_positive_share != NULL ? methods->false_positive_share(&reader) : 0;

	kphf_reader_unpin(&reader);
	return share;
}

void
kphf_mark_dead(Relation index, const KphfEntry *entries, uint32 count,
			   BufferAccessStrategy strategy)
{
	for (uint32 first = 0, end = 0; first < count; first = end)
	{
		while (end < count && entries[end].mark.block == entries[first].mark.block)
			end++;
		kphf_layout_methods(&kphf_directory(index)->layout)
			->mark_dead(index, entries + first, end - first, strategy);
	}
}

KphfDescription
kphf_describe(const KphfLayout *layout)
{
	return kphf_layout_methods(layout)->describe(layout);
}
