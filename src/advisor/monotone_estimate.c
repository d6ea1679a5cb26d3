/*
 * Estimates the size of a kphf_monotone index by coding a sample of its entries.
 *
 * The planner's statistics cannot tell a serial from one that eight connections wrote, which takes
 * thirty times the space.  But a B-tree has the very entries that a build would code, in the same
 * order.  So this reads a few stretches, each of consecutive leaves, and codes them as a build
 * would (core/monotone/segment.h).  A hash index gets kphf_monotone only if its table is sorted by
 * the key, so for that it reads stretches of the table instead.
 *
 * The same sample tells estimate.c whether the rows of a key are adjacent in the table.
 */
#include "postgres.h"

#include <math.h>

#include "access/nbtree.h"
#include "access/tableam.h"
#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "advisor/advice.h"
#include "compat.h"
#include "core/monotone/segment_page.h"
#include "core/sort.h"
#include "host.h"
#include "index/heap/line_pointers.h"
#include "index/inspect/rights.h"
#include "index/storage/layout.h"
#include "key/number.h"

/*
 * One stretch, of about six pages, is read for each PAGES_PER_STRETCH of the index.  More would be
 * more exact, and slow in a database with many indexes.
 */
#define PAGES_PER_STRETCH 128
#define MOST_STRETCHES 32

/* A smaller index gets one short stretch: its estimate is a few pages whatever that shows */
#define SHORT_STRETCH_ROWS 384

/* A stretch ends after so many pages, however empty they are */
#define STRETCH_PAGES 64

/* The metapage, the overflow tree's root, the directory, and half of the last page */
#define FIXED_PAGES 3.5

typedef struct Sampler
{
	KphfNumberKind kind; /* with KPHF_NO_NUMBER, each tuple of a leaf counts as a key */
	uint32 wanted;
	uint32 count;
	uint32 on_first_page; /* entries on the stretch's first page, which is its weight */
	KphfPair pairs[KPHF_SEGMENT_ROWS]; /* the key's number, and block << 16 | offset */
	KphfPair scratch[KPHF_SEGMENT_ROWS];
	uint64 keys[KPHF_SEGMENT_ROWS];
	uint64 codes[KPHF_SEGMENT_ROWS];
	KphfSegmentWriter writer;
} Sampler;

static inline uint64
number_of_key(const Sampler *sampler, Datum key, bool null)
{
	if (null)
		return PG_UINT64_MAX;
	return sampler->kind == KPHF_NO_NUMBER ? sampler->count : kphf_number_of(sampler->kind, key);
}

static inline void
add_entry(Sampler *sampler, uint64 number, const ItemPointerData *tid)
{
	if (sampler->count < sampler->wanted && tid->ip_posid != InvalidOffsetNumber)
		sampler->pairs[sampler->count++] = (KphfPair){number, kphf_row_of_tid(tid)};
}

/* Checks an item's bounds, which nbtree trusts: a damaged index must not crash the advisor */
static bool
is_intact(const char *page, const ItemIdData *item)
{
	const IndexTupleData *const tuple = (const IndexTupleData *) (page + ItemIdGetOffset(item));
	const uint32 length = ItemIdGetLength(item);

	if (length < MAXALIGN(sizeof(IndexTupleData) + 1) ||
		ItemIdGetOffset(item) + length > BLCKSZ - sizeof(BTPageOpaqueData) ||
		ItemIdGetOffset(item) % MAXIMUM_ALIGNOF != 0)
		return false;
	return !BTreeTupleIsPosting((IndexTuple) tuple) ||
		   (BTreeTupleGetPostingOffset((IndexTuple) tuple) % sizeof(uint16) == 0 &&
			BTreeTupleGetPostingOffset((IndexTuple) tuple) +
					(uint64) BTreeTupleGetNPosting((IndexTuple) tuple) * sizeof(ItemPointerData) <=
				length);
}

static void
report_damage(Relation index, BlockNumber block)
{
	ereport(ERROR, errcode(ERRCODE_INDEX_CORRUPTED),
			errmsg("index \"%s\" contains corrupted page at block %u",
				   RelationGetRelationName(index), block));
}

static void
read_leaf(Sampler *sampler, Relation index, BlockNumber block, Page page)
{
	const OffsetNumber last = PageGetMaxOffsetNumber(page);

	for (OffsetNumber offset = P_FIRSTDATAKEY(BTPageGetOpaque(page)); offset <= last; offset++)
	{
		ItemId item = PageGetItemId(page, offset);
		bool null;

		if (ItemIdIsDead(item))
			continue;
		if (!is_intact(page, item))
			report_damage(index, block);

		IndexTuple tuple = (IndexTuple) PageGetItem(page, item);
		const Datum key = index_getattr(tuple, 1, RelationGetDescr(index), &null);
		const uint64 number = number_of_key(sampler, key, null);

		if (!BTreeTupleIsPosting(tuple))
			add_entry(sampler, number, &tuple->t_tid);
		else
			for (int i = 0; i < BTreeTupleGetNPosting(tuple); i++)
				add_entry(sampler, number, BTreeTupleGetPostingN(tuple, i));
	}
}

/* Starts at the first leaf from the block on, and follows the links to the right */
static void
sample_leaves(Sampler *sampler, Relation index, BlockNumber block, BlockNumber blocks)
{
	for (uint32 pages = 0; pages < STRETCH_PAGES && block != P_NONE && block < blocks &&
						   sampler->count < sampler->wanted;
		 pages++)
	{
		const Buffer buffer = ReadBuffer(index, block);
		Page page = BufferGetPage(buffer);

		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		if (!PageIsNew(page) &&
			(((PageHeader) page)->pd_special != BLCKSZ - sizeof(BTPageOpaqueData) ||
			 ((PageHeader) page)->pd_lower > BLCKSZ))
			report_damage(index, block);
		if (PageIsNew(page) || !P_ISLEAF(BTPageGetOpaque(page)) || P_IGNORE(BTPageGetOpaque(page)))
			block = sampler->count == 0 ? block + 1 : P_NONE;
		else
		{
			read_leaf(sampler, index, block, page);
			block = BTPageGetOpaque(page)->btpo_next;
		}
		UnlockReleaseBuffer(buffer);
		sampler->on_first_page =
			sampler->on_first_page > 0 ? sampler->on_first_page : sampler->count;
	}
}

/*
 * Samples the table's visible rows from the block on.  blocks must come from kphf_size_of: on a
 * standby, an unlogged table has no file for RelationGetNumberOfBlocks to measure.
 */
static void
sample_rows(Sampler *sampler, KphfSubject part, BlockNumber block, BlockNumber blocks)
{
	TupleTableSlot *const slot = table_slot_create(part.table, NULL);
	IndexFetchTableData *const fetch = table_index_fetch_begin(part.table, SO_NONE);
	const BlockNumber end = Min(block + STRETCH_PAGES, blocks);

	for (; block < end && sampler->count < sampler->wanted; block++)
	{
		for (OffsetNumber offset = FirstOffsetNumber, last = kphf_last_offset(part.table, block);
			 offset <= last; offset++)
		{
			ItemPointerData tid = kphf_tid_of_row((uint64) block << 16 | offset);
			bool again = false;
			bool null;

			if (!table_index_fetch_tuple(fetch, &tid, GetActiveSnapshot(), slot, &again, NULL))
				continue;

			const Datum key = slot_getattr(slot, part.index->rd_index->indkey.values[0], &null);

			add_entry(sampler, number_of_key(sampler, key, null), &tid);
		}
		sampler->on_first_page =
			sampler->on_first_page > 0 ? sampler->on_first_page : sampler->count;
	}
	table_index_fetch_end(fetch);
	ExecDropSingleTupleTableSlot(slot);
}

/*
 * Sorts the entries, and returns how many to code.  The first and the last key are dropped, unless
 * they are over a quarter of the stretch.  The stretch may have cut off some of their rows, which
 * would hide that all keys have equally many, and that gets a shorter code.
 */
static uint32
keep_whole_keys(Sampler *sampler)
{
	const KphfEnv env = kphf_backend_env();
	KphfPair *const pairs = sampler->pairs;
	const uint32 count = sampler->count;
	uint32 start = 0;
	uint32 end = count;
	bool has_duplicates = false;

	kphf_sort_pairs(&env, pairs, sampler->scratch, count);
	for (uint32 i = 1; i < count; i++)
		has_duplicates |= pairs[i].first == pairs[i - 1].first;
	while (start < count && pairs[start].first == pairs[0].first)
		start++;
	while (end > start && pairs[end - 1].first == pairs[count - 1].first)
		end--;
	if (!has_duplicates || end - start < count - count / 4)
		return count;
	memmove(pairs, pairs + start, (end - start) * sizeof(KphfPair));
	return end - start;
}

/* Codes the stretch, and returns the average size of an entry */
static double
bytes_per_entry(Sampler *sampler)
{
	const uint32 count = keep_whole_keys(sampler);
	uint32 blocks = 0;
	uint32 offsets = 0;
	double bytes = 0;

	for (uint32 i = 0; i < count; i++)
	{
		blocks = Max(blocks, Min((sampler->pairs[i].second >> 16) + 1, PG_UINT32_MAX));
		offsets = Max(offsets, (uint16) sampler->pairs[i].second);
	}
	sampler->writer.space = kphf_row_space(blocks, offsets);
	for (uint32 i = 0; i < count; i++)
	{
		sampler->keys[i] = sampler->pairs[i].first;
		sampler->codes[i] = Min(sampler->writer.space.codes,
								kphf_code_of_row(&sampler->writer.space, sampler->pairs[i].second));
	}
	for (uint32 done = 0, length; done < count; done += length)
	{
		length = kphf_segment_length(sampler->keys + done, sampler->codes + done, count - done);
		kphf_segment_write(&sampler->writer, sampler->keys + done, sampler->codes + done, length);
		bytes += sampler->writer.size + KPHF_SEGMENT_ENTRY_SIZE;
	}

	/*
	 * Add each row's live bit, unless entries take under a bit.  Pages that dense keep their live
	 * bits on separate pages, which are added only when a row dies.
	 */
	return bytes / count + (8 * bytes > count ? 1.0 / 8 : 0);
}

/* Scales reltuples by the table's growth, as the planner does.  Negative if it is not known. */
static double
count_rows(KphfSubject part)
{
	const FormData_pg_class *const table = part.table->rd_rel;
	const double counted = kphf_has_attribute(part.index, Anum_pg_index_indpred)
							   ? part.index->rd_rel->reltuples
							   : table->reltuples;

	return counted <= 0 || table->relpages == 0
			   ? -1
			   : counted * (double) kphf_size_of(part.table) / BLCKSZ / table->relpages;
}

static Sampler *
make_sampler(KphfNumberKind kind, BlockNumber blocks)
{
	Sampler *const sampler = palloc(sizeof(Sampler));

	sampler->kind = kind;
	sampler->wanted = blocks < PAGES_PER_STRETCH ? SHORT_STRETCH_ROWS : KPHF_SEGMENT_ROWS;
	sampler->writer.size = sizeof(sampler->writer.bytes);
	return sampler;
}

static uint64
count_stretches(BlockNumber blocks)
{
	return Min(MOST_STRETCHES, 1 + blocks / PAGES_PER_STRETCH);
}

static void
sample_stretch(Sampler *sampler, KphfSubject part, uint64 stretch, BlockNumber blocks)
{
	const BlockNumber block = (2 * stretch + 1) * blocks / (2 * count_stretches(blocks));

	CHECK_FOR_INTERRUPTS();
	sampler->count = sampler->on_first_page = 0;
	if (part.index->rd_rel->relam == BTREE_AM_OID)
		sample_leaves(sampler, part.index, Max(BTREE_METAPAGE + 1, block), blocks);
	else
		sample_rows(sampler, part, block, blocks);
}

/* Equal keys are recognized only within a posting list, which avoids calling the type's code */
double
kphf_share_of_neighbours(KphfSubject part)
{
	const BlockNumber blocks = kphf_size_of(part.index) / BLCKSZ;
	double followers = 0;
	double neighbours = 0;

	if (part.index->rd_rel->relam != BTREE_AM_OID || !kphf_may_count(part.table) ||
		!kphf_may_count_keys(part.index))
		return 0;

	Sampler *const sampler = make_sampler(KPHF_NO_NUMBER, blocks);

	for (uint64 i = 0; i < count_stretches(blocks); i++)
	{
		sample_stretch(sampler, part, i, blocks);
		for (const KphfPair *pair = sampler->pairs + 1; pair < sampler->pairs + sampler->count;
			 pair++)
			if (pair->first == pair[-1].first && pair->first != PG_UINT64_MAX)
			{
				followers++;
				neighbours +=
					pair->second == pair[-1].second + 1 ||
					pair->second == (((pair[-1].second >> 16) + 1) << 16 | FirstOffsetNumber);
			}
	}
	pfree(sampler);
	return neighbours / Max(1, followers);
}

int64
kphf_estimate_monotone_size(KphfSubject part)
{
	const bool is_btree = part.index->rd_rel->relam == BTREE_AM_OID;
	const BlockNumber blocks = kphf_size_of(is_btree ? part.index : part.table) / BLCKSZ;
	const uint64 stretches = count_stretches(blocks);
	double entries = 0;
	double bytes = 0;

	if (!kphf_may_count(part.table) || !kphf_may_count_keys(part.index) ||
		!(is_btree || kphf_is_heap(part.table)))
		return KPHF_NO_ESTIMATE;

	Sampler *const sampler = make_sampler(kphf_number_kind(part.index->rd_opcintype[0]), blocks);

	for (uint64 i = 0; i < stretches; i++)
	{
		sample_stretch(sampler, part, i, blocks);
		entries += sampler->on_first_page;
		bytes += sampler->count > 0 ? sampler->on_first_page * bytes_per_entry(sampler) : 0;
	}
	pfree(sampler);

	const double counted = count_rows(part);
	const double rows = counted >= 0 ? counted : entries / (double) stretches * blocks;

	return (int64) round(FIXED_PAGES + rows * bytes / Max(1, entries) / KPHF_CONTENT_SIZE) * BLCKSZ;
}
