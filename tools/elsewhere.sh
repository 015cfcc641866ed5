#!/bin/sh
# Runs make on a copy of the checkout, as another machine would: elsewhere.sh bare | current TARGET...
#
# bare     has only R, its recommended packages and testthat: an empty library and no site library.
# current  has clang, the newest R for which conda-forge has built the suggested packages, and CRAN's
#          current peers. It needs micromamba, and is kept in $CURRENT_R if that names a folder.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/lariat" "$scratch/library" "$scratch/testthat"
cp -R DESCRIPTION Makefile NAMESPACE configure R inst man src tests tools vignettes "$scratch/lariat"
cd "$scratch/lariat"
trap 'cp make.log "$OLDPWD" 2>/dev/null; rm -rf "$scratch"' EXIT
make -s clean
machine=$1
shift
unset CI R_LIBS R_MAKEVARS_USER OWN_MAKEVARS

if [ "$machine" = bare ]; then
  Rscript -e 'needed <- tools::package_dependencies("testthat", installed.packages(), recursive = TRUE)
    found <- find.package(c("testthat", needed[[1]]), quiet = TRUE)
    given <- found[dirname(found) != normalizePath(.Library)]
    stopifnot(file.symlink(given, commandArgs(TRUE)))' "$scratch/testthat"
  R_ENVIRON=/dev/null R_ENVIRON_USER=/dev/null R_LIBS_SITE=$scratch/testthat R_LIBS_USER=$scratch/library \
    make -s "$@"
else
  prefix=${CURRENT_R:-$scratch/current}
  built=$(printf 'r-%s ' base recommended rcpp rcppeigen testthat knitr markdown rmarkdown \
    bigmemory bit64 broom car future geepack ggplot2 haven igraph lme4 lmtest mice units \
    caret corrplot hmisc ipred lmertest mlr3 parsnip quantreg rms rsample sandwich statmod tune)
  [ -d "$prefix" ] || sh tools/step.sh "Installing R and clang from conda-forge" \
    micromamba create -y -p "$prefix" -c conda-forge clangxx $built
  export LARIAT_CURRENT=true R_LIBS_USER="$scratch/library"
  run="micromamba run -p $prefix"
  R_LIBS_USER=NULL $run sh tools/step.sh "Installing CRAN's current peers" \
    Rscript tools/dependencies.R --update tests genlasso grpreg hqreg
  R_LIBS_USER=NULL $run sh tools/step.sh "Installing the clients that conda-forge lacks" \
    Rscript tools/dependencies.R censored glmnetUtils maxnet
  echo "CXX17 = $prefix/bin/clang++" > "$scratch/Makevars"
  $run sh -c 'R --version | head -n 1; clang++ --version | head -n 1'
  R_MAKEVARS_USER=$scratch/Makevars $run make -s "$@"
fi
