# The suites that need more than PostgreSQL.  scripts/test runs them all, and installcheck too.

UNIT_CC ?= $(CC)
UNIT_FLAGS ?= -fsanitize=address,undefined -fno-sanitize-recover=all
UNIT_RUNNER ?=
FUZZ_CC ?= clang
FUZZ_RUNS ?= 100000
TAP_FILES ?= test/tap/*.pl

core_sources := $(shell cd $(srcdir) && find src/core -name '*.c')
unit_sources := $(core_sources) $(addprefix test/unit/,$(addsuffix .c,$(call names,test/unit/*.c)))
test_flags = -std=gnu11 -g -O2 -ffp-contract=off -Wall -Wextra -DKPHF_ASSERTIONS $(COPT) -I$(srcdir)/src -I$(srcdir)/test
test_headers = $(HEADERS_OF_KPHF) $(wildcard $(srcdir)/test/unit/*.h)

build/unit/%.o: %.c $(test_headers)
	@mkdir -p $(@D)
	$(UNIT_CC) $(test_flags) $(UNIT_FLAGS) -c $< -o $@

build/unit/run: $(unit_sources:%.c=build/unit/%.o)
	$(UNIT_CC) $(UNIT_FLAGS) $^ -lm -o $@

fuzz_flags = -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

build/fuzz/%.o: %.c $(test_headers)
	@mkdir -p $(@D)
	$(FUZZ_CC) $(test_flags) -O1 $(fuzz_flags) -c $< -o $@

build/fuzz/%.fuzzer: build/fuzz/test/fuzz/%.o $(core_sources:%.c=build/fuzz/%.o)
	$(FUZZ_CC) $(fuzz_flags) $^ -lm -o $@

build/fuzz/pages.fuzzer: build/fuzz/test/unit/pages.o
build/fuzz/segments.fuzzer: build/fuzz/test/unit/segment_pages.o
build/fuzz/ranks.fuzzer: build/fuzz/test/unit/number_sets.o

build/bench-core: bench/core.c $(core_sources:.c=.o)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CPPFLAGS) $^ -lcmph -lm -o $@

unitcheck: build/unit/run
	$(UNIT_RUNNER) $< $(srcdir)/test/samples/values*

fuzzcheck: $(patsubst %,build/fuzz/%.fuzzer,$(call names,test/fuzz/*.c))
	$(srcdir)/test/fuzz/run $(FUZZ_RUNS) $^

pgtapcheck:
	dropdb --if-exists kphf_pgtap
	createdb --template=template0 --encoding=UTF8 --locale=C kphf_pgtap
	psql -Xq -d kphf_pgtap -c 'CREATE EXTENSION pgtap' -c 'CREATE EXTENSION kphf'
	cd $(srcdir) && prove -v --exec 'psql -XAtq -v ON_ERROR_STOP=1 -d kphf_pgtap -f' test/pgtap/*.sql

tapcheck: PROVE_TESTS = $(TAP_FILES)
tapcheck: PROVE_FLAGS = -v -j2 -I test/tap
tapcheck:
	$(prove_installcheck)

.PHONY: unitcheck fuzzcheck pgtapcheck tapcheck
.PRECIOUS: build/fuzz/%.o
