# Development commands. They install missing R packages into the first library that is writable.
CORES := $(shell getconf _NPROCESSORS_ONLN 2>/dev/null || echo 2)
R_MAKE := MAKEFLAGS=-j$(CORES)
NEEDS := Rscript tools/dependencies.R
CPP_SOURCES := $(filter-out src/RcppExports.cpp src/units/%,$(wildcard src/*.cpp src/*/*.cpp))
CPP_HEADERS := $(wildcard src/*.h src/*/*.h)
CPP_TESTS := $(wildcard tests/core/*.cpp tests/core/*.h)

OWN_MAKEVARS ?= $(or $(R_MAKEVARS_USER),$(HOME)/.R/Makevars)
export OWN_MAKEVARS := $(OWN_MAKEVARS)
export R_MAKEVARS_USER := $(CURDIR)/tools/Makevars

.PHONY: install demo test test-bare test-current test-core test-platforms document format lint lint-workflow
.PHONY: warnings sanitize check benchmark site clean

install:
	@rm -f make.log
	@$(R_MAKE) sh tools/install.sh

demo: install
	@Rscript tools/demo.R

test: install
	@$(R_MAKE) sh tools/step.sh "Installing the peers that are missing" $(NEEDS) tests
	@Rscript tools/test.R

# `make test` as on two other machines. TARGET=demo runs that instead.
TARGET := test
test-bare test-current:
	@sh tools/elsewhere.sh $(@:test-%=%) $(TARGET)

# The core's own tests, without R. tests/core/Makefile has the platforms.
test-core:
	$(MAKE) -j$(CORES) -C tests/core

PLATFORMS := races windows clang aarch64
test-platforms:
	sh tools/platform-tools.sh $(PLATFORMS)
	for platform in $(PLATFORMS); do $(MAKE) -j$(CORES) -C tests/core PLATFORM=$$platform || exit 1; done

document:
	$(R_MAKE) $(NEEDS) build roxygen2
	Rscript tools/document.R

format:
	clang-format -i $(CPP_SOURCES) $(CPP_HEADERS) $(CPP_TESTS)

# lintr resolves names against the installed package.
lint: install
	$(R_MAKE) $(NEEDS) suggested lintr
	Rscript tools/lint.R
	clang-format --dry-run --Werror $(CPP_SOURCES) $(CPP_HEADERS) $(CPP_TESTS)
	ls src/units/*.cpp | xargs -P $(CORES) -I UNIT clang-tidy --quiet UNIT -- -std=c++17 -Isrc $$(Rscript tools/flags.R)

# actionlint comes from conda-forge if it is missing.
lint-workflow:
	if command -v actionlint; then actionlint; else \
	  tools=$$(mktemp -d) && trap 'rm -rf "$$tools"' EXIT && \
	  micromamba create -q -y -p "$$tools/env" -c conda-forge actionlint && "$$tools/env/bin/actionlint"; fi

# Builds with warnings as errors.
warnings:
	$(R_MAKE) sh tools/test-build.sh warnings

# Tests a build with AddressSanitizer and UBSan.
sanitize:
	$(R_MAKE) sh tools/test-build.sh sanitize

check:
	$(R_MAKE) $(NEEDS) build suggested
	mkdir -p checked
	cd checked && rm -f lariat_*.tar.gz && $(R_MAKE) R CMD build .. && \
	  _R_CHECK_FORCE_SUGGESTS_=false $(R_MAKE) R CMD check --no-manual $(CHECK_FLAGS) lariat_*.tar.gz
	! grep -E '^\* checking (R code for possible problems|dependencies in R code).* NOTE|WARNING|ERROR' \
	  checked/lariat.Rcheck/00check.log

# `make benchmark ROWS="ridge memory"` runs some areas or rows, and saves them only if --save is among those.
benchmark: install
	$(R_MAKE) $(NEEDS) suggested BGLR biglasso doParallel dslabs geeVerse grpreg ISLR2 janeaustenr lmSubsets \
	  hal9001 insuranceData modeldata nycflights13 sparsegl
	Rscript inst/bench/run.R $(or $(ROWS),--save)
	$(if $(ROWS),,Rscript inst/bench/context.R --save)
	$(if $(ROWS),,Rscript inst/bench/shortcuts.R --save)
	$(if $(ROWS),,Rscript inst/bench/clients.R --save)
	$(if $(ROWS),,sh tools/platform-tools.sh && $(MAKE) -j$(CORES) -C tests/core chains)
	Rscript tools/figure.R

site: install
	$(R_MAKE) $(NEEDS) suggested pkgdown
	Rscript tools/site.R

clean:
	rm -rf checked site make.log src/Makevars src/*.o src/*/*.o src/*.dwo src/*/*.dwo src/*.so tests/core/built
