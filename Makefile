here := $(dir $(firstword $(MAKEFILE_LIST)))
names = $(sort $(basename $(notdir $(wildcard $(here)$(1)))))

EXTENSION = kphf
DATA = $(addsuffix .sql,$(call names,kphf--*.sql))

MODULE_big = kphf
OBJS := $(patsubst %.c,%.o,$(sort $(shell cd $(here) && find src -name '*.c')))

# Before PostgreSQL 16 a module exports all its functions.  Binding its own calls now spares each
# connection the lookup of those names.
own_calls = -Wl,-Bsymbolic-functions
SHLIB_LINK = -lm $(if $(filter linux,$(PORTNAME)),$(own_calls))

# No fused multiply-add and no x87: a build must give the same bits on every CPU.
CORE_CFLAGS = -O3 -ffp-contract=off $(if $(filter i%86,$(host_cpu)),-msse2 -mfpmath=sse)
PG_CPPFLAGS = -I$(srcdir)/src
PG_CFLAGS = $(CORE_CFLAGS) -fno-semantic-interposition -Wno-declaration-after-statement

REGRESS = $(call names,sql/*.sql)
REGRESS_OPTS = --load-extension=kphf --encoding=UTF8 --no-locale
ISOLATION = $(call names,test/isolation/specs/*.spec)
ISOLATION_OPTS = --inputdir=$(srcdir)/test/isolation --load-extension=kphf
EXTRA_CLEAN = build tmp_check kphf-*.zip

# The JIT compiler could inline nothing of use.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# The core includes no PostgreSQL header, so it is told whether the server has assertions.
override CPPFLAGS += $(shell grep -qs '^.define USE_ASSERT_CHECKING' $(includedir_server)/pg_config.h && echo -DKPHF_ASSERTIONS)

HEADERS_OF_KPHF := $(shell find $(srcdir)/src -name '*.h')
$(OBJS): $(HEADERS_OF_KPHF)

# PGXS makes no directories in a build outside the source tree.
$(OBJS): | object-directories
object-directories:
	@mkdir -p $(sort $(dir $(OBJS)))

include $(srcdir)/test/checks.mk

# A PGXN distribution of the last commit
dist: version = $(shell sed -n 's/^  "version": "\(.*\)",/\1/p' $(srcdir)/META.json)
dist:
	git -C $(srcdir) archive --prefix=kphf-$(version)/ -o $(CURDIR)/kphf-$(version).zip HEAD

.PHONY: dist object-directories
