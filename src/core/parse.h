/*
 * Parses the options of a function, map or filter from text such as "k=100, method=pachash".
 */
#ifndef KPHF_CORE_PARSE_H
#define KPHF_CORE_PARSE_H

#include "core/options.h"

/*
 * For the caller's ereport.  The message quotes the input and is cut at the buffer's end, which may
 * be in the middle of a multibyte character.
 */
typedef struct KphfOptionError
{
	char message[200];
	char hint[200];
} KphfOptionError;

/* Fills in the defaults too.  Returns false, with *error set, if the text is invalid. */
extern bool kphf_options_parse(const char *text, KphfKind kind, KphfOptions *options,
							   KphfOptionError *error);
extern const char *kphf_thresholds_name(KphfThresholds thresholds);

#endif
