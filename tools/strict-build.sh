#!/bin/sh
# Installs a copy without OpenMP and with warnings as errors, and runs the tests on it.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/library" "$scratch/lariat"
cp -R DESCRIPTION NAMESPACE R src "$scratch/lariat"
cat > "$scratch/Makevars" <<END
SHLIB_OPENMP_CXXFLAGS =
CXX17FLAGS = -O2 -Wall -Wextra -Werror $(Rscript tools/flags.R)
# R's own way of registering routines casts between function types.
RcppExports.o: CXX17FLAGS += -Wno-cast-function-type
END
R_MAKEVARS_USER="$scratch/Makevars" R CMD INSTALL --preclean -l "$scratch/library" "$scratch/lariat"
R_LIBS="$scratch/library${R_LIBS:+:$R_LIBS}" Rscript tools/test.R
