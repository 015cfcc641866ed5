#!/bin/sh
# Prints the flags with which a compiler may build the wide kernels: wide-kernel-flags.sh COMPILER...
#
# Only GCC for 64-bit Windows needs any, as linalg/kernels.cpp explains. Its assembler must be from
# binutils 2.38 or later. With an older one nothing is printed, and the baseline kernels are used.
flag=-Wa,-muse-unaligned-vector-move
"$@" "$flag" -x c++ -c - -o "conftest-$$.o" >/dev/null 2>&1 <<END && echo "$flag -DLARIAT_UNALIGNED_MOVES"
#if !defined(_WIN64) || !defined(__x86_64__) || defined(__clang__)
#error
#endif
END
rm -f "conftest-$$.o"
