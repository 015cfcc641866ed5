#include "path/shards.h"

#include <deque>

#include "linalg/products.h"
#include "solver/newton.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// A batch has up to this many lambdas, and Hessians with up to this many entries in all.
constexpr Index kShardBatch = 25, kShardEntries = 20000000;
// Newton's method takes about ten passes, and more only on its way to infinity.
constexpr int kMostPasses = 50;

// The model of some shards, and their sums on the variables of a penalty.
struct ShardModel {
  ShardModel(const Shards& source, const PathSpec& spec)
      : shards(source),
        scaling(source.moments, spec.preparation),
        shape(Loss::Shape::plain(1, 1, spec.preparation.intercept)),
        model(scaling, shape, spec.penalty) {
    shape.start[0] = spec.loss.start;
  }

  Matrix evaluate(const BlockPenalty& penalty, std::vector<Iterate>& points,
                  bool with_hessians) const {
    Matrix beta = Matrix::Zero(model.variables(), count(points));
    for (Index b = 0; b < count(points); ++b) scatter(points[b].beta, penalty.ids, beta.col(b));
    LossSums sums = shards.sum(beta, with_hessians);
    for (Index b = 0; b < count(points); ++b) {
      points[b].loss = sums.loss[b];
      points[b].score = gather(sums.scores.col(b), penalty.ids);
    }
    return std::move(sums.hessians);
  }

  const Shards& shards;
  Scaling scaling;
  Loss::Shape shape;
  Model model;
};

class ShardSolver final : public PointSolver {
 public:
  ShardSolver(const Runtime& runtime, ShardModel& data, double tolerance)
      : runtime_(runtime), data_(data), tolerance_(tolerance) {
    Model& model = data.model;
    all_ = model.penalty(model.usable());
    std::vector<Iterate> empty{{model.start(all_), {}, {}, {}}};
    data.evaluate(all_, empty, false);
    model.set_null_scores(scores_by_column(model, all_, empty[0].score), data.shards.residual_size);
    all_.null_score = model.unit(0, 1);
    last_ = empty[0];
    fit_unpenalised({});
    null_loss = last_.loss;
    if (!model.unpenalised().empty()) fit_unpenalised(model.unpenalised());
    lambda_max = model.lambda_max(scores_by_column(model, all_, last_.score), 0);
  }

  Index begin_batch(const VectorView& lambdas) override {
    const Index order = data_.model.variables();
    const Index size = std::min(lambdas.size(),
                                std::clamp<Index>(kShardEntries / (order * order), 1, kShardBatch));
    solve_batch(all_, lambdas.head(size));
    return size;
  }
  Point solve(double /*lambda*/) override {
    Point point = std::move(solved_.front());
    solved_.pop_front();
    return point;
  }
  void confirm(std::vector<Point>& /*batch*/) override {}
  Index rounds() const override { return passes_; }

  double null_loss = 1, lambda_max = 0;

 private:
  // The other columns are held at 0 by their limits, so that their scores come too.
  void fit_unpenalised(const Indices& columns) {
    BlockPenalty held = all_;
    for (Index i = 0; i < held.size(); ++i) {
      const bool moves = held.ids[i] == data_.model.cols() ||
                         std::binary_search(columns.begin(), columns.end(), held.ids[i]);
      if (!moves) held.variables[i].lower = held.variables[i].upper = 0;
    }
    solve_batch(held, Vector::Zero(1));
    unbounded_ = solved_.back().unbounded;
  }

  // A step that raises the objective is taken again with four times the curvature (Marquardt 1963).
  // Unlike a shorter step, that also undoes a concave penalty's jump to a worse minimum.
  void solve_batch(const BlockPenalty& penalty, const Vector& lambdas) {
    // A last step this long, in standard deviations of eta, is on its way to infinity.
    constexpr double kUnboundedStep = 0.1;
    const Index size = lambdas.size(), order = data_.model.variables();
    std::vector<Iterate> best(size, last_), goals = best;
    Vector values = Vector::Constant(size, kInfinity), violations = values;
    Vector damping = Vector::Ones(size);
    Matrix curvatures = Matrix::Identity(order, order).replicate(1, size);
    Indices open = sequence(size);
    for (int pass = 0; pass < kMostPasses && !open.empty(); ++pass, ++passes_) {
      std::vector<Iterate> trials;
      for (const Index k : open) trials.push_back(goals[k]);
      const Matrix hessians = data_.evaluate(penalty, trials, true);
      Indices left;
      for (Index m = 0; m < count(open); ++m) {
        const Index k = open[m];
        const Iterate& at = trials[m];
        const double value = at.loss + penalty.value(at.beta, lambdas[k]);
        if (value <= values[k] + tuning::kUnclearChange * std::abs(values[k]) &&
            at.score.allFinite()) {
          values[k] = value;
          violations[k] = penalty.worst_violation(at.beta, at.score, lambdas[k]);
          curvatures.middleCols(k * order, order) = hessians.middleCols(m * order, order);
          damping[k] = std::max(damping[k] / 2, 1.0);
          best[k] = at;
        } else {
          damping[k] *= 4;
        }
        goals[k].beta =
            minimise_quadratic(runtime_, damping[k] * curvatures.middleCols(k * order, order),
                               best[k].beta, best[k].score, penalty, lambdas[k]);
        // Where the slope at zero is infinite, a point can meet the conditions and yet be improved.
        const bool jumps = !penalty.starts_as_lasso() &&
                           ((goals[k].beta.array() == 0) != (best[k].beta.array() == 0)).any();
        const double target = lambdas[k] > 0 ? tuning::kLargeTarget : tuning::kUnpenalisedTarget;
        if (jumps || violations[k] > tolerance_ * target) left.push_back(k);
      }
      open = std::move(left);
    }
    solved_.clear();
    for (Index k = 0; k < size; ++k) {
      Point& point = solved_.emplace_back(data_.model.to_point(all_, best[k].beta));
      double step = 0;
      for (Index i = 0; i < all_.size(); ++i)
        step += std::abs(goals[k].beta[i] - best[k].beta[i]) * all_.variables[i].norm;
      point.lambda = lambdas[k];
      point.explained = point.support.empty() ? 0 : 1 - best[k].loss / null_loss;
      point.violation = violations[k];
      point.unbounded = unbounded_ || (lambdas[k] == 0 && step > kUnboundedStep);
    }
    last_ = best.back();
  }

  const Runtime& runtime_;
  ShardModel& data_;
  double tolerance_;
  BlockPenalty all_;
  Iterate last_;
  std::deque<Point> solved_;
  Index passes_ = 0;
  bool unbounded_ = false;
};

}  // namespace

LossSums sum_loss(const Runtime& runtime, const LossSpec& spec, const DenseMatrix& z,
                  const Outcome& outcome, const VectorView& weights, const MatrixView& beta,
                  bool with_hessians) {
  const Index n = z.rows(), p = z.cols(), size = beta.cols();
  const Columns columns = columns_of(z);
  const double mass = weights.sum();
  LossSums sums{Vector(size), Matrix(p, size), Matrix::Zero(p, with_hessians ? p * size : 0)};
  runtime.parallel_for(size, [&](Index m) {
    const std::unique_ptr<Loss> loss =
        make_loss(runtime, spec, outcome.y, weights, outcome.offset, true);
    Matrix eta = loss->offset(), residual(n, 1);
    add_combination(runtime, columns, beta.col(m), eta.col(0));
    sums.loss[m] = mass * (loss->evaluate(eta, 0, n, residual) + loss->constant());
    sums.scores.col(m) = mass * inner_products(runtime, columns, residual.col(0));
    if (!with_hessians) return;
    add_weighted_gram(runtime, columns, (mass * loss->information(eta)).cwiseSqrt(),
                      sums.hessians.middleCols(m * p, p));
  });
  return sums;
}

Fit fit_shards(const Runtime& runtime, const Shards& shards, const PathSpec& spec) {
  ShardModel data(shards, spec);
  ShardSolver solver(runtime, data, spec.path.tolerance);
  const Vector lambdas = lambda_grid(spec.path, solver.lambda_max, shards.rows < data.model.cols());
  return {trace_path(runtime, solver, lambdas, 0, spec.path, data.model.cols()),
          {},
          solver.null_loss,
          false};
}

Certificate certify_shards(const Runtime& runtime, const Shards& shards, const PathSpec& spec,
                           const std::vector<Point>& points) {
  ShardModel data(shards, spec);
  return certify(runtime, data.model, points,
                 [&](const BlockPenalty& penalty, std::vector<Iterate>& batch) {
                   data.evaluate(penalty, batch, false);
                   return shards.residual_size;
                 });
}

}  // namespace lariat
