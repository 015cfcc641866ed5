#include "linalg/products.h"

#include <algorithm>

namespace lariat {
namespace {

// A block of the left operand stays in the second-level cache while the right one goes past.
constexpr Index kBlockRows = 96;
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
  const Index piece = std::max(kBlockRows, piece_size(whole.cols * whole.depth / 8, 24));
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
  const Index bands = (size + kBlockRows - 1) / kBlockRows;
  runtime.parallel_for(bands, [&](Index k) {
    const Index first = (bands - 1 - k) * kBlockRows;
    band(first, std::min(kBlockRows, size - first));
  });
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
  constexpr Index kRows = 1024;
  const Columns right = columns_of(b);
  if (b.rows() <= 2 * kRows || b.cols() == 1)
    return add_inner_products(runtime, a, right, b.rows(), out);
  const Index parts = count(a) > 1024 ? 1 : 4, piece = padded((b.rows() + parts - 1) / parts);
  std::vector<Matrix> sums(parts - 1, Matrix::Zero(out.rows(), out.cols()));
  runtime.for_pieces(b.rows(), piece, [&](Index begin, Index size) {
    for (Index first = begin; first < begin + size; first += kRows) {
      Columns left = a, others = right;
      for (const double*& column : left) column += first;
      for (const double*& column : others) column += first;
      add_inner_products(runtime, left, others, std::min(kRows, begin + size - first),
                         begin == 0 ? out : MatrixSpan(sums[begin / piece - 1]));
    }
  });
  for (const Matrix& sum : sums) out += sum;
}

void add_combination(const Runtime& runtime, const Columns& columns, const VectorView& coefficients,
                     VectorSpan out) {
  const Index long_run = padded(std::min<Index>((out.size() + 1) / 2, 2048));
  const Index piece = std::max(piece_size(count(columns)), long_run);
  runtime.for_pieces(out.size(), piece, [&](Index first, Index size) {
    runtime.kernels().combine(columns.data(), coefficients.data(), count(columns), first, size,
                              out.data() + first);
  });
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
