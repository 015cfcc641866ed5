// Prints the table of the performance vignette on how many cores a fit can keep busy.
#include "chains.h"

#include <chrono>
#include <cstdio>

int main() {
  using namespace lariat::testing;
  const auto clock = [] {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
  };
  const TypicalFit fits[] = {
      {"lasso 20000 x 500", {20000, 500}, "squared"},
      {"lasso 200 x 20000", {200, 20000}, "squared"},
      {"logistic 10000 x 200", {10000, 200}, "binomial"},
      {"the same with 3 alphas", {10000, 200}, "binomial", 3},
      {"the same with 3 alphas and 10 folds", {10000, 200}, "binomial", 3, 10},
      {"sparse lasso 100000 x 3000 with 5 in a row", {100000, 3000, 5}, "squared"},
      {"sparse logistic 20000 x 3000 with 50 in a row", {20000, 3000, 50}, "binomial"},
      {"the same with 10 folds", {20000, 3000, 50}, "binomial", 1, 10}};
  std::puts("fit,by_count,by_time");
  for (const TypicalFit& fit : fits) {
    std::printf("%s,%.1f,%.1f\n", fit.name.c_str(), counted_parallelism(fit),
                parallelism(fit, widest_kernels(), clock));
  }
}
