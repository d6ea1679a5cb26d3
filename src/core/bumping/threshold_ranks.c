/*
 * Places the thresholds of a bumping function so that they leave the fewest slots empty, and stores
 * them as the map that threshold_ranks.h describes.
 *
 * The (k+1)-th smallest fingerprint of a bin has a gamma density f.  If it falls at s, in a gap of
 * width g between thresholds, about k g / 2s slots stay empty.  The mean of that is least when the
 * density of thresholds is proportional to the square root of f(s) / s.  The rank is the integral
 * of that density.
 */
#include "core/bumping/threshold_ranks.h"

#include <math.h>

#include "core/density.h"

#define FINGERPRINTS (UINT64_C(1) << 32)

/* The segments start this many standard deviations below the k-th fingerprint's mean. */
#define DEVIATIONS 6

/*
 * The rank at which the map starts.  A bin that overflows below the first threshold must bump all
 * its keys, so that threshold is placed early.
 */
#define HEAD_START 0.75

static uint32_t
segment_count(const KphfThresholdRanks *ranks)
{
	return (FINGERPRINTS - ranks->start) >> ranks->shift;
}

void
kphf_threshold_ranks_design(KphfThresholdRanks *ranks, uint32_t bits, uint32_t count, uint32_t k,
							double overload)
{
	KPHF_ASSERT(count > 0 && count <= 1U << bits);

	const double load = overload * k;
	const double lowest = fmax(0, k - DEVIATIONS * sqrt(k)) / load;
	const uint64_t covered = (uint64_t) ((1 - lowest) * FINGERPRINTS);
	double integral[KPHF_MAX_RANK_SEGMENTS + 1] = {0};

	ranks->bits = bits;
	ranks->shift = kphf_bit_width((covered - 1) / KPHF_MAX_RANK_SEGMENTS);
	ranks->start =
		FINGERPRINTS - (kphf_div_up(covered, UINT64_C(1) << ranks->shift) << ranks->shift);

	const uint32_t segments = segment_count(ranks);

	for (uint32_t i = 0; i < segments; i++)
	{
		const double middle = (ranks->start + ldexp(i + 0.5, (int) ranks->shift)) / FINGERPRINTS;

		integral[i + 1] = integral[i] + sqrt(kphf_gamma_density(k, middle * load));
	}
	for (uint32_t i = 0; i <= segments; i++)
	{
		const double rank = HEAD_START + (count - HEAD_START) * integral[i] / integral[segments];

		ranks->knots[i] = (uint16_t) (ldexp(rank, (int) (KPHF_KNOT_BITS - bits)) - 1);
	}
}

void
kphf_threshold_ranks_write(KphfWriter *writer, const KphfThresholdRanks *ranks)
{
	kphf_write_number(writer, ranks->bits);
	kphf_write_number(writer, ranks->shift);
	kphf_write_number(writer, segment_count(ranks));
	for (uint32_t i = 0; i <= segment_count(ranks); i++)
		kphf_write_number(writer, ranks->knots[i] - (i > 0 ? ranks->knots[i - 1] : 0));
}

void
kphf_threshold_ranks_read(KphfReader *reader, KphfThresholdRanks *ranks)
{
	ranks->bits = kphf_read_number(reader, 1, KPHF_MAX_RANK_BITS);
	ranks->shift = kphf_read_number(reader, 0, 26);

	const uint64_t segments = kphf_read_number(reader, 1, KPHF_MAX_RANK_SEGMENTS);
	uint32_t knot = 0;

	ranks->start = FINGERPRINTS - (segments << ranks->shift);
	for (uint32_t i = 0; i <= segments; i++)
	{
		knot += kphf_read_number(reader, 0, UINT16_MAX - knot);
		ranks->knots[i] = knot;
	}
}
