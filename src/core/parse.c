/*
 * Parses the options of a function, map or filter, and rejects combinations that make no sense.
 */
#include "core/parse.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/methods/method.h"

#define SPACES " \t\r\n"

/* A filter's default: one byte per key, and one absent key in 256 passes */
#define FILTER_FINGERPRINT_BITS 8
#define LENGTH_OF(array) (sizeof(array) / sizeof((array)[0]))

typedef enum Option
{
	OPTION_FINGERPRINT_BITS,
	OPTION_K,
	OPTION_METHOD,
	OPTION_ORDERED,
	OPTION_OVERHEAD,
	OPTION_THRESHOLDS,
	OPTION_COUNT
} Option;

/* A piece of the input, not terminated by a zero byte */
typedef struct Word
{
	const char *start;
	int length;
} Word;

static const char *const option_names[OPTION_COUNT] = {
	"fingerprint_bits", "k", "method", "ordered", "overhead", "thresholds",
};
static const char *const thresholds_names[] = {"plain", "packed", "consensus"};
static const char *const map_method_names[KPHF_MAP_METHODS] = {"ribbon", "fuse"};

/* The names at even indexes mean false. */
static const char *const boolean_names[] = {"false", "true", "off", "on", "no", "yes", "0", "1"};

const char *
kphf_thresholds_name(KphfThresholds thresholds)
{
	return thresholds_names[thresholds];
}

/* Formats error->message or error->hint */
#define SAY(field, ...) ((void) snprintf(error->field, sizeof(error->field), __VA_ARGS__))

static Word
trimmed(const char *start, const char *end)
{
	while (start < end && strchr(SPACES, *start) != NULL)
		start++;
	while (end > start && strchr(SPACES, end[-1]) != NULL)
		end--;
	return (Word){start, (int) kphf_min(end - start, INT32_MAX)};
}

/* Compares without regard to case, in ASCII only: the locale must not change an option's meaning */
static bool
spells(Word word, const char *name)
{
	for (int i = 0; i < word.length; i++)
	{
		const char c = word.start[i];

		if ((c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) != name[i])
			return false;
	}
	return name[word.length] == '\0';
}

/* Finds a word among names.  If it is none of them, the hint lists them all. */
static bool
parse_name(Word word, const char *const *names, uint32_t count, const char *what, uint32_t *index,
		   KphfOptionError *error)
{
	for (*index = 0; *index < count; (*index)++)
		if (spells(word, names[*index]))
			return true;

	SAY(hint, "Valid %s are", what);
	for (uint32_t i = 0; i < count; i++)
	{
		const size_t used = strlen(error->hint);

		(void) snprintf(error->hint + used, sizeof(error->hint) - used,
						i + 1 == count ? " and %s."
						: count > 2	   ? " %s,"
									   : " %s",
						names[i]);
	}
	return false;
}

static bool
parse_number(Word word, double least, double most, bool whole, double *number,
			 KphfOptionError *error)
{
	char *end;

	*number = strtod(word.start, &end);
	if (word.length > 0 && end == word.start + word.length && *number >= least && *number <= most &&
		(!whole || *number == (uint32_t) *number))
		return true;
	SAY(hint, "Valid values are %s from %.10g to %.10g.", whole ? "integers" : "numbers", least,
		most);
	return false;
}

static bool
parse_integer(Word word, uint32_t least, uint32_t most, uint32_t *integer, KphfOptionError *error)
{
	double number;

	if (!parse_number(word, least, most, true, &number, error))
		return false;
	*integer = (uint32_t) number;
	return true;
}

static bool
parse_value(Option option, Word word, KphfOptions *options, KphfOptionError *error)
{
	const char *methods[KPHF_METHODS];
	uint32_t index = 0;
	bool valid = false;

	switch (option)
	{
		case OPTION_FINGERPRINT_BITS:
			return parse_integer(word, 0, KPHF_MAX_FINGERPRINT_BITS, &options->fingerprint_bits,
								 error);
		case OPTION_K:
			return parse_integer(word, 1, KPHF_MAX_KEYS, &options->k, error);
		case OPTION_OVERHEAD:
			return parse_number(word, KPHF_MIN_OVERHEAD, KPHF_MAX_OVERHEAD, false,
								&options->overhead, error);
		case OPTION_METHOD:
			if (options->kind != KPHF_FUNCTION)
			{
				valid =
					parse_name(word, map_method_names, KPHF_MAP_METHODS, "values", &index, error);
				options->map_method = index;
				break;
			}
			for (uint32_t i = 0; i < KPHF_METHODS; i++)
				methods[i] = kphf_methods[i]->name;
			valid = parse_name(word, methods, KPHF_METHODS, "values", &index, error);
			options->method = index;
			break;
		case OPTION_ORDERED:
			valid =
				parse_name(word, boolean_names, LENGTH_OF(boolean_names), "values", &index, error);
			options->ordered = index % 2;
			break;
		case OPTION_THRESHOLDS:
			valid = parse_name(word, thresholds_names, LENGTH_OF(thresholds_names), "values",
							   &index, error);
			options->thresholds = index;
			break;
		case OPTION_COUNT:
			break;
	}
	return valid;
}

/* Parses one "name=value".  given tells which options have been seen. */
static bool
parse_item(Word item, KphfOptions *options, bool *given, KphfOptionError *error)
{
	const char *const end = item.start + item.length;
	const char *const sign = memchr(item.start, '=', item.length);
	const Word name = trimmed(item.start, sign != NULL ? sign : end);
	const Word value = trimmed(sign != NULL ? sign + 1 : end, end);
	uint32_t option;

	if (!parse_name(name, option_names, OPTION_COUNT, "options", &option, error))
		SAY(message, "unrecognized kphf option \"%.*s\"", name.length, name.start);
	else if (given[option])
		SAY(message, "kphf option \"%s\" specified more than once", option_names[option]);
	else if (!parse_value(option, value, options, error))
		SAY(message, "invalid value for kphf option \"%s\": \"%.*s\"", option_names[option],
			value.length, value.start);
	else
	{
		given[option] = true;
		return true;
	}
	return false;
}

static bool
conflict(const char *what, const char *with, const char *hint, KphfOptionError *error)
{
	SAY(message, "kphf option %s cannot be used with %s", what, with);
	SAY(hint, "%s", hint);
	return false;
}

/* Fills in a function's defaults, and checks that its options go together */
static bool
complete(KphfOptions *options, const bool *given, KphfOptionError *error)
{
	char method_text[32];
	char k_text[32];

	if (!given[OPTION_METHOD])
		options->method = options->k == 1 ? KPHF_CONSENSUS : KPHF_BUMPING;

	const KphfMethod *const method = kphf_methods[options->method];

	(void) snprintf(method_text, sizeof(method_text), "method=%s", method->name);
	(void) snprintf(k_text, sizeof(k_text), "k=%u", options->k);

	if (options->k > 1 && !method->any_k)
		return conflict(method_text, k_text,
						"For k above 1, use method bumping, recsplit, placement or pachash.",
						error);
	if (options->k > 1 && options->fingerprint_bits > 0)
		return conflict("fingerprint_bits", k_text, "Fingerprints need k=1.", error);
	if (options->k > 1 && options->ordered)
		return conflict("ordered", k_text, "Keeping the order needs k=1.", error);
	if (given[OPTION_THRESHOLDS] && options->method != KPHF_BUMPING)
		return conflict("thresholds", method_text, "It applies to method=bumping.", error);
	if (given[OPTION_OVERHEAD] && options->method != KPHF_CONSENSUS)
		return conflict("overhead", method_text, "It applies to method=consensus.", error);
	if (given[OPTION_ORDERED] && !options->ordered && method->keeps_order)
		return conflict("ordered=false", method_text, "That method always keeps the order.", error);
	if (options->ordered && options->method == KPHF_MONOTONE)
		return conflict("ordered=true", method_text,
						"That method numbers the keys by their own order.", error);
	options->ordered |= method->keeps_order;
	return true;
}

static bool
complete_map_or_filter(KphfOptions *options, const bool *given, KphfOptionError *error)
{
	const char *const kind = options->kind == KPHF_MAP ? "a map" : "a filter";

	for (Option option = 0; option < OPTION_COUNT; option++)
		if (given[option] && option != OPTION_FINGERPRINT_BITS && option != OPTION_METHOD)
			return conflict(option_names[option], kind,
							"Its only options are fingerprint_bits and method.", error);
	if (options->kind == KPHF_FILTER && !given[OPTION_FINGERPRINT_BITS])
		options->fingerprint_bits = FILTER_FINGERPRINT_BITS;
	return options->kind == KPHF_MAP || options->fingerprint_bits > 0 ||
		   conflict("fingerprint_bits=0", kind, "It would pass every key.", error);
}

bool
kphf_options_parse(const char *text, KphfKind kind, KphfOptions *options, KphfOptionError *error)
{
	bool given[OPTION_COUNT] = {0};

	*options = (KphfOptions){.kind = kind, .k = 1, .overhead = KPHF_DEFAULT_OVERHEAD};
	error->hint[0] = '\0';
	while (*text != '\0')
	{
		const char *const end = text + strcspn(text, ",");
		const Word item = trimmed(text, end);

		if (item.length > 0 && !parse_item(item, options, given, error))
			return false;
		text = end + (*end == ',');
	}
	return kind == KPHF_FUNCTION ? complete(options, given, error)
								 : complete_map_or_filter(options, given, error);
}
