/*
 * The assign phase of a kphf build: takes the layout with the fewest bin pages.
 *
 * Distinct keys can go into the slots layout (slots.h), whose size is known beforehand.  The size
 * of a packed layout (packed.h) is known only from a dry run over the sorted keys (sequences.h).
 * The dry run also yields the cuts, the lowest hash of each page, so they are kept.
 */
#include "postgres.h"

#include "commands/progress.h"
#include "miscadmin.h"
#include "utils/backend_progress.h"

#include "core/rows/cuts.h"
#include "index/hash/packed.h"
#include "index/hash/reloptions.h"
#include "index/hash/sequences.h"

/* How much a dry run reads from the tapes in one call */
#define READ_KEYS 4096
#define READ_NOTE_BYTES 32768

/* In the hash-order layout, the bits besides its code of a run that starts far from the last */
#define JUMP_BITS 6

/* The bits that a cut among uneven hashes takes in the directory */
#define UNEVEN_CUT_BITS 40

/* A packed layout, and which keys each of its pages would have */
typedef struct Packing
{
	KphfLayout layout;
	KphfTape *plans; /* KphfBinPlan */
	KphfList cuts;	 /* uint64 */
} Packing;

static void
close_page(KphfBuild *build, Packing *packing, const KphfBinFormat *format, KphfBinPlan *plan,
		   KphfBinTally *tally)
{
	kphf_tape_append(packing->plans, plan, sizeof(*plan));
	packing->layout.v2_fields.bins++;
	packing->layout.v2_fields.function_bits +=
		kphf_bin_codec(&packing->layout)->function_bits(format, tally);
	*plan =
		(KphfBinPlan){plan->first + plan->count, .first_note = plan->first_note + plan->notes_size};
	*tally = (KphfBinTally){0};
	pgstat_progress_update_param(PROGRESS_CREATEIDX_TUPLES_DONE, (int64) plan->first);
}

static void
add_cut(KphfBuild *build, Packing *packing, uint64 cut)
{
	*(uint64 *) kphf_list_grow(&build->sorter.env, &packing->cuts, 1, sizeof(uint64)) = cut;
}

/*
 * The overhead that the seeds may take.  If the hashes are uneven, the cuts are longer, and the
 * seeds make up for that with up to half of theirs.  Two things show uneven hashes: sampled bounds,
 * and distinct keys that need a layout with seeds other than slots.
 */
static double
overhead_for(const KphfBuild *build)
{
	const KphfMetaFields *const fields = &build->shared->layout.fields;
	const double overhead = kphf_index_options(build->index).overhead;

	if (fields->keys < fields->rows && !build->shared->bounds.sampled)
		return overhead;
	return Max(overhead - (double) UNEVEN_CUT_BITS / fields->keys_per_page,
			   Max(overhead / 2, KPHF_MIN_OVERHEAD));
}

/* The dry run of a layout.  It stops early once it has more pages than the limit. */
static Packing
pack(KphfBuild *build, KphfLayoutKind kind, uint64 limit)
{
	const KphfShared *const shared = build->shared;
	const uint64 *const lengths = shared->lengths;
	Packing packing = {shared->layout, kphf_tape_create(&build->sorter.tape_budget)};

	packing.layout.v2_fields.layout = kind;
	packing.layout.fields.postings = lengths[KPHF_TAPE_POSTINGS];
	kphf_fit_packed(&packing.layout, overhead_for(build));

	const KphfBinCodec *const codec = kphf_bin_codec(&packing.layout);
	KphfBinFormat format = kphf_bin_format(&packing.layout);
	KphfBinPlan plan = {0};
	KphfBinTally tally = {0};
	KphfNotedKeys read = {0};
	uint64 last_hash = 0;

	format.run_length = shared->run_length;
	add_cut(build, &packing, 0);
	while (plan.first + plan.count < lengths[KPHF_TAPE_KEYS] &&
		   packing.layout.v2_fields.bins <= limit)
	{
		KphfBinPlan next = {plan.first + plan.count,
							.first_note = plan.first_note + plan.notes_size};

		CHECK_FOR_INTERRUPTS();
		next.count = Min(READ_KEYS, lengths[KPHF_TAPE_KEYS] - next.first);
		next.notes_size = Min(READ_NOTE_BYTES, lengths[KPHF_TAPE_NOTES] - next.first_note);
		kphf_read_noted_keys(build, &next, &read);
		for (const KphfBinKey *key = read.keys.items, *end = key + read.keys.count; key < end;
			 key++)
		{
			while (!kphf_bin_add(codec, &format, &tally, key))
			{
				if (plan.count == 0)
					elog(ERROR, "a key does not fit a page of index \"%s\"",
						 RelationGetRelationName(build->index));
				close_page(build, &packing, &format, &plan, &tally);
				add_cut(build, &packing, kphf_cut_between(last_hash, key->hash));
			}
			plan.count++;
			plan.notes_size += kphf_note_size(key);
			last_hash = key->hash;
		}
	}
	close_page(build, &packing, &format, &plan, &tally);
	kphf_list_free(&build->sorter.env, &read.keys);
	kphf_list_free(&build->sorter.env, &read.notes);
	return packing;
}

static void
discard(KphfBuild *build, Packing *packing)
{
	if (packing->plans != NULL)
		kphf_tape_close(packing->plans);
	kphf_list_free(&build->sorter.env, &packing->cuts);
}

/* Makes a packing the layout of the index */
static void
adopt(KphfBuild *build, const Packing *packing)
{
	KphfWriter directory = {.env = &build->sorter.env};
	KphfBinPlan plans[128];

	for (uint64 at = 0; at < kphf_tape_size(packing->plans); at += sizeof(plans))
	{
		const size_t size = Min(sizeof(plans), kphf_tape_size(packing->plans) - at);

		kphf_tape_read(packing->plans, at, plans, size);
		kphf_tape_append(kphf_build_tape(build, KPHF_TAPE_BINS, KPHF_LEADER), plans, size);
	}
	build->shared->layout = packing->layout;
	kphf_write_packed_directory(&directory, &packing->layout, packing->cuts.items);
	build->directory = directory.bytes;
}

static KphfSortCounts
sum_counts(const KphfShared *shared)
{
	KphfSortCounts sum = {0};

	for (const KphfScanResult *scan = shared->scans; scan < shared->scans + shared->participants;
		 scan++)
	{
		sum.heap_visits += scan->counts.heap_visits;
		sum.short_rows += scan->counts.short_rows;
		sum.breaks += scan->counts.breaks;
		sum.jumps += scan->counts.jumps;
	}
	return sum;
}

/*
 * The usual number of rows that are neighbours both in hash order and in the table.  That is a
 * whole table page, unless holes or misplaced rows split most pages.
 */
static uint32
typical_run_length(const KphfMetaFields *fields, const KphfSortCounts *counts)
{
	const uint64 per_page = (fields->rows + fields->heap_blocks / 2) / fields->heap_blocks;
	const uint64 mean = counts->short_rows / Max(1, counts->breaks);

	return mean >= per_page / 3 ? per_page : mean;
}

/*
 * Whether a lower bound on the hash-order layout's size is below so many pages.  A table in random
 * order fails this, which saves a dry run.
 */
static bool
may_be_in_hash_order(const KphfLayout *layout, const KphfSortCounts *counts, uint64 bins)
{
	const uint64 least_bits = counts->short_rows +
							  layout->fields.keys * (1 + layout->fields.fingerprint_bits) +
							  counts->jumps * (layout->space.bits + JUMP_BITS);

	return bins > 1 && least_bits < bins * 8 * KPHF_CONTENT_SIZE;
}

void
kphf_choose_layout(KphfBuild *build)
{
	KphfShared *const shared = build->shared;
	KphfLayout *const layout = &shared->layout;
	const KphfSortCounts counts = sum_counts(shared);
	Packing best = {0};
	uint64 bins = kphf_div_up(layout->fields.keys, layout->fields.keys_per_page);

	layout->v2_fields.heap_visits = counts.heap_visits;
	shared->run_length = typical_run_length(&layout->fields, &counts);
	if (layout->fields.keys < layout->fields.rows)
	{
		best = pack(build, KPHF_LAYOUT_LISTS, MaxBlockNumber - 2);
		bins = best.layout.v2_fields.bins;
	}
	if (may_be_in_hash_order(layout, &counts, bins))
	{
		Packing hash_order = pack(build, KPHF_LAYOUT_HASH_ORDER, bins);

		if (hash_order.layout.v2_fields.bins < bins)
		{
			discard(build, &best);
			best = hash_order;
		}
		else
			discard(build, &hash_order);
	}
	/* Cuts are made where the keys are, so they suit hashes however uneven */
	if (best.plans == NULL && (shared->bounds.sampled || !kphf_bump_keys(build)))
		best = pack(build, KPHF_LAYOUT_LISTS, MaxBlockNumber - 2);
	if (best.plans != NULL)
		adopt(build, &best);
	discard(build, &best);
}
