// Fits have work for many cores. This is counted, so it holds on a machine with few.
#include "chains.h"
#include "expect.h"

namespace lariat::testing {

TEST_CASE("the longest chain has the serial work, and the longest task of each loop") {
  double done = 0;
  LongestChain chain([&] { return done; });
  done += 1;
  chain.run(3, [&](Index outer) {
    done += 10;
    chain.run(outer + 1, [&](Index inner) { done += 100.0 * static_cast<double>(inner); });
  });
  CHECK(chain.work() == 431);
  CHECK(chain.length() == 211);
}

TEST_CASE("three alphas have work for far more than three cores") {
  CHECK(counted_parallelism({"", {16000, 40}, "binomial", 3}) > 8);
}

TEST_CASE("coordinate descent has work for about two cores") {
  TypicalFit fit{"", {4000, 700, 40}, "binomial"};
  fit.is_descent_alone = true;
  CHECK(counted_parallelism(fit) > 1.8);
}

}  // namespace lariat::testing
