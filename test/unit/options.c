/*
 * The option parser.
 */
#include "unit/harness.h"

static const char *const refusals[][3] = {
	{"size=3", "unrecognized kphf option \"size\"",
	 "Valid options are fingerprint_bits, k, method, ordered, overhead, and thresholds."},
	{"=3", "unrecognized kphf option \"\"", "Valid options"},
	{"kk=3", "unrecognized kphf option \"kk\"", "Valid options"},
	{"k", "invalid value for kphf option \"k\": \"\"", "integers from 1 to 1000000000"},
	{"k=0", "option \"k\": \"0\"", "from 1 to"},
	{"k=-1", "option \"k\": \"-1\"", "from 1 to"},
	{"k=2.5", "option \"k\": \"2.5\"", "integers"},
	{"k=1 0", "option \"k\": \"1 0\"", "integers"},
	{"k=4294967298", "option \"k\"", "integers"},
	{"k=2, K=2", "\"k\" specified more than once", ""},
	{"overhead=nan", "option \"overhead\"", "numbers from 0.001 to 1."},
	{"overhead=0", "option \"overhead\"", "numbers from 0.001 to 1."},
	{"fingerprint_bits=33", "option \"fingerprint_bits\"", "from 0 to 32"},
	{"method=bump", "option \"method\": \"bump\"", "consensus, bumping, recsplit"},
	{"ordered=maybe", "option \"ordered\"", "false, true"},
	{"k=2, thresholds=tight", "option \"thresholds\"", "plain, packed, and consensus"},
	{"k=2, method=consensus", "method=consensus cannot be used with k=2", "bumping"},
	{"k=2, method=chm", "method=chm cannot be used with k=2", "bumping"},
	{"k=2, ordered=true", "ordered cannot be used with k=2", "k=1"},
	{"k=2, fingerprint_bits=1", "fingerprint_bits cannot be used with k=2", "k=1"},
	{"k=2, overhead=0.1", "overhead cannot be used with method=bumping", "method=consensus"},
	{"thresholds=packed", "thresholds cannot be used with method=consensus", "method=bumping"},
	{"method=chm, ordered=false", "ordered=false cannot be used with method=chm", "always"},
};

void
test_options(void)
{
	KphfOptions options = options_of(" ");
	KphfOptionError error;

	CHECK(options.method == KPHF_CONSENSUS && options.k == 1 && options.overhead == 0.1);
	CHECK(options.fingerprint_bits == 0 && !options.ordered);
	options = options_of("\tK = 100 ,Thresholds= PACKED,\n");
	CHECK(options.method == KPHF_BUMPING && options.k == 100);
	CHECK(options.thresholds == KPHF_THRESHOLDS_PACKED);
	options = options_of("overhead=2e-2,ordered=ON,fingerprint_bits=32");
	CHECK(options.overhead == 0.02 && options.ordered && options.fingerprint_bits == 32);
	CHECK(options_of("method=chm").ordered);
	done("options have defaults, and ignore case and spaces", "");

	for (size_t i = 0; i < LENGTH(refusals); i++)
	{
		snprintf(doing, sizeof(doing), "%s", refusals[i][0]);
		if (CHECK(!kphf_options_parse(refusals[i][0], KPHF_FUNCTION, &options, &error)))
			CHECK(strstr(error.message, refusals[i][1]) && strstr(error.hint, refusals[i][2]));
	}
	done("bad options are refused by name, with what is allowed", "");

	options = options_of("");
	CHECK(kphf_max_keys(&options, 0) == 1000000000);
	options = options_of("method=chm");
	CHECK(kphf_max_keys(&options, 0) == 66666666);
	done("the limit on keys follows the size of the value", "");
}
