/*
 * The assign phase for the slots layout: gives each bin page exactly k keys, by threshold-based
 * bumping (core/bumping/bumper.h).
 *
 * A layer offers each of its bins a few more than k keys.  The bin keeps those below a threshold,
 * and the others are bumped: rehashed for the next layer.  The keys that no layer keeps, the
 * leftovers, fill the slots that stayed free.
 *
 * The keys come sorted by hash (sequences.h), so a bin keeps a range of them, and its KphfBinPlan
 * only notes where that is.  Only the few bumped keys are sorted and stored again.
 *
 * This needs evenly spread hashes.  Others leave many slots free, and each costs memory and
 * directory bits.  So the attempt is given up as soon as too many slots are free or too many keys
 * are bumped, and choose.c takes another layout.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "utils/backend_progress.h"

#include "core/bumping/bumper.h"
#include "core/sort.h"
#include "index/hash/sequences.h"

/*
 * The bits of a threshold.  Fewer would make the directory smaller, but leave more slots free, and
 * the leftovers have to fit in memory.  At 12 bits only one bin in twenty has a free slot.
 */
#define RANK_BITS 12

/* Keys that are read from the tapes in one call */
#define READ_KEYS 4096

/*
 * The limit on free slots: one for so many bins, and so many more.  Even hashes stay far below it,
 * but very rarely leave a few dozen in one bin.  At one for each bin, the lists layout would have a
 * smaller directory.
 */
#define SPARE_FREE_SLOTS 256
#define BINS_PER_FREE_SLOT 4

/*
 * A layer may bump one key in so many.  Of even hashes it bumps at most a tenth, besides those past
 * its last whole bin.
 */
#define BUMPED_SHARE 4

typedef struct Assigner
{
	KphfBuild *build;
	KphfBumper bumper;
	KphfSpool bumped;
	uint64 free_slots;	 /* in the bins so far */
	uint64 assigned;	 /* keys that those bins have kept */
	uint64 bumped_count; /* in this layer */

	/* The first k + 1 keys of the open bin, which are enough to choose its threshold */
	uint64 bin_start; /* the first one's number; see KphfBinPlan */
	uint32 count;
	uint64 *hashes;
	uint64 *payloads; /* the codes of their rows */
} Assigner;

static void
note_bin(Assigner *assigner, uint64 bin, uint32 kept)
{
	const KphfBumper *const bumper = &assigner->bumper;
	const KphfBinPlan keys = {assigner->bin_start, kept,
							  .layer = kept > 0 ? bumper->shape.layer_count - 1 : 0,
							  .first_leftover = assigner->free_slots};

	Assert(kept <= kphf_bin_size(bumper->keys, bumper->k, bin));
	kphf_tape_append(kphf_build_tape(assigner->build, KPHF_TAPE_BINS, KPHF_LEADER), &keys,
					 sizeof(keys));
	assigner->free_slots += kphf_bin_size(bumper->keys, bumper->k, bin) - kept;
	assigner->assigned += kept;
}

static inline void
bump(Assigner *assigner, uint64 hash, uint64 payload)
{
	assigner->bumped_count++;
	kphf_spool_add(&assigner->bumped, (KphfPair){kphf_rehash(hash), payload});
}

static void
close_bin(Assigner *assigner, uint64 next_start)
{
	const uint64 bin = assigner->bumper.closed;
	const uint32 kept = kphf_bumper_close_bin(&assigner->bumper, assigner->hashes, assigner->count);

	note_bin(assigner, bin, kept);
	for (uint32 i = kept; i < assigner->count; i++)
		bump(assigner, assigner->hashes[i], assigner->payloads[i]);
	assigner->bin_start = next_start;
	assigner->count = 0;
}

static void
append_keys(void *tape, const KphfPair *keys, size_t count)
{
	kphf_tape_append(tape, keys, count * sizeof(KphfPair));
}

static bool
seems_even(const Assigner *assigner, uint64 layer_keys)
{
	const KphfBumper *const bumper = &assigner->bumper;

	return assigner->free_slots <=
			   SPARE_FREE_SLOTS + bumper->keys / bumper->k / BINS_PER_FREE_SLOT &&
		   assigner->bumped_count <= layer_keys / BUMPED_SHARE + 2 * (uint64) bumper->k;
}

/*
 * Runs the keys from first to just before end through a layer, and appends the bumped ones, sorted,
 * to KPHF_TAPE_BUMPED.  Returns false if the hashes are too uneven.
 */
static bool
assign_layer(Assigner *assigner, KphfLayer layer, uint64 first, uint64 end)
{
	KphfBuild *const build = assigner->build;
	const uint32 k = assigner->bumper.k;
	const uint64 total = end - first;
	KphfPair *const keys = palloc(READ_KEYS * sizeof(KphfPair));
	KphfPartition partitions[KPHF_PARTITIONS];
	uint32 open = 0;

	kphf_spool_begin(&assigner->bumped, kphf_tape_create(&build->sorter.tape_budget), partitions,
					 NULL);
	assigner->bin_start = first;
	assigner->bumped_count = 0;
	for (; first < end && seems_even(assigner, total); first += READ_KEYS)
	{
		const uint64 count = Min(READ_KEYS, end - first);

		kphf_read_keys(build, first, count, keys);
		for (uint64 i = 0; i < count; i++)
		{
			const uint32 bin = Min(kphf_layer_bin(&layer, keys[i].first), layer.bins);

			for (; open < bin && seems_even(assigner, total); open++)
				close_bin(assigner, first + i);
			if (bin == layer.bins || assigner->count > k)
				bump(assigner, keys[i].first, keys[i].second);
			else
			{
				assigner->hashes[assigner->count] = keys[i].first;
				assigner->payloads[assigner->count++] = keys[i].second;
			}
		}
		pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, (int64) assigner->assigned);
	}
	for (; open < layer.bins && seems_even(assigner, total); open++)
		close_bin(assigner, end);
	pfree(keys);
	if (!seems_even(assigner, total))
	{
		kphf_spool_discard(&assigner->bumped);
		return false;
	}
	kphf_spool_drain(&assigner->bumped, &build->sorter, append_keys,
					 kphf_build_tape(build, KPHF_TAPE_BUMPED, KPHF_LEADER));
	return true;
}

/*
 * Writes the bumping function to the directory.  Then appends the leftovers to KPHF_TAPE_BUMPED
 * once more, in the order of their bins and with their original hashes.
 */
static void
assign_leftovers(Assigner *assigner, uint64 first, uint64 count, KphfWriter *directory)
{
	KphfBuild *const build = assigner->build;
	KphfBumper *const bumper = &assigner->bumper;
	const KphfEnv *const env = bumper->env;
	const uint64 bins = kphf_div_up(bumper->keys, bumper->k);
	const size_t start = directory->bytes.count;
	KphfPair *const keys = kphf_alloc(env, count, sizeof(KphfPair));
	KphfPair *const order = kphf_alloc(env, count, sizeof(KphfPair));
	uint64 *const hashes = kphf_alloc(env, count, sizeof(uint64));
	KphfBumping bumping;

	kphf_read_keys(build, first, count, keys);
	for (uint64 i = 0; i < count; i++)
		hashes[i] = keys[i].first;
	for (uint64 bin = bumper->closed; bin < bins; bin++)
		note_bin(assigner, bin, 0);
	if (!kphf_bumper_finish(bumper, hashes, count, directory))
		elog(ERROR, "could not place the last keys of index \"%s\"",
			 RelationGetRelationName(build->index));

	KphfReader reader = kphf_read_back(directory, start);

	kphf_bumping_read(&reader, bins, &bumping);
	for (uint64 i = 0; i < count; i++)
	{
		kphf_poll_at(env, i);
		order[i] = (KphfPair){kphf_bumping_last_resort(&bumping, hashes[i]), i};
		keys[i].first = kphf_undo_rehashes(keys[i].first, bumper->shape.layer_count);
	}
	kphf_distinct_pairs(env, order, count);
	for (uint64 i = 0; i < count; i++)
		append_keys(kphf_build_tape(build, KPHF_TAPE_BUMPED, KPHF_LEADER), &keys[order[i].second],
					1);
	pfree(hashes);
	pfree(order);
	pfree(keys);
}

bool
kphf_bump_keys(KphfBuild *build)
{
	const KphfLayout *const layout = &build->shared->layout;
	const uint32 k = layout->fields.keys_per_page;
	KphfWriter directory = {.env = &build->sorter.env};
	Assigner assigner = {
		.build = build,
		.hashes = palloc((k + 1) * sizeof(uint64)),
		.payloads = palloc((k + 1) * sizeof(uint64)),
	};
	uint64 first = 0;
	uint64 count = layout->fields.keys;

	kphf_bumper_begin(&assigner.bumper, directory.env, count, k, KPHF_THRESHOLDS_PLAIN, RANK_BITS);
	for (const KphfLayer *layer; (layer = kphf_bumper_add_layer(&assigner.bumper, count)) != NULL;)
	{
		if (!assign_layer(&assigner, *layer, first, first + count))
		{
			kphf_close_tapes(build, KPHF_TAPE_BUMPED, true);
			kphf_close_tapes(build, KPHF_TAPE_BINS, true);
			return false;
		}
		first += count;
		count = layout->fields.keys - assigner.assigned;
	}
	kphf_tree_write(&directory, &layout->tree, k);
	assign_leftovers(&assigner, first, count, &directory);
	build->shared->leftovers_start = first + count;
	build->directory = directory.bytes;
	return true;
}
