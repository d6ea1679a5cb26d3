/*
 * Reproducible logarithm, exponential and gamma density; see density.h.
 */
#include "core/density.h"

#include <math.h>

#define LN_2 0.6931471805599453

double
kphf_ln(double x)
{
	int exponent;
	const double mantissa = frexp(x * 0.75, &exponent) / 0.75;

	/* The series of 2 atanh(z), with z at most 1/5 */
	const double z = (mantissa - 1) / (mantissa + 1);
	double sum = 0;

	for (int32_t odd = 23; odd > 0; odd -= 2)
		sum = sum * z * z + 1.0 / odd;
	return 2 * z * sum + exponent * LN_2;
}

/* e^x, as a power of two times the Taylor series of the rest */
static double
exponential(double x)
{
	if (x < -600)
		return 0;

	const double whole = floor(x / LN_2);
	const double rest = x - whole * LN_2;
	double sum = 1;

	for (int32_t term = 14; term > 0; term--)
		sum = 1 + sum * rest / term;
	return ldexp(sum, (int) whole);
}

double
kphf_gamma_density(double k, double time)
{
	return exponential((k - 1) * kphf_ln(time / k) - (time - k));
}
