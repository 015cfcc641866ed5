#include "path/gaussian_solver.h"

#include <algorithm>
#include <cmath>

namespace lariat {

GaussianSolver::GaussianSolver(LeastSquares& model, ColumnModel* columns, const Penalty& penalty,
                               double tolerance)
    : model_(model),
      penalty_(penalty),
      tolerance_(tolerance),
      null_gradient_(null_gradient(penalty, model.scaling())),
      active_set_(model, columns, penalty) {}

GaussianSolver::GaussianSolver(GramModel& model, const Penalty& penalty, double tolerance)
    : GaussianSolver(model, nullptr, penalty, tolerance) {
  fit_null_model(nullptr);
}

GaussianSolver::GaussianSolver(ColumnModel& model, const Sketch* sketch, const Penalty& penalty,
                               double tolerance)
    : GaussianSolver(model, &model, penalty, tolerance) {
  const Vector gradient = fit_null_model(&model);
  if (sketch != nullptr) screen_.emplace(model, *sketch, penalty, gradient, lambda_max_);
}

// Sets lambda_max_, and returns the gradient of every variable there.
Vector GaussianSolver::fit_null_model(ColumnModel* columns) {
  Vector gradient = model_.scaling().cross;
  if (!penalty_.unpenalised.empty()) {
    active_set_.solve(0, penalty_.unpenalised, 0);
    const Indices& all = penalty_.usable;
    scatter(columns != nullptr ? Vector(columns->design().products(all, columns->residual()))
                               : model_.gradient(all),
            all, gradient);
  }
  for (const Index j : penalty_.usable) {
    if (penalty_.factors[j] > 0 && std::abs(gradient[j]) > 8 * active_set_.negligible(j)) {
      lambda_max_ = std::max(lambda_max_, std::abs(gradient[j]) / penalty_.factors[j]);
    }
  }
  lambda_max_ /= std::max(penalty_.alpha, kSmallestGridAlpha);
  return gradient;
}

// A batch reaches no further than a forecast can see. A repeat keeps its enlarged working set.
Index GaussianSolver::plan(const VectorView& lambdas) {
  if (!screen_) return 1;
  if (to_repeat_ > 0) return to_repeat_;
  Index size = 1;
  while (size < std::min(batch_size_, lambdas.size()) && lambdas[size] > 0.7 * lambdas[0]) ++size;
  screen_->forecast(active_set_.support(), lambdas[size - 1]);
  return size;
}

// Violations far inside the tolerance are still acted on. That costs little, and makes the set of
// selected variables exact too.
Point GaussianSolver::solve(double lambda) {
  const double unit = violation_unit(lambda, null_gradient_);
  const double slack = lambda > 0 ? 1e-3 * tolerance_ * unit : 0;
  const double violation =
      active_set_.solve(lambda, screen_ ? screen_->working() : penalty_.usable, slack);
  Point point = scaled_point(model_, active_set_.beta(), active_set_.support(), lambda);
  point.violation = violation / unit;
  if (screen_) screen_->record(lambda);
  return point;
}

void GaussianSolver::confirm(std::vector<Point>& batch) {
  if (!screen_) return;
  const Vector outside = screen_->audit([&](Index j) { return active_set_.negligible(j); });
  Index good = 0;
  for (; good < count(batch) && outside[good] < kInfinity; ++good) {
    const double violation = outside[good] / violation_unit(batch[good].lambda, null_gradient_);
    batch[good].violation = std::max(batch[good].violation, violation);
  }
  if (good < count(batch)) {
    batch_size_ = std::max<Index>(batch_size_ - 1, 1);
  } else if (to_repeat_ == 0) {
    batch_size_ = std::min(batch_size_ + 1, Screen::kMaxBatch);
  }
  to_repeat_ = count(batch) - good;
  batch.resize(good);
}

}  // namespace lariat
