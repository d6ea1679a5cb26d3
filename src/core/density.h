/*
 * A logarithm and the density of the gamma distribution, with the same result on every platform.
 * Builders use them to choose thresholds and bucket sizes.
 *
 * Only operations that IEEE 754 rounds exactly are used.  The C library's exp and log differ
 * between platforms, and so would the stored bits.
 */
#ifndef KPHF_CORE_DENSITY_H
#define KPHF_CORE_DENSITY_H

#include <stdint.h>

/* The natural logarithm; x is above 0 */
extern double kphf_ln(double x);

/*
 * Let keys arrive in a bin at random, one per unit of time on average.  This is the probability
 * density of the k-th key's arrival time, divided by its value at time k.  time is above 0.
 */
extern double kphf_gamma_density(double k, double time);

#endif
