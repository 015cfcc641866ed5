// The machine's limits on two threads, for context.R.
#include <Rcpp.h>

#if defined(__AVX512F__)
constexpr int kLanes = 8;
#elif defined(__AVX__)
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif
typedef double Lanes __attribute__((vector_size(8 * kLanes)));
volatile double sink;

// Returns the floating-point operations in one round.
// [[Rcpp::export]]
double multiply_add(double rounds) {
#pragma omp parallel num_threads(2)
  {
    Lanes sums[12];
    for (int k = 0; k < 12; ++k) sums[k] = Lanes{} + (sink + k);
    for (long round = 0; round < static_cast<long>(rounds); ++round) {
#pragma GCC unroll 12
      for (int k = 0; k < 12; ++k) sums[k] = sums[k] * 0.999 + 0.001;
    }
    Lanes total = {};
    for (int k = 0; k < 12; ++k) total += sums[k];
    for (int k = 0; k < kLanes; ++k) sink = total[k];
  }
  return 2 * 12 * kLanes * 2;
}

// Each thread reads four streams at once, which keeps more requests in flight than one does.
// [[Rcpp::export]]
double read_all(const Rcpp::NumericVector& x) {
  const double* values = x.begin();
  const long quarter = x.size() / 4;
  double sum = 0;
#pragma omp parallel for simd reduction(+ : sum) num_threads(2)
  for (long i = 0; i < quarter; ++i) {
    sum += (values[i] + values[i + quarter]) + (values[i + 2 * quarter] + values[i + 3 * quarter]);
  }
  return sum;
}
