// Compiles the kernels for each instruction set, and finds those that the processor has.
#include "linalg/kernels.h"

#include "linalg/kernel_functions.h"
#include "linalg/kernel_lanes.h"
#include "linalg/kernel_losses.h"
#include "linalg/kernel_streams.h"
#include "linalg/kernel_tiles.h"

// An attribute cannot be a template argument, so each table is stamped out by a macro.
// NOLINTBEGIN(bugprone-macro-parentheses)
#define LARIAT_KERNELS(NAME, W, TARGET)                                                            \
  namespace NAME {                                                                                 \
  TARGET void multiply(const Product& p) { simd::multiply<W>(p); }                                 \
  TARGET void inner_products(const InnerProducts<double>& p) { simd::inner_products<W>(p); }       \
  TARGET void single_inner_products(const InnerProducts<float>& p) { simd::inner_products<W>(p); } \
  TARGET void combine(const double* const* columns, const double* coefficients, Size count,        \
                      Size first, Size length, double* out) {                                      \
    simd::combine<W>(columns, coefficients, count, first, length, out);                            \
  }                                                                                                \
  TARGET void single_combine(const float* const* columns, const float* coefficients, Size count,   \
                             Size first, Size length, float* out) {                                \
    simd::combine<2 * W>(columns, coefficients, count, first, length, out);                        \
  }                                                                                                \
  TARGET void narrow(const double* in, Size n, float* out) {                                       \
    simd::NarrowStep step{in, out};                                                                \
    simd::for_lanes<W>(step, 0, n);                                                                \
  }                                                                                                \
  TARGET void add_widened(const float* in, Size n, double* out) {                                  \
    simd::WidenStep step{in, out};                                                                 \
    simd::for_lanes<W>(step, 0, n);                                                                \
  }                                                                                                \
  TARGET void symmetric_product(const double* a, Size order, const double* v, double* out) {       \
    simd::symmetric_product<W>(a, order, v, out);                                                  \
  }                                                                                                \
  TARGET void rotate(const double* in, double* out, double* spike, double c, double s, Size n) {   \
    simd::RotateStep step{in, out, spike, c, s};                                                   \
    simd::for_lanes<W>(step, 0, n);                                                                \
  }                                                                                                \
  TARGET double reflect(const Reflection& s) { return simd::reflect<W>(s); }                       \
  TARGET Deviations deviations(const double* x, double centre, const double* w, const double* y,   \
                               Size n) {                                                           \
    return simd::deviations<W>(x, centre, w, y, n);                                                \
  }                                                                                                \
  TARGET void standardise(const double* x, double centre, double factor, const double* row_factor, \
                          Size n, double* out) {                                                   \
    simd::StandardiseStep step{x, centre, factor, row_factor, out};                                \
    simd::for_lanes<W>(step, 0, n);                                                                \
  }                                                                                                \
  TARGET void exponentials(double* values, Size n) {                                               \
    simd::ExpStep step{values};                                                                    \
    simd::for_lanes<W>(step, 0, n);                                                                \
  }                                                                                                \
  TARGET void logarithms(double* values, Size n) {                                                 \
    simd::LogStep step{values};                                                                    \
    simd::for_lanes<W>(step, 0, n);                                                                \
  }                                                                                                \
  TARGET double binomial(const LossRows& rows) {                                                   \
    return simd::sum_losses<W, simd::BinomialRows>(rows);                                          \
  }                                                                                                \
  TARGET double poisson(const LossRows& rows) {                                                    \
    return simd::sum_losses<W, simd::PoissonRows>(rows);                                           \
  }                                                                                                \
  TARGET double tweedie(const LossRows& rows) {                                                    \
    return simd::sum_losses<W, simd::TweedieRows>(rows);                                           \
  }                                                                                                \
  TARGET double multinomial(const LossRows& rows) {                                                \
    return simd::sum_losses<W, simd::MultinomialRows>(rows);                                       \
  }                                                                                                \
  TARGET void pack(const double* high, const double* low, Size rows, std::int32_t* words) {        \
    simd::PackStep step{high, low, words};                                                         \
    simd::for_lanes<W>(step, 0, rows);                                                             \
  }                                                                                                \
  TARGET void scan(const std::int32_t* panel, Size rows, const float* residuals, Size count,       \
                   float* out) {                                                                   \
    simd::scan<W>(panel, rows, residuals, count, out);                                             \
  }                                                                                                \
  TARGET void lane_dots(const float* const* columns, const float* v, Size n, float* out) {         \
    simd::DenseLanes<W>::dots(columns, v, n, out);                                                 \
  }                                                                                                \
  TARGET void lane_combine(const float* const* columns, const float* steps, Size n, float* out) {  \
    simd::DenseLanes<W>::combine(columns, steps, n, out);                                          \
  }                                                                                                \
  TARGET void double_lane_dot(const DoubleLaneColumn& x, const double* v, double* out) {           \
    simd::SparseLanes<W>::dot(x, v, out);                                                          \
  }                                                                                                \
  TARGET void double_lane_add(const DoubleLaneColumn& x, const double* step, double* out) {        \
    simd::SparseLanes<W>::add(x, step, out);                                                       \
  }                                                                                                \
  constexpr Kernels kTable{#NAME,                                                                  \
                           W,                                                                      \
                           multiply,                                                               \
                           inner_products,                                                         \
                           single_inner_products,                                                  \
                           combine,                                                                \
                           single_combine,                                                         \
                           narrow,                                                                 \
                           add_widened,                                                            \
                           symmetric_product,                                                      \
                           rotate,                                                                 \
                           reflect,                                                                \
                           deviations,                                                             \
                           standardise,                                                            \
                           exponentials,                                                           \
                           logarithms,                                                             \
                           binomial,                                                               \
                           poisson,                                                                \
                           tweedie,                                                                \
                           multinomial,                                                            \
                           pack,                                                                   \
                           scan,                                                                   \
                           lane_dots,                                                              \
                           lane_combine,                                                           \
                           double_lane_dot,                                                        \
                           double_lane_add};                                                       \
  }
// NOLINTEND(bugprone-macro-parentheses)

namespace lariat {
namespace {

using simd::Size;

LARIAT_KERNELS(baseline, 2, )
#ifdef LARIAT_WIDE_KERNELS
LARIAT_KERNELS(avx2, 4, __attribute__((target("avx2,fma"))))
LARIAT_KERNELS(avx512, 8, __attribute__((target("avx512f,avx512vl,avx512dq,avx2,fma"))))
#endif

}  // namespace

std::vector<const Kernels*> supported_kernels() {
  std::vector<const Kernels*> tables{&baseline::kTable};
#ifdef LARIAT_WIDE_KERNELS
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return tables;
  tables.push_back(&avx2::kTable);
  if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq")) {
    tables.push_back(&avx512::kTable);
  }
#endif
  return tables;
}

}  // namespace lariat
