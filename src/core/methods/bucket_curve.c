/*
 * Computes the knots of the bucket function; see bucket_curve.h.
 *
 * Throw keys at the bins until each has been offered t on average.  A bin is
 * then still open with the chance p(t) that a Gamma(k) variable exceeds t, and
 * the integral of p is the number of keys placed.  Placing one more costs
 * -ln p, and the function gives out buckets in proportion to that cost.
 */
#include "core/methods/bucket_curve.h"

#include <math.h>

#include "core/density.h"

/* The integral takes GRID steps, over DEVIATIONS standard deviations on either side of k */
#define GRID 512
#define DEVIATIONS 8

/* Stored.  More segments would follow the curve more closely, but the knots already take 4 kB. */
#define MAX_SEGMENT_BITS 10

/* The segments double with the keys from 2^15 on, so the knots stay a small part of the function */
#define SEGMENT_KEYS_LOG 15

/* Share of the buckets spread evenly, so that the first ones are not enormous */
#define EVEN_SHARE 0.03

/* Points of the curve, scaled to one bin */
typedef struct Grid
{
	double placed[GRID + 1];
	double cost[GRID + 1];
} Grid;

static void
integrate(Grid *grid, uint32_t k)
{
	const double start = fmax(0, k - DEVIATIONS * sqrt(k));
	const double step = (k + DEVIATIONS * (sqrt(k) + 1) - start) / GRID;
	double open[GRID + 1];

	open[GRID] = 0;
	for (uint32_t i = GRID; i-- > 0;)
		open[i] = open[i + 1] + kphf_gamma_density(k, start + (i + 0.5) * step);

	grid->placed[0] = start;
	grid->cost[0] = 0;
	for (uint32_t i = 0; i < GRID; i++)
	{
		const double chance = (open[i] + open[i + 1]) / (2 * open[0]);

		grid->placed[i + 1] = grid->placed[i] + chance * step;
		grid->cost[i + 1] = grid->cost[i] - chance * step * kphf_ln(chance);
	}
}

/* Returns the share of the total cost that placing the first share of the keys takes */
static double
cost_share(const Grid *grid, double share)
{
	const double placed = share * grid->placed[GRID];
	uint32_t i = 0;

	if (placed <= grid->placed[0])
		return 0;
	while (i < GRID - 1 && grid->placed[i + 1] < placed)
		i++;

	const double part = (placed - grid->placed[i]) / (grid->placed[i + 1] - grid->placed[i]);

	return (grid->cost[i] + part * (grid->cost[i + 1] - grid->cost[i])) / grid->cost[GRID];
}

void
kphf_bucket_curve_write(KphfWriter *writer, uint64_t keys, uint32_t k, double seed_bits)
{
	const uint32_t segment_bits =
		kphf_min(MAX_SEGMENT_BITS, kphf_bit_width(keys >> SEGMENT_KEYS_LOG) + (keys > 256 ? 3 : 1));
	const uint32_t segments = 1U << segment_bits;
	uint32_t knots[(1U << MAX_SEGMENT_BITS) + 1];
	Grid grid;

	integrate(&grid, k);

	const double buckets = ceil((double) keys * grid.cost[GRID] / k / kphf_ln(2) / seed_bits);

	for (uint32_t i = 0; i < segments; i++)
	{
		const double share = (double) i / segments;

		knots[i] = (uint32_t) (buckets *
							   (EVEN_SHARE * share + (1 - EVEN_SHARE) * cost_share(&grid, share)));
	}
	knots[segments] = (uint32_t) buckets;
	kphf_write_number(writer, knots[segments]);
	kphf_write_number(writer, segment_bits);
	kphf_write_packed(writer, knots, segments + 1, 32);
}

void
kphf_bucket_curve_read(KphfReader *reader, KphfBucketCurve *curve)
{
	curve->buckets = kphf_read_number(reader, 1, UINT32_MAX);
	curve->segment_bits = kphf_read_number(reader, 1, MAX_SEGMENT_BITS);
	curve->knots = kphf_read_bits(reader, 32 * ((UINT64_C(1) << curve->segment_bits) + 1));
}
