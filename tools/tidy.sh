#!/bin/sh
# Runs clang-tidy on the sources of one folder as one unit, so that Eigen's headers are read once.
set -eu
folder=$1
set --
for file in "$folder"/*.cpp; do
  [ "$file" = src/RcppExports.cpp ] || set -- "$@" -include "$file"
done
clang-tidy --quiet tools/empty.cpp -- -std=c++17 -Isrc -I. $(Rscript tools/flags.R) "$@"
