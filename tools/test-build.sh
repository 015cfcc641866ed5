#!/bin/sh
# Installs a special build of a copy: test-build.sh warnings | sanitize. The second also runs the tests on it.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/library" "$scratch/lariat"
cp -R DESCRIPTION NAMESPACE configure R inst src "$scratch/lariat"
preload=
if [ "$1" = warnings ]; then
  cat > "$scratch/Makevars" <<END
CXX17FLAGS = -O2 -Wall -Wextra -Werror $(Rscript tools/flags.R)
# R's own way of registering routines casts between function types.
RcppExports.o: CXX17FLAGS += -Wno-cast-function-type
END
else
  # R itself is not instrumented, so it is given the runtimes first, and its own leaks are ignored.
  echo "CXX17FLAGS = -O1 -fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all \
    $(Rscript tools/flags.R)" > "$scratch/Makevars"
  for library in libasan.so libubsan.so libstdc++.so; do
    preload="$preload $($(R CMD config CXX17) -print-file-name=$library)"
  done
fi
R_MAKEVARS_USER="$scratch/Makevars" R CMD INSTALL --preclean --no-test-load --no-byte-compile \
  -l "$scratch/library" "$scratch/lariat"
[ "$1" = sanitize ] || exit 0
# testthat's own workers would lose a sanitizer's report, so two plain processes take half of the files each.
run_tests() {
  LD_PRELOAD=$preload ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1 TESTTHAT_PARALLEL=false \
    R_LIBS="$scratch/library${R_LIBS:+:$R_LIBS}" Rscript tools/test.R "$1"
}
run_tests '^[a-l]' > "$scratch/first.log" 2>&1 &
status=0
run_tests '^[^a-l]' || status=$?
wait $! || status=$?
cat "$scratch/first.log"
exit "$status"
