// The hot loops, as a table of functions compiled once for each vector width.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

// GCC on Windows misaligns wide stack slots (its bug 54412). That is harmless if the assembler
// makes every move an unaligned one, which the configure script asks of it where it can.
#if defined(__x86_64__) && \
    (!defined(_WIN32) || defined(__clang__) || defined(LARIAT_UNALIGNED_MOVES))
#define LARIAT_WIDE_KERNELS
#endif

namespace lariat {

// A panel of the quantised copy of x has 16 words to a row. Word k holds column k in its high half
// and column k + 16 in its low half.
constexpr std::ptrdiff_t kPanelWords = 16;
constexpr std::ptrdiff_t kPanelColumns = 2 * kPanelWords;

// C += alpha * A * B. A and C are column-major; B(l, j) is b[l * b_row_step + j * b_col_step].
struct Product {
  std::ptrdiff_t rows, cols, depth;
  double alpha;
  const double* a;
  std::ptrdiff_t a_step;
  const double* b;
  std::ptrdiff_t b_row_step, b_col_step;
  double* c;
  std::ptrdiff_t c_step;
};

// out(i, j) += the inner product of a[i] and b[j], which all have `length` entries.
template <class T>
struct InnerProducts {
  const T* const* a;
  std::ptrdiff_t a_count;
  const T* const* b;
  std::ptrdiff_t b_count;
  std::ptrdiff_t length;
  double* out;
  std::ptrdiff_t out_step;
};

// One column of a Householder reflection: column -= v * w_top + w * v_top, then sums += column *
// u_top.
struct Reflection {
  double* column;
  const double *v, *w, *u;
  double v_top, w_top, u_top;
  double* sums;
  std::ptrdiff_t length;
};

// With d = x - centre: the sums of w * d, w * d^2 and y * d, and the largest |d|.
struct Deviations {
  double sum, squares, cross, reach;
};

// Some rows of a loss. With several `classes`, eta, y and the residuals have a column for each, and
// a null y counts as 0.
struct LossRows {
  const double *eta, *y, *weights;
  double* residual;
  std::ptrdiff_t length, classes, column_step;
  double power = 0;  // Of a Tweedie variance.
};

// Batched coordinate descent works on this many lambdas, which fill an AVX register, and adds this
// many dense columns in one pass.
constexpr std::ptrdiff_t kBatchLanes = 8, kLaneColumns = 8;

// A sparse column.
template <class T>
struct BasicLaneColumn {
  const int* rows;
  const T* values;
  std::ptrdiff_t size;
};
using LaneColumn = BasicLaneColumn<float>;

// In double precision, half as many lanes fill the register.
constexpr std::ptrdiff_t kDoubleLanes = kBatchLanes / 2;
using DoubleLaneColumn = BasicLaneColumn<double>;

struct Kernels {
  using Size = std::ptrdiff_t;
  const char* name;
  int width;  // Of a register, in doubles.
  void (*multiply)(const Product&);
  void (*inner_products)(const InnerProducts<double>&);
  void (*single_inner_products)(const InnerProducts<float>&);
  // out[i] += sum over j of coefficients[j] * columns[j][first + i].
  void (*combine)(const double* const* columns, const double* coefficients, Size count, Size first,
                  Size length, double* out);
  void (*single_combine)(const float* const* columns, const float* coefficients, Size count,
                         Size first, Size length, float* out);
  // out = in, and out += in. What is too small for a normal float comes out as about 1e-30.
  void (*narrow)(const double* in, Size length, float* out);
  void (*add_widened)(const float* in, Size length, double* out);
  // out += A * v, from the blocks of 8 x 8 on and below the diagonal of a symmetric matrix whose
  // order is a multiple of 8.
  void (*symmetric_product)(const double* a, Size order, const double* v, double* out);
  // A Givens rotation: out = c * in + s * spike, and spike = c * spike - s * in.
  void (*rotate)(const double* in, double* out, double* spike, double c, double s, Size length);
  // Returns the inner product of the updated column and u.
  double (*reflect)(const Reflection&);
  Deviations (*deviations)(const double* x, double centre, const double* w, const double* y,
                           Size length);
  // out = (x - centre) * factor * row_factor.
  void (*standardise)(const double* x, double centre, double factor, const double* row_factor,
                      Size length, double* out);
  // In place. Arguments of exp are first kept from -708 to 709; those of log must be normal
  // numbers.
  void (*exponentials)(double* values, Size length);
  void (*logarithms)(double* values, Size length);
  // These write the weighted residuals, and return minus the weighted log-likelihood.
  using LossKernel = double (*)(const LossRows&);
  LossKernel binomial, poisson, tweedie, multinomial;
  // Writes one word in every row of a panel from two columns whose entries lie within +-32766.
  void (*pack)(const double* high, const double* low, Size rows, std::int32_t* words);
  // out[b * kPanelColumns + j] = 65536 * the inner product of panel column j and residual b.
  // Residuals are interleaved: entry i of residual b is residuals[i * count + b].
  void (*scan)(const std::int32_t* panel, Size rows, const float* residuals, Size count,
               float* out);
  // Lane by lane: out = x'v and out += x * step, for kLaneColumns dense columns and for a sparse
  // one.
  void (*lane_dots)(const float* const* columns, const float* v, Size length, float* out);
  void (*lane_combine)(const float* const* columns, const float* steps, Size length, float* out);
  void (*double_lane_dot)(const DoubleLaneColumn& x, const double* v, double* out);
  void (*double_lane_add)(const DoubleLaneColumn& x, const double* step, double* out);
};

// The tables that this processor can run, from the baseline to the widest.
std::vector<const Kernels*> supported_kernels();

}  // namespace lariat
