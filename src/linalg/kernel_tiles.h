// The register-tiled kernels, as templates over the vector width W.
// Tiles are sized for 32 vector registers when W is 8, and for 16 otherwise.
#pragma once

#include <algorithm>

#include "linalg/kernels.h"
#include "linalg/simd.h"

namespace lariat::simd {

// An initialiser would make GCC clear a copy in memory, which costs as much as a short tile.
template <class V, int Rows, int Cols>
LARIAT_INLINE void clear(V (&sums)[Rows][Cols]) {
  LARIAT_UNROLL for (Size i = 0; i < Rows; ++i) {
    LARIAT_UNROLL for (Size j = 0; j < Cols; ++j) sums[i][j] = V{};
  }
}

template <int W, int Vectors, int Cols>
LARIAT_INLINE void multiply_tile(const Product& p, Size row, Size col) {
  Pack<W> sums[Vectors][Cols];
  clear(sums);
  const double* a = p.a + row;
  const double* b = p.b + col * p.b_col_step;
  const Size a_step = p.a_step, b_row_step = p.b_row_step, b_col_step = p.b_col_step;
  for (Size l = p.depth; l > 0; --l, a += a_step, b += b_row_step) {
    Pack<W> left[Vectors];
    LARIAT_UNROLL for (Size i = 0; i < Vectors; ++i) load(left[i], a + i * W);
    LARIAT_UNROLL for (Size j = 0; j < Cols; ++j) {
      const double right = b[j * b_col_step];
      LARIAT_UNROLL for (Size i = 0; i < Vectors; ++i) sums[i][j] += left[i] * right;
    }
  }
  const double alpha = p.alpha;
  const Size c_step = p.c_step;
  double* c = p.c + row + col * c_step;
  LARIAT_UNROLL for (Size j = 0; j < Cols; ++j) {
    LARIAT_UNROLL for (Size i = 0; i < Vectors; ++i) {
      Pack<W> entry;
      load(entry, c + j * c_step + i * W);
      entry += sums[i][j] * alpha;
      store(c + j * c_step + i * W, entry);
    }
  }
}

// Covers the rows from `row` on with the tallest tiles that fit.
template <int W, int Vectors, int Cols>
LARIAT_INLINE void multiply_strip(const Product& p, Size row, Size col) {
  constexpr Size height = Size{W} * Vectors;
  for (; row + height <= p.rows; row += height) multiply_tile<W, Vectors, Cols>(p, row, col);
  if constexpr (Vectors > 1) {
    multiply_strip<W, Vectors - 1, Cols>(p, row, col);
  } else if constexpr (W > 1) {
    multiply_strip<W / 2, 1, Cols>(p, row, col);
  }
}

template <int W, int Cols = (W == 8 ? 8 : 4)>
LARIAT_INLINE void multiply(const Product& p, Size col = 0) {
  for (; col + Cols <= p.cols; col += Cols) multiply_strip<W, (W == 2 ? 2 : 3), Cols>(p, 0, col);
  if constexpr (Cols > 1) multiply<W, Cols / 2>(p, col);
}

// A tile that overhangs the last column of `a` repeats that column and discards the result.
template <int W, int Rows, int Cols, class T>
LARIAT_INLINE void inner_tile(const InnerProducts<T>& p, Size row, Size col) {
  constexpr int lanes = W * sizeof(double) / sizeof(T);
  const T* a[Rows];
  const T* b[Cols];
  LARIAT_UNROLL for (Size i = 0; i < Rows; ++i) a[i] = p.a[std::min(row + i, p.a_count - 1)];
  LARIAT_UNROLL for (Size j = 0; j < Cols; ++j) b[j] = p.b[col + j];
  Pack<lanes, T> sums[Rows][Cols];
  clear(sums);
  const Size length = p.length, whole = length - length % lanes;
  for (Size l = 0; l < whole; l += lanes) {
    Pack<lanes, T> left[Rows];
    LARIAT_UNROLL for (Size i = 0; i < Rows; ++i) load(left[i], a[i] + l);
    LARIAT_UNROLL for (Size j = 0; j < Cols; ++j) {
      Pack<lanes, T> right;
      load(right, b[j] + l);
      LARIAT_UNROLL for (Size i = 0; i < Rows; ++i) sums[i][j] += left[i] * right;
    }
  }
  const Size rows = std::min<Size>(Rows, p.a_count - row), step = p.out_step;
  double* out = p.out + row + col * step;
  LARIAT_UNROLL for (Size i = 0; i < Rows; ++i) {
    if (i >= rows) break;
    LARIAT_UNROLL for (Size j = 0; j < Cols; ++j) out[i + j * step] += total<lanes, T>(sums[i][j]);
  }
  for (Size l = whole; l < length; ++l) {
    for (Size j = 0; j < Cols; ++j) {
      for (Size i = 0; i < rows; ++i) out[i + j * step] += p.a[row + i][l] * p.b[col + j][l];
    }
  }
}

// A single vector needs eight sums to hide the latency of their additions.
template <int W, int Cols = (W == 8 ? 6 : 4), class T>
LARIAT_INLINE void inner_products(const InnerProducts<T>& p, Size col = 0) {
  constexpr int rows = W == 8 || Cols <= 2 ? 4 : (W == 4 ? 3 : 2);
  for (; col + Cols <= p.b_count; col += Cols) {
    Size row = 0;
    if constexpr (Cols == 1) {
      for (; row + 8 <= p.a_count; row += 8) inner_tile<W, 8, 1>(p, row, col);
    }
    for (; row < p.a_count; row += rows) inner_tile<W, rows, Cols>(p, row, col);
  }
  if constexpr (Cols > 1) inner_products<W, (Cols > 2 ? Cols - 2 : 1)>(p, col);
}

// Each entry below the diagonal blocks is read once, for its row and for its column.
template <int W>
LARIAT_INLINE void symmetric_product(const double* a, Size order, const double* v, double* out) {
  for (Size col = 0; col < order; col += 4) {
    const double* column = a + col * order;
    const double top[4] = {v[col], v[col + 1], v[col + 2], v[col + 3]};
    Pack<W> dots[4] = {}, entry, value, sum;
    Size i = col / 8 * 8;
    for (const Size end = i + 8; i < end; i += W) {
      load(value, v + i);
      LARIAT_UNROLL for (Size k = 0; k < 4; ++k) {
        load(entry, column + k * order + i);
        dots[k] += entry * value;
      }
    }
    for (; i < order; i += W) {
      load(value, v + i);
      load(sum, out + i);
      LARIAT_UNROLL for (Size k = 0; k < 4; ++k) {
        load(entry, column + k * order + i);
        dots[k] += entry * value;
        sum += entry * top[k];
      }
      store(out + i, sum);
    }
    LARIAT_UNROLL for (Size k = 0; k < 4; ++k) out[col + k] += total<W>(dots[k]);
  }
}

// Converting a whole word gives 65536 times its high half, plus its low half as a small error
// that `pack` has allowed for. Shifting it left first gives 65536 times the low half.
template <int Floats, int Count>
LARIAT_INLINE void scan_tile(const std::int32_t* words, Size rows, const float* residuals,
                             Size step, float* out) {
  using Real = Pack<Floats, float>;
  using Signed = Pack<Floats, std::int32_t>;
  Real high_sums[Count] = {};
  Real low_sums[Count] = {};
  for (Size i = 0; i < rows; ++i, words += kPanelWords, residuals += step) {
    Pack<Floats, std::uint32_t> bits;
    load(bits, words);
    const Real high = __builtin_convertvector(__builtin_convertvector(bits, Signed), Real);
    const Real low = __builtin_convertvector(__builtin_convertvector(bits << 16, Signed), Real);
    LARIAT_UNROLL for (Size b = 0; b < Count; ++b) {
      high_sums[b] += high * residuals[b];
      low_sums[b] += low * residuals[b];
    }
  }
  LARIAT_UNROLL for (Size b = 0; b < Count; ++b) {
    store(out + b * kPanelColumns, high_sums[b]);
    store(out + b * kPanelColumns + kPanelWords, low_sums[b]);
  }
}

// A tile of one or two residuals has too few sums to be efficient, so the others leave none over.
template <int W, int Count = (W == 8 ? 8 : 6)>
LARIAT_INLINE void scan(const std::int32_t* panel, Size rows, const float* residuals, Size count,
                        float* out, Size b = 0) {
  for (; b + Count == count || b + Count + 3 <= count; b += Count) {
    for (Size word = 0; word < kPanelWords; word += Size{2} * W) {
      scan_tile<2 * W, Count>(panel + word, rows, residuals + b, count,
                              out + b * kPanelColumns + word);
    }
  }
  if constexpr (Count > 1) scan<W, Count - 1>(panel, rows, residuals, count, out, b);
}

}  // namespace lariat::simd
