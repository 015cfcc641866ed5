#include "path/quantile.h"

#include <stdexcept>

#include "solver/simplex.h"

namespace lariat {
namespace {

// The simplex method ends at a vertex, so aiming this far within the tolerance costs little.
constexpr double kVertexTarget = 1e-3;
// The rounding error in a score, which sums weights that total 1.
constexpr double kScoreNoise = 1e-14;
// This many columns join the working set at once, or as many as are in the model.
constexpr Index kLeastIntake = 32;
// The working set is dense, and held twice. This many entries take 2 GB.
constexpr Index kMostWorkingEntries = 125000000;

class QuantileSolver final : public PointSolver {
 public:
  QuantileSolver(Setup& setup, const PathSpec& spec)
      : model_(setup.model()),
        x_(setup.rows().predictors()),
        data_(setup.rows().loss().observations()),
        level_(spec.loss.delta),
        tolerance_(spec.path.tolerance),
        penalty_(model_.penalty(model_.usable())),
        is_working_(penalty_.size(), false),
        simplex_(x_.runtime(), data_.y.col(0), data_.weights, level_) {
    admit([&](Index q) { return penalty_.ids[q] == model_.cols() ? 1 : 0; });
    simplex_.solve(0, kScoreNoise);
    null_loss_ = loss(simplex_.residuals(simplex_.coefficients()));
    update_scores();
    model_.set_null_scores(scores_by_column(model_, penalty_, scores_), 1);
    penalty_.null_score = model_.unit(0, 1);
    while (admit([&](Index q) { return level(q) + penalty_.blocks[q].ridge == 0 ? 1 : 0; })) {
      simplex_.solve(0, kScoreNoise);
      update_scores();
    }
    lambda_max_ = model_.lambda_max(scores_by_column(model_, penalty_, scores_), kScoreNoise);
  }

  double lambda_max() const { return lambda_max_; }
  double null_loss() const { return null_loss_; }

  // With tied responses the empty model has many sets of scores, and lambda_max() from any one is
  // only a bound. The true value is the largest ratio of the loss that a model saves to its lasso
  // penalty, which is found by solving at each ratio in turn (Dinkelbach 1967).
  void tighten_lambda_max() {
    constexpr int kMostSolves = 40;   // Enough to halve lambda down to rounding.
    constexpr double kMargin = 1e-6;  // At the ratio itself, two models are equally good.
    constexpr double kTie = 1e-12;    // A residual below this share of the largest is 0.
    const Vector sizes = simplex_.residuals(simplex_.coefficients()).cwiseAbs();
    const Index ties = (sizes.array() <= kTie * sizes.maxCoeff()).count();
    if (ties <= simplex_.size() || lambda_max_ == 0 || model_.spec().alpha < kSmallestGridAlpha)
      return;
    const double empty = loss(simplex_.residuals(simplex_.coefficients()));
    double ratio = 0, lambda = lambda_max_;
    for (int left = kMostSolves; left > 0; --left) {
      lambda = ratio > 0 ? (1 + kMargin) * ratio : lambda / 2;
      solve(lambda);
      const Vector own = simplex_.coefficients();
      double size = 0;
      for (Index k = 0; k < own.size(); ++k) size += level(working_[k]) * std::abs(own[k]);
      const double gain = empty - loss(simplex_.residuals(own));
      if (size > 0 && gain > std::max(lambda * size, kTie * empty)) {
        ratio = gain / size;
      } else if (ratio > 0) {
        lambda_max_ = std::min(lambda_max_, lambda);
        return;
      }
    }
  }

  Index begin_batch(const VectorView& /*lambdas*/) override { return 1; }
  void confirm(std::vector<Point>& /*batch*/) override {}
  Index rounds() const override { return simplex_.pivots(); }

  // The working set starts with the columns that the last scores would let in.
  Point solve(double lambda) override {
    const double tolerance =
        std::max(kVertexTarget * tolerance_ * model_.unit(lambda, 0), kScoreNoise);
    const auto excess = [&](Index q) {
      return std::abs(scores_[q]) - lambda * level(q) - tolerance;
    };
    admit(excess);
    do {
      simplex_.solve(lambda, tolerance);
      update_scores();
    } while (admit(excess));
    const Vector own = simplex_.coefficients(), residuals = simplex_.residuals(own);
    Vector beta = Vector::Zero(penalty_.size());
    scatter(own, working_, beta);
    Point point = model_.to_point(penalty_, beta);
    point.lambda = lambda;
    point.explained = point.support.empty() ? 0 : 1 - loss(residuals) / null_loss_;
    point.violation = violation(beta, residuals, lambda);
    return point;
  }

  // Of any point at the lambda that was last solved.
  double violation(const Point& point) const {
    const Vector beta = model_.from_point(penalty_, point);
    const Indices support = positive_rows(beta.cwiseAbs());
    Indices columns;
    for (const Index q : support) columns.push_back(penalty_.ids[q]);
    Matrix residuals = data_.y;
    x_.add_combinations(columns, -gather(beta, support), residuals);
    return violation(beta, residuals.col(0), point.lambda);
  }

 private:
  double level(Index q) const { return penalty_.blocks[q].lasso; }

  double loss(const VectorView& residuals) const {
    return data_.weights.dot((level_ * residuals).cwiseMax((level_ - 1) * residuals));
  }

  double violation(const Vector& beta, const VectorView& residuals, double lambda) const {
    const double gap = loss(residuals) - duals_.dot(residuals);
    return std::max(penalty_.worst_violation(beta, scores_, lambda),
                    gap > 0 ? gap / null_loss_ : 0);
  }

  void update_scores() {
    duals_ =
        simplex_.duals().cwiseMax((level_ - 1) * data_.weights).cwiseMin(level_ * data_.weights);
    scores_ = x_.products(penalty_.ids, duals_);
  }

  // Adds the variables with the largest positive `priority`. False if there are none.
  bool admit(const std::function<double(Index)>& priority) {
    Indices wanted;
    for (Index q = 0; q < penalty_.size(); ++q) {
      if (!is_working_[q] && priority(q) > 0) wanted.push_back(q);
    }
    if (wanted.empty()) return false;
    const Index intake = std::min(count(wanted), std::max(kLeastIntake, simplex_.active()));
    std::partial_sort(wanted.begin(), wanted.begin() + intake, wanted.end(),
                      [&](Index a, Index b) { return priority(a) > priority(b); });
    if (x_.rows() * (simplex_.size() + intake) > kMostWorkingEntries) {
      throw std::length_error(
          "The quantile loss would need too much memory for this many rows and variables. Use "
          "larger lambdas, or Huber's loss.");
    }
    Matrix columns(x_.rows(), intake);
    std::vector<Simplex::Variable> variables;
    for (Index k = 0; k < intake; ++k) {
      const Block& block = penalty_.blocks[wanted[k]];
      x_.load(penalty_.ids[wanted[k]], &columns(0, k));
      variables.push_back({block.lasso, block.ridge, block.norm});
      working_.push_back(wanted[k]);
      is_working_[wanted[k]] = true;
    }
    simplex_.add(variables, columns);
    return true;
  }

  Model& model_;
  const Predictors& x_;
  const Observations& data_;
  double level_, tolerance_;
  BlockPenalty penalty_;  // On every variable, each of which is a block.
  Indices working_;
  std::vector<bool> is_working_;
  Simplex simplex_;
  Vector duals_, scores_;
  double null_loss_ = 0, lambda_max_ = 0;
};

}  // namespace

Fit fit_quantile_path(Setup& setup, const PathSpec& spec) {
  const Predictors& x = setup.rows().predictors();
  QuantileSolver solver(setup, spec);
  if (spec.path.lambda.size() == 0) solver.tighten_lambda_max();
  const Vector lambdas = lambda_grid(spec.path, solver.lambda_max(), x.rows() < x.cols());
  const double start = spec.penalty.alpha > 0 && lambdas[0] > 0 ? solver.lambda_max() : 0;
  return {trace_path(x.runtime(), solver, lambdas, start, spec.path, x.cols()),
          {},
          solver.null_loss(),
          solver.null_loss() == 0};
}

Certificate certify_quantile_path(Setup& setup, const PathSpec& spec,
                                  const std::vector<Point>& points) {
  Certificate result = certify(setup.model(), points, setup.rows(), 0);
  QuantileSolver solver(setup, spec);
  for (Index m = 0; m < count(points); ++m) {
    if (result.violation[m] == kInfinity) continue;
    solver.solve(points[m].lambda);
    result.violation[m] = solver.violation(points[m]);
  }
  return result;
}

}  // namespace lariat
