/*
 * Plans, writes and reads interleaved runs of rows; interleaved_runs.h has the format and its
 * terms.
 */
#include "core/monotone/interleaved_runs.h"

/* Stored */
#define MAX_SELECTOR_WIDTH 4
#define MAX_PLACES (1 << MAX_SELECTOR_WIDTH)

/*
 * A place is kept for its source if one of the next LOOKAHEAD runs starts exactly there.  Looking
 * further would keep more places, and make planning slower.
 */
#define LOOKAHEAD 48

/*
 * Planning gives up on a selector width after a sample of TRIAL_RUNS runs, if they take too many
 * bits.  The sample starts at run TRIAL_START, because the first runs are jumps that fill the
 * places.
 */
#define TRIAL_START 32
#define TRIAL_RUNS 32

/* If one place needs at most this many bits a run, selectors would cost more than they save */
#define CHEAP_RUN_BITS 8

/* Stored */
typedef enum Move
{
	MOVE_STAY,
	MOVE_NEXT_PAGE,
	MOVE_NEAR,
	MOVE_ANYWHERE
} Move;

/* Where a source's last run ended.  All zeros is just before the table's first page. */
typedef struct Place
{
	uint64_t code;	   /* of the last row */
	uint64_t page_end; /* the last code of that row's page */
} Place;

/* How to code the start of one run */
typedef struct Choice
{
	uint32_t place;
	Move move;
	uint32_t bits; /* of the move */
} Choice;

/* Moves a place to the code last.  This avoids a division if last is in the same or next page. */
KPHF_INLINE void
advance(Place *place, const KphfRowSpace *space, uint64_t last)
{
	if (last > place->page_end)
		place->page_end += space->offsets;
	if (!KPHF_LIKELY(place->page_end - last < space->offsets))
		place->page_end = ((last - 1) / kphf_max(1, space->offsets) + 1) * space->offsets;
	place->code = last;
}

_Static_assert(48 + 3 <= 3 + 2 * KPHF_MAX_GAMMA_LOG + 1,
			   "a near move is shorter than a code, so it fits a gamma code");

/* Whether one of the coming runs, from next on, starts exactly at the place */
static bool
is_continued(const Place *place, const KphfCodeRun *next, const KphfCodeRun *end)
{
	for (const KphfCodeRun *run = next; run < end && run < next + LOOKAHEAD; run++)
		if (run->code == place->code + 1)
			return true;
	return false;
}

/*
 * Chooses the place that a run with MOVE_ANYWHERE takes over: the least recently used of those that
 * no coming run continues.  If all are continued, it is the most recently used.
 */
static uint32_t
spare_place(const Place *places, const uint32_t *used_at, uint32_t count, const KphfCodeRun *next,
			const KphfCodeRun *end)
{
	uint32_t tried = 0;
	uint32_t oldest = 0;

	for (uint32_t round = 0; round < count; round++)
	{
		oldest = 0;
		while (tried >> oldest & 1)
			oldest++;
		for (uint32_t i = oldest + 1; i < count; i++)
			oldest = !(tried >> i & 1) && used_at[i] < used_at[oldest] ? i : oldest;
		if (!is_continued(&places[oldest], next, end))
			break;
		tried |= 1U << oldest;
	}
	return oldest;
}

/* Chooses the shortest move among count places, sparing those that a coming run continues */
static Choice
choose_move(const KphfRowSpace *space, const Place *places, const uint32_t *used_at, uint32_t count,
			const KphfCodeRun *run, const KphfCodeRun *end)
{
	Choice best = {0, MOVE_ANYWHERE, 3 + space->bits};

	for (uint32_t i = 0; i < count && count > 1; i++)
		if (run->code == places[i].code + 1)
			return (Choice){i, MOVE_STAY, 1};
	for (uint32_t i = 0; i < count; i++)
	{
		const uint64_t distance = kphf_fold_sign(run->code - places[i].code - 1);
		const Choice choice = run->code == places[i].page_end + 1
								  ? (Choice){i, MOVE_NEXT_PAGE, 2}
								  : (Choice){i, MOVE_NEAR, 3 + kphf_gamma_bits(distance)};

		if (choice.bits < best.bits && (count == 1 || !is_continued(&places[i], run + 1, end)))
			best = choice;
	}
	if (best.move == MOVE_ANYWHERE && count > 1)
		best.place = spare_place(places, used_at, count, run + 1, end);
	return best;
}

/*
 * Writes or measures the runs.  Stops and returns false if the sample (see TRIAL_RUNS) suggests
 * that all runs together would take more than limit bits.
 */
static bool
put_runs(KphfBitsOut *out, const KphfRowSpace *space, const KphfCodeRun *runs, uint32_t count,
		 KphfRunPlan plan, uint64_t limit)
{
	const Move first_move = plan.selector_width == 0 ? MOVE_NEXT_PAGE : MOVE_STAY;
	Place places[MAX_PLACES] = {{0}};
	uint32_t used_at[MAX_PLACES] = {0};
	uint64_t trial_start = 0;

	kphf_put(out, 3, plan.selector_width);
	kphf_put_gamma(out, plan.typical_length);
	for (uint32_t i = 0; i < count; i++)
	{
		const KphfCodeRun *const run = &runs[i];
		const Choice choice =
			choose_move(space, places, used_at, 1U << plan.selector_width, run, runs + count);
		Place *const place = &places[choice.place];

		kphf_put(out, plan.selector_width, choice.place);
		kphf_put_choice(out, choice.move - first_move, MOVE_ANYWHERE - first_move);
		if (choice.move == MOVE_NEAR)
			kphf_put_gamma(out, kphf_fold_sign(run->code - place->code - 1));
		else if (choice.move == MOVE_ANYWHERE)
			kphf_put(out, space->bits, run->code);
		kphf_put_gamma(out, kphf_fold_sign(run->length - plan.typical_length));
		advance(place, space, run->code + run->length - 1);
		used_at[choice.place] = i + 1;
		trial_start = i < TRIAL_START ? out->at : trial_start;
		if (i + 1 == TRIAL_START + TRIAL_RUNS &&
			(out->at - trial_start) / TRIAL_RUNS > limit / count)
			return false;
	}
	return true;
}

/* Chooses between the mean, which suits runs that are table pages, and 1, which suits the rest */
static uint32_t
typical_length(const KphfCodeRun *runs, uint32_t count)
{
	uint64_t rows = 0;
	int64_t saved_bits = 0;

	for (uint32_t i = 0; i < count; i++)
		rows += runs[i].length;

	const uint32_t mean = (rows + count / 2) / kphf_max(1, count);

	for (uint32_t i = 0; i < count; i++)
		saved_bits += (int64_t) kphf_gamma_bits(kphf_fold_sign(runs[i].length - 1)) -
					  kphf_gamma_bits(kphf_fold_sign(runs[i].length - mean));
	return saved_bits > 0 ? mean : 1;
}

KphfRunPlan
kphf_plan_runs(const KphfRowSpace *space, const KphfCodeRun *runs, uint32_t count, uint64_t limit)
{
	/* One place is the usual case.  Then the most: if those fail their trial, fewer will too. */
	static const uint32_t widths[] = {0, MAX_SELECTOR_WIDTH, 3, 2, 1};
	KphfRunPlan best = {0, typical_length(runs, count), limit};

	for (size_t i = 0; i < sizeof(widths) / sizeof(widths[0]); i++)
	{
		KphfRunPlan plan = {widths[i], best.typical_length, 0};
		KphfBitsOut out = {NULL, 0};

		if (!put_runs(&out, space, runs, count, plan, limit))
		{
			if (plan.selector_width == MAX_SELECTOR_WIDTH)
				break;
			continue;
		}
		plan.bits = out.at;
		best = plan.bits < best.bits ? plan : best;
		if (i == 0 && plan.bits <= (uint64_t) CHEAP_RUN_BITS * count + 2 * space->bits)
			break;
	}
	return best;
}

void
kphf_write_runs(KphfBitsOut *out, const KphfRowSpace *space, const KphfCodeRun *runs,
				uint32_t count, KphfRunPlan plan)
{
	KPHF_ASSERT(plan.selector_width <= MAX_SELECTOR_WIDTH && plan.typical_length > 0);
	put_runs(out, space, runs, count, plan, UINT64_MAX);
}

/* Returns the first code of the next run, and leaves the reader at its length */
KPHF_INLINE uint64_t
take_start(KphfBitsIn *in, const KphfRowSpace *space, const Place *place, Move first_move)
{
	switch ((Move) (first_move + kphf_take_choice(in, MOVE_ANYWHERE - first_move)))
	{
		case MOVE_STAY:
			return place->code + 1;
		case MOVE_NEXT_PAGE:
			return place->page_end + 1;
		case MOVE_NEAR:
			return place->code + 1 + kphf_unfold_sign(kphf_take_gamma(in));
		default:
			return kphf_take(in, space->bits);
	}
}

/* Converts count consecutive codes to TIDs, with only one division */
static inline void
expand_run(const KphfRowSpace *space, uint64_t code, uint32_t count, KphfRow *rows)
{
	KphfRow row = kphf_row_of_code(space, code);

	for (uint32_t i = 0; i < count; i++)
	{
		rows[i] = row;
		row = (uint16_t) row < space->offsets ? row + 1 : (row | UINT16_MAX) + 2;
	}
}

KPHF_INLINE bool
read_runs(KphfBitsIn in, const KphfRowSpace *space, uint32_t width, Place *places, uint32_t first,
		  uint32_t end, KphfRow *rows)
{
	const uint64_t typical = kphf_take_gamma(&in);

	for (uint64_t number = 0; number < end;)
	{
		Place *const place = &places[width == 0 ? 0 : kphf_take(&in, width)];
		const uint64_t code =
			take_start(&in, space, place, width == 0 ? MOVE_NEXT_PAGE : MOVE_STAY);
		const uint64_t length = typical + kphf_unfold_sign(kphf_take_gamma(&in));

		if (!in.ok || !kphf_is_row_code(space, code) || length - 1 > space->codes - code)
			return false;
		if (number + length > first)
		{
			const uint64_t from = kphf_max(number, first);

			expand_run(space, code + (from - number), kphf_min(number + length, end) - from,
					   rows + (from - first));
		}
		advance(place, space, code + length - 1);
		number += length;
	}
	return true;
}

bool
kphf_read_runs(KphfBitsIn in, const KphfRowSpace *space, uint32_t first, uint32_t end,
			   KphfRow *rows)
{
	const uint32_t width = kphf_take(&in, 3);

	/* With a constant width of 0, the compiler keeps the single place in registers */
	if (width == 0)
		return read_runs(in, space, 0, &(Place){0, 0}, first, end, rows);
	return width <= MAX_SELECTOR_WIDTH &&
		   read_runs(in, space, width, (Place[MAX_PLACES]){{0}}, first, end, rows);
}
