# Development commands. They install missing R packages into the first library that is writable.
CORES := $(shell getconf _NPROCESSORS_ONLN 2>/dev/null || echo 2)
R_MAKE := MAKEFLAGS=-j$(CORES)
CPP_SOURCES := $(filter-out src/RcppExports.cpp,$(wildcard src/*.cpp src/*/*.cpp))
CPP_HEADERS := $(wildcard src/*.h src/*/*.h)

.PHONY: install demo test document format lint warnings sanitize check benchmark clean

install:
	$(R_MAKE) Rscript tools/dependencies.R build
	$(R_MAKE) R CMD INSTALL .

demo: install
	Rscript tools/demo.R

test: install
	$(R_MAKE) Rscript tools/dependencies.R test
	Rscript tools/test.R

document:
	$(R_MAKE) Rscript tools/dependencies.R build roxygen2
	Rscript tools/document.R

format:
	clang-format -i $(CPP_SOURCES) $(CPP_HEADERS)

# lintr resolves names against the installed package.
lint: install
	$(R_MAKE) Rscript tools/dependencies.R test lintr
	Rscript tools/lint.R
	clang-format --dry-run --Werror $(CPP_SOURCES) $(CPP_HEADERS)
	printf '%s\n' src $(sort $(patsubst %/,%,$(dir $(wildcard src/*/*.cpp)))) | xargs -P $(CORES) -n 1 sh tools/tidy.sh

# Builds without OpenMP and with warnings as errors, then tests that build.
warnings:
	$(R_MAKE) sh tools/test-build.sh warnings

# Tests a build with AddressSanitizer and UBSan.
sanitize:
	$(R_MAKE) sh tools/test-build.sh sanitize

check:
	$(R_MAKE) Rscript tools/dependencies.R build test
	mkdir -p checked
	cd checked && rm -f lariat_*.tar.gz && $(R_MAKE) R CMD build .. && \
	  $(R_MAKE) R CMD check --no-manual $(CHECK_FLAGS) lariat_*.tar.gz
	! grep -E '^\* checking (R code for possible problems|dependencies in R code).* NOTE|WARNING|ERROR' \
	  checked/lariat.Rcheck/00check.log

# `make benchmark ROWS="ridge memory"` runs some areas or rows and saves nothing.
benchmark: install
	$(R_MAKE) Rscript tools/dependencies.R test biglasso geeVerse grpreg lmSubsets
	Rscript inst/bench/run.R $(or $(ROWS),--save)
	$(if $(ROWS),,Rscript inst/bench/context.R --save)

clean:
	rm -rf checked src/*.o src/*/*.o src/*.so
