/*
 * The text form of the options: "k=100, method=pachash".
 */
#ifndef KPHF_CORE_PARSE_H
#define KPHF_CORE_PARSE_H

#include "core/options.h"

/* The message may end in the middle of a multibyte character of the input */
typedef struct KphfOptionError
{
	char message[200];
	char hint[200];
} KphfOptionError;

extern bool kphf_options_parse(const char *text, KphfKind kind, KphfOptions *options,
							   KphfOptionError *error);
extern const char *kphf_thresholds_name(KphfThresholds thresholds);

#endif
