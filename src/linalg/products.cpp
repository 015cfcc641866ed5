#include "linalg/products.h"

#include <algorithm>

namespace lariat {
namespace {

// A block of the left operand stays in the second-level cache while the right one goes past.
constexpr Index kProductRows = 96;
constexpr Index kBlockDepth = 256;

void multiply_rows(const Runtime& runtime, const Product& whole, Index first, Index rows,
                   Index cols) {
  for (Index l = 0; l < whole.depth; l += kBlockDepth) {
    Product block = whole;
    block.rows = rows;
    block.cols = cols;
    block.depth = std::min(kBlockDepth, whole.depth - l);
    block.a += first + l * whole.a_step;
    block.b += l * whole.b_row_step;
    block.c += first;
    runtime.kernels().multiply(block);
  }
}

void multiply(const Runtime& runtime, const Product& whole) {
  const Index piece = std::max(kProductRows, piece_size(whole.cols * whole.depth / 8, 24));
  runtime.for_pieces(whole.rows, piece, [&](Index first, Index rows) {
    multiply_rows(runtime, whole, first, rows, whole.cols);
  });
}

Product describe(double alpha, const MatrixView& a, const MatrixView& b, MatrixSpan& out) {
  return {out.rows(), out.cols(), a.cols(),        alpha,      a.data(),         a.outerStride(),
          b.data(),   1,          b.outerStride(), out.data(), out.outerStride()};
}

Product describe_outer(double alpha, const MatrixView& a, const MatrixView& b, MatrixSpan& out) {
  Product product = describe(alpha, a, b, out);
  std::swap(product.b_row_step, product.b_col_step);
  return product;
}

// Runs band(first, rows) over a lower triangle, the longest bands first to balance the threads.
template <class Band>
void for_lower_bands(const Runtime& runtime, Index size, const Band& band) {
  const Index bands = (size + kProductRows - 1) / kProductRows;
  runtime.parallel_for(bands, [&](Index k) {
    const Index first = (bands - 1 - k) * kProductRows;
    band(first, std::min(kProductRows, size - first));
  });
}

// Calls use(first, rows, sums) for short runs of rows. Long columns are shared among threads, each
// with sums of its own. With `many` columns, `use` can share those instead.
template <class Use>
void sum_over_runs(const Runtime& runtime, Index length, bool many, MatrixSpan& out,
                   const Use& use) {
  constexpr Index kRows = 1024;
  const Index parts = many || length <= 2 * kRows ? 1 : 4,
              piece = padded((length + parts - 1) / parts, 16);
  std::vector<Matrix> sums(parts - 1, Matrix::Zero(parts > 1 ? out.rows() : 0, out.cols()));
  runtime.for_pieces(length, piece, [&](Index begin, Index size) {
    for (Index first = begin; first < begin + size; first += kRows) {
      use(first, std::min(kRows, begin + size - first),
          begin == 0 ? out : MatrixSpan(sums[begin / piece - 1]));
    }
  });
  for (const Matrix& sum : sums) out += sum;
}

template <class T>
ColumnsOf<T> from_row(ColumnsOf<T> columns, Index first) {
  for (const T*& column : columns) column += first;
  return columns;
}

Index combination_piece(Index columns, Index rows) {
  return padded(std::max(piece_size(columns), std::min<Index>((rows + 1) / 2, 2048)), 16);
}

}  // namespace

void add_product(const Runtime& runtime, double alpha, const MatrixView& a, const MatrixView& b,
                 MatrixSpan out) {
  multiply(runtime, describe(alpha, a, b, out));
}

void add_outer_product(const Runtime& runtime, double alpha, const MatrixView& a,
                       const MatrixView& b, MatrixSpan out) {
  multiply(runtime, describe_outer(alpha, a, b, out));
}

void add_inner_products(const Runtime& runtime, const Columns& a, const Columns& b, Index length,
                        MatrixSpan out) {
  const Index piece = piece_size(length * (1 + count(b) / 8), 12);
  runtime.for_pieces(count(a), piece, [&](Index first, Index size) {
    runtime.kernels().inner_products({a.data() + first, size, b.data(), count(b), length,
                                      out.data() + first, out.outerStride()});
  });
}

void add_tall_products(const Runtime& runtime, const Columns& a, const MatrixView& b,
                       MatrixSpan out) {
  const Columns right = columns_of(b);
  if (b.rows() <= 2048 || b.cols() == 1)
    return add_inner_products(runtime, a, right, b.rows(), out);
  sum_over_runs(runtime, b.rows(), count(a) > 1024, out,
                [&](Index first, Index rows, const MatrixSpan& sums) {
                  add_inner_products(runtime, from_row(a, first), from_row(right, first), rows,
                                     sums);
                });
}

void add_tall_products(const Runtime& runtime, const ColumnsOf<float>& a, const MatrixView& b,
                       MatrixSpan out) {
  sum_over_runs(
      runtime, b.rows(), count(a) > 1024, out, [&](Index first, Index rows, MatrixSpan sums) {
        const Index length = padded(rows, 16);
        Eigen::MatrixXf narrow(length | 16, b.cols());
        narrow.middleRows(rows, length - rows).setZero();
        ColumnsOf<float> right(b.cols());
        for (Index k = 0; k < b.cols(); ++k) {
          runtime.kernels().narrow(b.col(k).data() + first, rows, &narrow(0, k));
          right[k] = &narrow(0, k);
        }
        const ColumnsOf<float> left = from_row(a, first);
        runtime.for_pieces(
            count(a), piece_size(length * (1 + b.cols() / 8) / 2, 24), [&](Index at, Index size) {
              runtime.kernels().single_inner_products({left.data() + at, size, right.data(),
                                                       b.cols(), length, sums.data() + at,
                                                       sums.outerStride()});
            });
      });
}

void add_combination(const Runtime& runtime, const Columns& columns, const VectorView& coefficients,
                     VectorSpan out) {
  runtime.for_pieces(out.size(), combination_piece(count(columns), out.size()),
                     [&](Index first, Index size) {
                       runtime.kernels().combine(columns.data(), coefficients.data(),
                                                 count(columns), first, size, out.data() + first);
                     });
}

void add_combination(const Runtime& runtime, const ColumnsOf<float>& columns,
                     const VectorView& coefficients, VectorSpan out) {
  const Kernels& kernels = runtime.kernels();
  Eigen::VectorXf narrow(coefficients.size());
  kernels.narrow(coefficients.data(), coefficients.size(), narrow.data());
  runtime.for_pieces(out.size(), combination_piece(count(columns) / 2, out.size()),
                     [&](Index first, Index size) {
                       Eigen::VectorXf sums = Eigen::VectorXf::Zero(padded(size, 16));
                       kernels.single_combine(columns.data(), narrow.data(), count(columns), first,
                                              sums.size(), sums.data());
                       kernels.add_widened(sums.data(), size, out.data() + first);
                     });
}

void add_combinations(const Runtime& runtime, const Columns& columns,
                      const MatrixView& coefficients, MatrixSpan out) {
  constexpr Index kColumns = 8;
  const Index piece =
      std::min<Index>(combination_piece(count(columns) * out.cols(), out.rows()), 512);
  runtime.for_pieces(out.rows(), piece, [&](Index first, Index size) {
    for (Index j = 0; j < count(columns); j += kColumns) {
      for (Index k = 0; k < out.cols(); ++k) {
        runtime.kernels().combine(&columns[j], coefficients.col(k).data() + j,
                                  std::min(kColumns, count(columns) - j), first, size,
                                  &out(first, k));
      }
    }
  });
}

void add_weighted_gram(const Runtime& runtime, const Columns& a, const Vector& roots,
                       MatrixSpan out) {
  constexpr Index kRows = 512;
  Matrix block(kRows | 8, count(a));
  for (Index first = 0; first < roots.size(); first += kRows) {
    const Index rows = std::min(kRows, roots.size() - first);
    for (Index k = 0; k < count(a); ++k) {
      runtime.kernels().standardise(a[k] + first, 0, 1, &roots[first], rows, &block(0, k));
    }
    add_lower_gram(runtime, block.topRows(rows), out);
  }
}

void add_lower_gram(const Runtime& runtime, const MatrixView& a, MatrixSpan out) {
  constexpr Index kStep = 12;
  const Columns columns = columns_of(a);
  for_lower_bands(runtime, a.cols(), [&](Index first, Index rows) {
    const Index end = first + rows;
    for (Index col = 0; col < end; col += kStep) {
      const Index row = std::max(first, col);
      runtime.kernels().inner_products({&columns[row], end - row, &columns[col],
                                        std::min(kStep, end - col), a.rows(), &out(row, col),
                                        out.outerStride()});
    }
  });
}

void add_lower_kernel(const Runtime& runtime, double alpha, const MatrixView& a, MatrixSpan out) {
  constexpr Index kStep = 24;
  const Product whole = describe_outer(alpha, a, a, out);
  for_lower_bands(runtime, out.rows(), [&](Index first, Index rows) {
    for (Index row = first; row < first + rows; row += kStep) {
      const Index size = std::min(kStep, first + rows - row);
      multiply_rows(runtime, whole, row, size, row + size);
    }
  });
}

Matrix product(const Runtime& runtime, const MatrixView& a, const MatrixView& b) {
  Matrix result = Matrix::Zero(a.rows(), b.cols());
  add_product(runtime, 1, a, b, result);
  return result;
}

Matrix transposed_product(const Runtime& runtime, const MatrixView& a, const MatrixView& b) {
  Matrix result = Matrix::Zero(a.cols(), b.cols());
  add_inner_products(runtime, columns_of(a), columns_of(b), a.rows(), result);
  return result;
}

Matrix lower_gram(const Runtime& runtime, const MatrixView& a) {
  constexpr Index kRows = 512;
  Matrix result = Matrix::Zero(a.cols(), a.cols());
  for (Index first = 0; first < a.rows(); first += kRows) {
    add_lower_gram(runtime, a.middleRows(first, std::min(kRows, a.rows() - first)), result);
  }
  return result;
}

Matrix lower_kernel(const Runtime& runtime, const MatrixView& a) {
  Matrix result = Matrix::Zero(a.rows(), a.rows());
  for (Index first = 0; first < a.cols(); first += kBlockDepth) {
    add_lower_kernel(runtime, 1, a.middleCols(first, std::min(kBlockDepth, a.cols() - first)),
                     result);
  }
  return result;
}

void mirror_lower(MatrixSpan square) {
  constexpr Index kBlock = 32;
  for (Index first = 0; first < square.cols(); first += kBlock) {
    for (Index i = first; i < square.rows(); ++i) {
      for (Index j = first; j < std::min(first + kBlock, i); ++j) square(j, i) = square(i, j);
    }
  }
}

Vector inner_products(const Runtime& runtime, const Columns& columns, const VectorView& v) {
  Vector result = Vector::Zero(count(columns));
  add_inner_products(runtime, columns, {v.data()}, v.size(), result);
  return result;
}

}  // namespace lariat
