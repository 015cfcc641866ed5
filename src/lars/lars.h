// Whole LARS paths. Lambda is on glmnet's scale: a correlation is a weighted mean product.
#pragma once

#include "design/problem.h"
#include "lars/stepper.h"
#include "path/driver.h"

namespace lariat {

struct LarsSpec {
  LarsType type = LarsType::kLasso;
  Preparation preparation;
  double ridge = 0;      // Added to the diagonal of the Gram matrix.
  Index max_steps = 0;   // 0 allows 8 for each variable that can be active.
  double min_ratio = 0;  // The path ends once lambda is below this share of its start.
};

struct LarsPath {
  std::vector<Point> knots;  // From the empty model on, in the units of the data.
  std::vector<Step> steps;
  Vector norms;  // The sum of the absolute scaled coefficients at each knot.
  bool complete = true;
};

// Reports one unit of work.
LarsPath fit_lars(const Problem& problem, const LarsSpec& spec);

}  // namespace lariat
