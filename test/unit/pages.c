/*
 * Makes lists and pages from a seed; see pages.h.
 */
#include "unit/pages.h"

#include <stdlib.h>

static uint64_t
draw(uint64_t *state, uint64_t below)
{
	return kphf_mix(*state += KPHF_GOLDEN) % below;
}

void
random_list(const KphfRowSpace *space, uint32_t count, uint64_t code, uint64_t seed,
			KphfRowList *list)
{
	const uint64_t widest = 1 + ((space->codes - code) / count >> draw(&seed, 2) * draw(&seed, 30));
	const uint64_t run = 1 + draw(&seed, 2) * draw(&seed, 2 * (uint64_t) count);

	for (list->count = 0; list->count < count && code <= space->codes; code++)
	{
		list->codes[list->count++] = code;
		code += draw(&seed, run) == 0 ? draw(&seed, 2 * widest) : 0;
	}
}

static void
choose_format(SamplePage *page, uint32_t seed, uint64_t *state)
{
	static const uint32_t fingerprints[] = {8, 0, 1, 32};

	page->codec = seed % 2 ? &kphf_hash_order_codec : &kphf_lists_codec;
	page->format = (KphfBinFormat){
		.space = kphf_row_space(UINT32_MAX >> draw(state, 20), 20 + draw(state, 200)),
		.fingerprint_bits = fingerprints[seed / 2 % 4],
		.start = 112,
		.size = SAMPLE_PAGE_SIZE,
		.most_keys = seed % 2 ? SAMPLE_PAGE_KEYS : 4000,
		.run_length = draw(state, 200),
		.tree = &page->tree,
	};
	kphf_tree_design(&page->tree, 4000, 0.5);
}

/* From none to all of the keys repeat, and from none to all of the rows are out of place */
static void
choose_keys(SamplePage *page, uint64_t *state)
{
	const KphfRowSpace *const space = &page->format.space;
	const uint64_t repeats = UINT64_C(1) << 3 * draw(state, 7);
	const uint64_t strays = UINT64_C(1) << 3 * draw(state, 7);
	const uint32_t most_rows = 2 << draw(state, 9);
	const uint32_t most_keys = draw(state, 4) ? SAMPLE_PAGE_KEYS : 1 + draw(state, 40);
	const uint32_t hash_shift = draw(state, 3) * 20;
	KphfBinTally tally = {0};
	uint8_t *tail = page->tails;
	uint64_t hash = 0;
	KphfRowList list;

	for (uint64_t next = 1;
		 page->count < most_keys && tail + KPHF_LIST_BYTES < page->tails + sizeof(page->tails);
		 page->count++)
	{
		const bool stray = draw(state, strays) == 0;
		const uint64_t code = stray ? 1 + draw(state, space->codes) : kphf_min(next, space->codes);
		KphfBitsOut out = {tail, 0};

		hash += 1 + draw(state, UINT64_MAX / SAMPLE_PAGE_KEYS >> hash_shift);
		random_list(space, draw(state, repeats) ? 1 : 2 + draw(state, most_rows - 1), code, *state,
					&list);
		if (list.count > 1)
			kphf_tail_write(&out, space, hash, &list);
		page->keys[page->count] = (KphfBinKey){
			hash, code, out.at > KPHF_MAX_TAIL_BITS ? draw(state, UINT64_C(1) << 48) : KPHF_NO_LIST,
			tail, out.at};
		if (!kphf_bin_add(page->codec, &page->format, &tally, &page->keys[page->count]))
			return;
		tail += kphf_div_up(out.at, 8);
		if (!stray)
			next = next % space->offsets > 17 && draw(state, 9) == 0
					   ? (next / space->offsets + 1) * space->offsets + 1
					   : next + list.count;
	}
}

SamplePage *
make_page(const KphfEnv *env, uint32_t seed)
{
	SamplePage *const page = calloc(1, sizeof(SamplePage));
	KphfBinKey *const copy = kphf_alloc(env, SAMPLE_PAGE_KEYS, sizeof(KphfBinKey));
	uint64_t state = kphf_mix(seed);
	KphfSlotter slotter;

	if (page == NULL)
		abort();
	choose_format(page, seed, &state);
	choose_keys(page, &state);
	memcpy(copy, page->keys, page->count * sizeof(KphfBinKey));
	kphf_slotter_begin(&slotter, env, &page->tree, 4000);

	const bool written =
		kphf_bin_write(page->codec, &page->format, copy, page->count, &slotter, page->bytes) &&
		kphf_load(page->bytes + SAMPLE_PAGE_SIZE) == 0;

	kphf_slotter_end(&slotter);
	env->free(copy);
	if (written)
		return page;
	free(page);
	return NULL;
}
