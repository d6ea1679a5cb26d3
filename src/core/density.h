/*
 * The gamma distribution, from which thresholds and bucket sizes are
 * optimised at build time.
 *
 * Only the operations that IEEE 754 rounds exactly are used.  The C library's
 * exp and log differ between platforms, and so would the stored bits.
 */
#ifndef KPHF_CORE_DENSITY_H
#define KPHF_CORE_DENSITY_H

#include <stdint.h>

/* x is above 0 */
extern double kphf_ln(double x);

/*
 * The density of the time at which the k-th key reaches a bin, in units of the
 * mean gap between keys, relative to its value at time k.  time is above 0.
 */
extern double kphf_gamma_density(double k, double time);

#endif
