#!/bin/sh
# Installs lariat with its vignettes, and whatever they need. The vignettes run lariat, so it is first
# compiled into a scratch library. R CMD build would do the same, but compile everything twice.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/library" "$scratch/lariat"
step() { sh tools/step.sh "$@"; }
with_scratch() { R_LIBS="$scratch/library${R_LIBS:+:$R_LIBS}" sh tools/step.sh "$@"; }

step "Installing the R packages that are missing" Rscript tools/dependencies.R Matrix Rcpp vignettes

# RcppEigen spends a minute on examples of its own. lariat needs only its headers, so it does not wait.
if ! Rscript -e 'find.package("RcppEigen")' >/dev/null 2>&1; then
  with_scratch "Fetching Eigen's headers" Rscript tools/dependencies.R --no-libs RcppEigen
  Rscript tools/dependencies.R RcppEigen > "$scratch/eigen.log" 2>&1 &
fi
with_scratch "Compiling lariat, which takes about two minutes" \
  R CMD INSTALL --no-byte-compile --no-docs --no-test-load .
[ -z "${!:-}" ] || wait $! || { tail -n 20 "$scratch/eigen.log"; exit 1; }

cp -Rp DESCRIPTION NAMESPACE R inst man src vignettes "$scratch/lariat"
with_scratch "Building the vignettes" Rscript tools/vignettes.R "$scratch/lariat" ||
  echo "lariat works without them, and their text is in vignettes/."
step "Installing lariat" R CMD INSTALL --strip "$scratch/lariat"
