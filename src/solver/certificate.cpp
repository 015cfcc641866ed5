#include "solver/certificate.h"

namespace lariat {
namespace {

// Points that share a pass over x.
constexpr Index kCertifiedTogether = 16;

// `beta` is the point on the variables of `penalty`.
bool is_feasible(const Model& model, const BlockPenalty& penalty, const Point& point,
                 const Vector& beta) {
  auto left_out =
      std::count_if(point.beta.begin(), point.beta.end(), [](double b) { return b != 0; });
  for (Index i = 0; i < beta.size(); ++i) {
    const Variable& limits = penalty.variables[i];
    if (!std::isfinite(beta[i]) || beta[i] < limits.lower || beta[i] > limits.upper) return false;
    if (beta[i] != 0 && penalty.ids[i] < model.cols() * model.responses()) --left_out;
  }
  return left_out == 0;
}

}  // namespace

Matrix scores_by_column(const Model& model, const BlockPenalty& penalty, const Vector& score) {
  Matrix result = Matrix::Zero(model.cols(), model.responses());
  for (Index i = 0; i < penalty.size(); ++i) {
    const auto [j, k] = locate_variable(penalty.ids[i], model.cols(), model.responses());
    if (j < model.cols()) result(j, k) = score[i];
  }
  return result;
}

Certificate certify(Model& model, const std::vector<Point>& points, const Evaluate& evaluate,
                    const std::function<Vector(const Iterate&)>& scales, double fixed_ridge) {
  BlockPenalty penalty = model.penalty(model.usable(), Model::Intercepts::kAll);
  std::vector<Iterate> batch(1);
  batch[0].beta = model.start(penalty);
  const double residual_size = evaluate(penalty, batch);
  model.set_null_scores(scores_by_column(model, penalty, batch[0].score), residual_size);
  penalty.null_score = model.unit(0, 1);

  Certificate result{Vector::Constant(count(points), kInfinity),
                     Vector::Constant(count(points), kInfinity)};
  for_blocks(sequence(count(points)), kCertifiedTogether, [&](const Indices& some) {
    Indices feasible;
    batch.clear();
    for (const Index m : some) {
      Vector beta = model.from_point(penalty, points[m]);
      if (!is_feasible(model, penalty, points[m], beta)) continue;
      feasible.push_back(m);
      batch.push_back({std::move(beta), {}, {}, {}});
    }
    if (!batch.empty()) evaluate(penalty, batch);
    for (Index b = 0; b < count(batch); ++b) {
      Iterate& at = batch[b];
      if (!std::isfinite(at.loss)) continue;
      if (scales) {
        const Vector own = scales(at);
        for (Block& block : penalty.blocks) block.scale = own[block.first];
      }
      const Index m = feasible[b], slopes = penalty.size() - model.shape().start.size();
      at.score.tail(slopes) -= fixed_ridge * at.beta.tail(slopes);
      result.violation[m] = penalty.worst_violation(at.beta, at.score, points[m].lambda);
      result.objective[m] = at.loss + penalty.value(at.beta, points[m].lambda) +
                            fixed_ridge * at.beta.tail(slopes).squaredNorm() / 2;
    }
  });
  return result;
}

Certificate certify(Model& model, const std::vector<Point>& points, RowObjective& objective,
                    double fixed_ridge) {
  const auto evaluate = [&](const BlockPenalty& penalty, std::vector<Iterate>& batch) {
    objective.runtime().poll();
    objective.select(penalty.ids);
    objective.evaluate_exactly(batch);
    return objective.residual_size(batch[0]);
  };
  std::function<Vector(const Iterate&)> scales;
  if (model.spec().is_rescaled()) {
    scales = [&](const Iterate& at) {
      return objective.penalty_scales(at, positive_rows(at.beta.cwiseAbs()),
                                      model.spec().rescaling);
    };
  }
  return certify(model, points, evaluate, scales, fixed_ridge);
}

}  // namespace lariat
