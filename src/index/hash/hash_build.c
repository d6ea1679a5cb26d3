/*
 * The access method kphf's part of a build (see build/build.h): its table of steps, the names of
 * its phases, and the write phase.
 *
 * The write phase codes each bin page from the keys (sequences.h) that its KphfBinPlan names.
 */
#include "postgres.h"

#include "core/bumping/bumping.h"
#include "index/hash/hash_am.h"
#include "index/hash/packed.h"
#include "index/hash/reloptions.h"
#include "index/hash/sequences.h"
#include "index/hash/slots.h"
#include "index/storage/layout_methods.h"

typedef struct PageMaker
{
	KphfBuild *build;
	const KphfLayout *layout;
	KphfSlotter slotter;
	KphfPair *keys;			  /* for slots */
	KphfNotedKeys noted_keys; /* for the packed layouts */
} PageMaker;

char *
kphf_phase_name(int64 phase)
{
	switch (phase)
	{
		case KPHF_PHASE_INITIALIZE:
			return "initializing";
		case KPHF_PHASE_SCAN:
			return "scanning table";
		case KPHF_PHASE_SORT:
			return "sorting hashes";
		case KPHF_PHASE_ASSIGN:
			return "assigning keys to pages";
		case KPHF_PHASE_WRITE:
			return "searching seeds and writing pages";
		default:
			return NULL;
	}
}

/* Sizes the slots layout, which the assign phase may still replace */
static void
fit_layout(Relation index, KphfShared *shared)
{
	KphfLayout *const layout = &shared->layout;
	const KphfIndexOptions options = kphf_index_options(index);

	layout->fields.keys = shared->lengths[KPHF_TAPE_KEYS];
	layout->fields.fingerprint_bits = options.fingerprint_bits;
	kphf_fit_slots(layout, options.overhead);

	/* Indexes of the same rows with other options must get other stamps */
	layout->fields.stamp +=
		layout->fields.keys_per_page + ((uint32) options.fingerprint_bits << 16);
}

/* A bin has the keys that it kept in its layer, and leftovers in its other slots; see bump.c */
static bool
fill_slots(PageMaker *maker, BlockNumber block, const KphfBinPlan *plan, uint8 *content)
{
	KphfBuild *const build = maker->build;
	const KphfLayout *const layout = maker->layout;
	const uint32 size =
		kphf_bin_size(layout->fields.keys, layout->fields.keys_per_page, block - layout->first_bin);

	kphf_read_keys(build, plan->first, plan->count, maker->keys);
	for (uint32 i = 0; i < plan->count && plan->layer > 0; i++)
		maker->keys[i].first = kphf_undo_rehashes(maker->keys[i].first, plan->layer);
	kphf_read_keys(build, build->shared->leftovers_start + plan->first_leftover, size - plan->count,
				   maker->keys + plan->count);
	return kphf_write_slots(layout, block, maker->keys, &maker->slotter, content);
}

static bool
fill_packed(PageMaker *maker, const KphfBinPlan *plan, uint8 *content)
{
	KphfBinFormat format = kphf_bin_format(maker->layout);

	format.run_length = maker->build->shared->run_length;
	kphf_read_noted_keys(maker->build, plan, &maker->noted_keys);
	return kphf_bin_write(kphf_bin_codec(maker->layout), &format, maker->noted_keys.keys.items,
						  plan->count, &maker->slotter, content);
}

static void
fill_page(void *state, BlockNumber block, uint8 *content)
{
	PageMaker *const maker = state;
	KphfBuild *const build = maker->build;
	const KphfLayout *const layout = maker->layout;
	const size_t size = kphf_layout_methods(layout)->page_size(layout, block);
	KphfBinPlan plan;

	if (block >= layout->first_posting)
	{
		kphf_read_postings(build, (uint64) (block - layout->first_posting) * KPHF_CONTENT_SIZE,
						   size, content);
		return;
	}
	kphf_tape_read(kphf_build_tape(build, KPHF_TAPE_BINS, KPHF_LEADER),
				   (block - layout->first_bin) * sizeof(plan), &plan, sizeof(plan));
	if (!(layout->v2_fields.layout == KPHF_LAYOUT_SLOTS ? fill_slots(maker, block, &plan, content)
														: fill_packed(maker, &plan, content)))
		elog(ERROR, "could not code a page of index \"%s\"", RelationGetRelationName(build->index));
}

static void
write_pages(KphfBuild *build)
{
	const KphfLayout *const layout = &build->shared->layout;
	const uint32 k = layout->fields.keys_per_page;
	PageMaker maker = {.build = build, .layout = layout, .keys = palloc(k * sizeof(KphfPair))};

	kphf_slotter_begin(&maker.slotter, &build->sorter.env, &layout->tree, k);
	kphf_write_pages(build, fill_page, &maker);
	kphf_slotter_end(&maker.slotter);
}

const KphfBuildSteps kphf_hash_build_steps = {
	.sort = kphf_group_partitions,
	.fit = fit_layout,
	.assign = kphf_choose_layout,
	.write = write_pages,
};
