#!/bin/sh
# Installs lariat with its vignettes, and whatever they need. The vignettes run lariat, so it is first
# compiled into a scratch library. R CMD build would do the same, but compile everything twice.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/library" "$scratch/lariat"
step() { sh tools/step.sh "$@"; }
with_scratch() { R_LIBS="$scratch/library${R_LIBS:+:$R_LIBS}" sh tools/step.sh "$@"; }

Rscript tools/dependencies.R vignettes > "$scratch/vignettes.log" 2>&1 &
step "Installing Rcpp, if it is missing" Rscript tools/dependencies.R Matrix Rcpp
# RcppEigen spends a minute compiling examples of its own, and lariat needs only its headers.
with_scratch "Finding Eigen's headers" Rscript tools/dependencies.R --no-libs RcppEigen
with_scratch "Compiling lariat, which takes about two minutes" \
  R CMD INSTALL --no-byte-compile --no-docs --no-test-load .
wait
cat "$scratch/vignettes.log" >> make.log

cp -Rp DESCRIPTION NAMESPACE configure R inst man src vignettes "$scratch/lariat"
with_scratch "Building the vignettes" Rscript tools/vignettes.R "$scratch/lariat" ||
  echo "lariat works without them, and their text is in vignettes/."
library=$(Rscript -e 'cat(.libPaths()[1])')
with_scratch "Installing lariat" R CMD INSTALL --strip -l "$library" "$scratch/lariat"
