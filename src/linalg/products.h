// Matrix products on the vector kernels, blocked for the cache and spread over threads.
#pragma once

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

// out += alpha * a * b.
void add_product(const Runtime& runtime, double alpha, const MatrixView& a, const MatrixView& b,
                 MatrixSpan out);

// out += alpha * a * b'.
void add_outer_product(const Runtime& runtime, double alpha, const MatrixView& a,
                       const MatrixView& b, MatrixSpan out);

// out(i, j) += the inner product of a[i] and b[j].
void add_inner_products(const Runtime& runtime, const Columns& a, const Columns& b, Index length,
                        MatrixSpan out);

// out += a' * b, for columns too long to stay in the cache. They go by in runs of rows.
void add_tall_products(const Runtime& runtime, const Columns& a, const MatrixView& b,
                       MatrixSpan out);

// out += the sum of coefficients[j] * columns[j].
void add_combination(const Runtime& runtime, const Columns& columns, const VectorView& coefficients,
                     VectorSpan out);

// The last two in single precision, which is twice as fast. They read whole lines of 16 entries, so
// columns must be padded with finite numbers.
void add_tall_products(const Runtime& runtime, const ColumnsOf<float>& a, const MatrixView& b,
                       MatrixSpan out);
void add_combination(const Runtime& runtime, const ColumnsOf<float>& columns,
                     const VectorView& coefficients, VectorSpan out);

// out += the sum of the columns times each column of `coefficients`, in one pass over them.
void add_combinations(const Runtime& runtime, const Columns& columns,
                      const MatrixView& coefficients, MatrixSpan out);

// The lower triangle of out += a' * diag(roots^2) * a.
void add_weighted_gram(const Runtime& runtime, const Columns& a, const Vector& roots,
                       MatrixSpan out);

// out += a' * a and out += alpha * a * a'. Only the lower triangle is meaningful afterwards.
void add_lower_gram(const Runtime& runtime, const MatrixView& a, MatrixSpan out);
void add_lower_kernel(const Runtime& runtime, double alpha, const MatrixView& a, MatrixSpan out);

// These return a new matrix: a * b, a' * b, and the lower triangles of a' * a and a * a'.
Matrix product(const Runtime& runtime, const MatrixView& a, const MatrixView& b);
Matrix transposed_product(const Runtime& runtime, const MatrixView& a, const MatrixView& b);
Matrix lower_gram(const Runtime& runtime, const MatrixView& a);
Matrix lower_kernel(const Runtime& runtime, const MatrixView& a);

// Copies the lower triangle onto the upper one.
void mirror_lower(MatrixSpan square);

// The inner product of each column with v.
Vector inner_products(const Runtime& runtime, const Columns& columns, const VectorView& v);

}  // namespace lariat
