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
# The tests run in other processes, whose messages are lost when they abort. So the reports go to files.
reports=log_path=$scratch/report
LD_PRELOAD=$preload ASAN_OPTIONS=detect_leaks=0:$reports UBSAN_OPTIONS=print_stacktrace=1:$reports \
  R_LIBS="$scratch/library${R_LIBS:+:$R_LIBS}" Rscript tools/test.R || { cat "$scratch"/report.* 2>/dev/null; exit 1; }
