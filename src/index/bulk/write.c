/*
 * The write phase: fills the pages of a new index and logs them.
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "commands/progress.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/backend_progress.h"

#include "core/digest.h"
#include "core/split/chain.h"
#include "index/bulk/bulk.h"
#include "index/layout/methods.h"
#include "index/layout/slots.h"
#include "index/overflow/overflow.h"

/* Entries a key in the table of slots: each collision is a mispredicted branch */
#define TABLE_SLACK 8

typedef struct PageMaker
{
	KphfBuild *build;
	const KphfLayout *layout;
	KphfChain *chain;
	uint32 chain_size;
	KphfPair *keys;
	uint64 *words; /* the keys of the tree, or postings */
	uint16 *table;
	uint32 table_size;
} PageMaker;

/* Takes a new, pinned buffer.  An init fork is logged even though its index is not. */
static void
put_page(Relation index, ForkNumber fork, Buffer buffer, const PGAlignedBlock *page)
{
	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	START_CRIT_SECTION();
	memcpy(BufferGetPage(buffer), page->data, BLCKSZ);
	MarkBufferDirty(buffer);
	if (fork == INIT_FORKNUM || RelationNeedsWAL(index))
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
	UnlockReleaseBuffer(buffer);
}

static void
append_page(Relation index, ForkNumber fork, const PGAlignedBlock *page)
{
	CHECK_FOR_INTERRUPTS();
	put_page(index, fork, ReadBufferExtended(index, fork, P_NEW, RBM_NORMAL, NULL), page);
}

void
kphf_write_head(Relation index, ForkNumber fork, KphfLayout *layout, const KphfList *directory)
{
	const uint8 *const bytes = directory->items;
	PGAlignedBlock page;

	layout->facts.directory_size = directory->count;
	layout->facts.directory_checksum = kphf_digest64(bytes, directory->count, 0);
	if (!kphf_derive_slots(layout))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("index \"%s\" would have too many pages", RelationGetRelationName(index)));

	kphf_init_meta(page.data, &layout->facts, &layout->traits, layout->end);
	append_page(index, fork, &page);
	kphf_overflow_init_root(page.data);
	append_page(index, fork, &page);
	for (size_t at = 0; at < directory->count; at += KPHF_CONTENT_SIZE)
	{
		const size_t size = Min(KPHF_CONTENT_SIZE, directory->count - at);

		kphf_init_page(page.data, KPHF_DIRECTORY_BLOCK + at / KPHF_CONTENT_SIZE,
					   KPHF_PAGE_DIRECTORY, size);
		memcpy(kphf_content(page.data), bytes + at, size);
		append_page(index, fork, &page);
	}
}

static void
read_bin(const PageMaker *maker, uint64 bin, uint32 size)
{
	KphfBuild *const build = maker->build;
	KphfBinKeys where;

	kphf_store_read(kphf_build_store(build, KPHF_STORE_BINS, KPHF_LEADER), bin * sizeof(where),
					&where, sizeof(where));
	kphf_read_keys(build, where.first, where.kept, maker->keys);
	for (uint32 i = 0; i < where.kept && where.layer > 0; i++)
		maker->keys[i].first = kphf_undo_rehashes(maker->keys[i].first, where.layer);
	kphf_read_keys(build, build->shared->leftovers_start + where.first_leftover, size - where.kept,
				   maker->keys + where.kept);
}

/* One search in millions fails, so the salts never run out */
static void
search_seeds(PageMaker *maker, uint32 size, uint8 *content)
{
	const KphfLayout *const layout = maker->layout;

	if (maker->chain_size != size)
	{
		if (maker->chain != NULL)
			kphf_chain_free(maker->chain);
		maker->chain = kphf_chain_create(&maker->build->sorter.env, &layout->tree, size);
		maker->chain_size = size;
	}
	for (uint32 salt = 0; salt <= PG_UINT8_MAX; salt++)
	{
		content[KPHF_SALT_AT] = salt;
		for (uint32 i = 0; i < size; i++)
			maker->words[i] = kphf_tree_key(maker->keys[i].first, salt);
		if (kphf_chain_solve(maker->chain, maker->words, content, 8 * KPHF_SALT_AT))
			return;
	}
	elog(ERROR, "could not find seeds for a page of index \"%s\"",
		 RelationGetRelationName(maker->build->index));
}

static inline uint64
code_of(const PageMaker *maker, uint64 payload)
{
	if ((payload & KPHF_LIST_FLAG) == 0)
		return kphf_code_of_row(&maker->layout->space, payload);

	const uint32 pile = (payload >> KPHF_LIST_PILE_SHIFT) % KPHF_PILES;

	return maker->layout->space.codes + 1 + maker->build->shared->postings[pile].first +
		   (payload & kphf_mask(KPHF_LIST_PILE_SHIFT));
}

static inline void
set_entry(uint8 *content, KphfFields fields, uint32 index, uint64 code, uint64 tag)
{
	const uint64 position = kphf_field_position(fields, index);

	if (fields.stride <= KPHF_MAX_FIELD_BITS)
		kphf_set_bits(content, position, fields.stride, code | tag << fields.code_bits);
	else
	{
		kphf_set_bits(content, position, fields.code_bits, code);
		kphf_set_bits(content, position + fields.code_bits, fields.stride - fields.code_bits, tag);
	}
}

/*
 * The search hands back the tree's keys in the order of slots.  A small hash
 * table finds their rows several times faster than a lookup of each would.
 */
static void
fill_bin_page(PageMaker *maker, uint64 bin, KphfFields fields, uint8 *content)
{
	const uint64 mask = maker->table_size - 1;
	uint16 *const table = maker->table;

	read_bin(maker, bin, fields.count);
	search_seeds(maker, fields.count, content);
	kphf_chain_order(maker->chain, maker->words);

	/* Open addressing, from a tree key to its slot */
	memset(table, 0xFF, maker->table_size * sizeof(uint16));
	for (uint32 slot = 0; slot < fields.count; slot++)
	{
		uint64 at = maker->words[slot] & mask;

		while (table[at] != PG_UINT16_MAX)
			at = (at + 1) & mask;
		table[at] = slot;
	}
	for (uint32 i = 0; i < fields.count; i++)
	{
		const KphfPair key = maker->keys[i];
		const uint64 word = kphf_tree_key(key.first, content[KPHF_SALT_AT]);
		uint64 at = word & mask;

		while (maker->words[table[at]] != word)
			at = (at + 1) & mask;
		set_entry(content, fields, table[at], code_of(maker, key.second),
				  kphf_spare_bits(key.first));
	}
}

static void
fill_posting_page(const PageMaker *maker, uint64 page, KphfFields fields, uint8 *content)
{
	kphf_read_postings(maker->build, page * maker->layout->postings_per_page, fields.count,
					   maker->words);
	for (uint32 i = 0; i < fields.count; i++)
		set_entry(content, fields, i, kphf_code_of_row(&maker->layout->space, maker->words[i] / 2),
				  maker->words[i] % 2);
}

/* Whoever extends the file by a page fills that page */
static Buffer
claim_page(Relation index, BlockNumber end, BufferAccessStrategy strategy)
{
	Buffer buffer = InvalidBuffer;

	CHECK_FOR_INTERRUPTS();
	LockRelationForExtension(index, ExclusiveLock);
	if (RelationGetNumberOfBlocks(index) < end)
		buffer = ReadBufferExtended(index, MAIN_FORKNUM, P_NEW, RBM_NORMAL, strategy);
	UnlockRelationForExtension(index, ExclusiveLock);
	return buffer;
}

void
kphf_write_pages(KphfBuild *build)
{
	const KphfLayout *const layout = &build->shared->layout;
	const uint32 k = layout->facts.keys_per_page;
	const uint32 table_size = TABLE_SLACK << kphf_bit_width(k);
	BufferAccessStrategy strategy = GetAccessStrategy(BAS_BULKWRITE);
	PageMaker maker = {
		.build = build,
		.layout = layout,
		.keys = palloc(k * sizeof(KphfPair)),
		.words = palloc(Max(k, layout->postings_per_page) * sizeof(uint64)),
		.table = palloc(table_size * sizeof(uint16)),
		.table_size = table_size,
	};
	PGAlignedBlock page;

	for (Buffer buffer;
		 (buffer = claim_page(build->index, layout->end, strategy)) != InvalidBuffer;)
	{
		const BlockNumber block = BufferGetBlockNumber(buffer);
		const KphfFields fields = kphf_fields(layout, block);

		kphf_init_page(page.data, block ^ layout->facts.stamp,
					   block < layout->first_posting ? KPHF_PAGE_BIN : KPHF_PAGE_POSTING,
					   kphf_layout_methods(layout)->page_size(layout, block));
		if (block < layout->first_posting)
			fill_bin_page(&maker, block - layout->first_bin, fields, kphf_content(page.data));
		else
			fill_posting_page(&maker, block - layout->first_posting, fields,
							  kphf_content(page.data));
		put_page(build->index, MAIN_FORKNUM, buffer, &page);
		pgstat_progress_update_param(PROGRESS_SCAN_BLOCKS_DONE, block + 1);
	}
	FreeAccessStrategy(strategy);
}
