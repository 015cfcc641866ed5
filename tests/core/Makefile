# Builds and runs the tests of the core, without R: make -j2 [PLATFORM=native]
# It needs doctest and Eigen 3.4, which on Debian are doctest-dev and libeigen3-dev.
PLATFORM := native
EIGEN := /usr/include/eigen3
DOCTEST := /usr/include/doctest
SRC := ../../src
OUT := built/$(PLATFORM)

ifeq ($(PLATFORM),races)
  FLAGS := -fsanitize=thread -g1
  RUN := TSAN_OPTIONS=halt_on_error=1
else ifeq ($(PLATFORM),clang)
  CXX := clang++
  FLAGS := -stdlib=libc++
else ifeq ($(PLATFORM),aarch64)
  CXX := aarch64-linux-gnu-g++
  FLAGS := -static -Wno-psabi
  RUN := qemu-aarch64
else ifeq ($(PLATFORM),windows)
  CXX := x86_64-w64-mingw32-g++-posix
  FLAGS := -static $(shell sh $(SRC)/system/wide-kernel-flags.sh $(CXX))
  # Wine's folder links to the root of the file system, so it stays outside the tree, which other tools walk.
  RUN := LC_ALL=C.UTF-8 WINEDEBUG=-all WINEPREFIX=$(HOME)/.lariat-wine wine
  SUFFIX := .exe
  FIRST := no-aligned-moves
else ifneq ($(PLATFORM),native)
  $(error PLATFORM must be native, races, clang, aarch64 or windows)
endif

COMPILE := $(CXX) -std=c++17 -Wall -Wextra -Werror $(FLAGS) -DNDEBUG -I$(SRC) -isystem $(EIGEN) -isystem $(OUT) \
  $(shell sed -n 's/^CORE_CPPFLAGS = //p' $(SRC)/Makevars.in)
CORE := $(patsubst $(SRC)/units/%.cpp,$(OUT)/%.o,$(filter-out %/bind.cpp,$(wildcard $(SRC)/units/*.cpp)))

.PHONY: test chains no-aligned-moves

test: $(OUT)/tests$(SUFFIX) $(FIRST)
	$(RUN) $< $(ARGS)

chains: $(OUT)/chains$(SUFFIX)
	$(RUN) $< > ../../inst/bench/chains.csv

# Wine can hide a misaligned stack, so the object code must have no move that needs a wide alignment.
no-aligned-moves: $(CORE)
	x86_64-w64-mingw32-objdump -d $^ | grep -E 'vmov.*%[yz]mm' > $(OUT)/wide-moves
	! grep -E 'vmov(ap|dqa|nt)' $(OUT)/wide-moves
	@echo "None of the $$(wc -l < $(OUT)/wide-moves) wide moves is aligned."

$(OUT)/tests$(SUFFIX): $(OUT)/tests.o $(CORE) $(OUT)/main.o
	$(COMPILE) $^ -o $@

$(OUT)/chains$(SUFFIX): $(OUT)/chains.o $(CORE)
	$(COMPILE) $^ -o $@

# The tests are one unit, so that Eigen's templates are compiled once, and need little optimising.
$(OUT)/tests.cpp: $(wildcard test_*.cpp) | $(OUT)/doctest
	printf '#include "../../%s"\n' $^ > $@

$(OUT)/tests.o: $(OUT)/tests.cpp
	$(COMPILE) -Og -MMD -c $< -o $@

$(OUT)/%.o: %.cpp | $(OUT)/doctest
	$(COMPILE) -Og -MMD -c $< -o $@

$(OUT)/%.o: $(SRC)/units/%.cpp | $(OUT)/doctest
	$(COMPILE) -O2 -MMD -c $< -o $@

# A cross compiler must see doctest, but none of this machine's other headers.
$(OUT)/doctest:
	mkdir -p $(OUT)
	ln -s $(DOCTEST) $@

-include $(wildcard $(OUT)/*.d)
