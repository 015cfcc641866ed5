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

Certificate certify(const Runtime& runtime, Model& model, const std::vector<Point>& points,
                    const Evaluate& evaluate, const std::function<Vector(const Iterate&)>& scales,
                    double fixed_ridge) {
  BlockPenalty penalty = model.penalty(model.usable(), Model::Intercepts::kAll);
  std::vector<Iterate> batch(1);
  batch[0].beta = model.start(penalty);
  const double residual_size = evaluate(penalty, batch);
  model.set_null_scores(scores_by_column(model, penalty, batch[0].score), residual_size);
  penalty.null_score = model.unit(0, 1);

  Certificate result{Vector::Constant(count(points), kInfinity),
                     Vector::Constant(count(points), kInfinity)};
  const Index piece = piece_size(20 * penalty.size(), 1);
  for_blocks(sequence(count(points)), kCertifiedTogether, [&](const Indices& some) {
    std::vector<Vector> betas(some.size());
    std::vector<char> allowed(some.size());
    runtime.for_pieces(count(some), piece, [&](Index first, Index size) {
      for (Index k = first; k < first + size; ++k) {
        betas[k] = model.from_point(penalty, points[some[k]]);
        allowed[k] = static_cast<char>(is_feasible(model, penalty, points[some[k]], betas[k]));
      }
    });
    Indices feasible;
    batch.clear();
    for (Index k = 0; k < count(some); ++k) {
      if (allowed[k] == 0) continue;
      feasible.push_back(some[k]);
      batch.push_back({std::move(betas[k]), {}, {}, {}});
    }
    if (!batch.empty()) evaluate(penalty, batch);
    const auto judge = [&](Iterate& at, Index m) {
      if (scales) {
        const Vector own = scales(at);
        for (Block& block : penalty.blocks) block.scale = own[block.first];
      }
      const Index slopes = penalty.size() - model.shape().start.size();
      at.score.tail(slopes) -= fixed_ridge * at.beta.tail(slopes);
      result.violation[m] = penalty.worst_violation(at.beta, at.score, points[m].lambda);
      result.objective[m] = at.loss + penalty.value(at.beta, points[m].lambda) +
                            fixed_ridge * at.beta.tail(slopes).squaredNorm() / 2;
    };
    // Scales change the penalty, which threads then cannot share.
    runtime.for_pieces(count(batch), scales ? kCertifiedTogether : piece,
                       [&](Index first, Index size) {
                         for (Index b = first; b < first + size; ++b) {
                           if (std::isfinite(batch[b].loss)) judge(batch[b], feasible[b]);
                         }
                       });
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
  return certify(objective.runtime(), model, points, evaluate, scales, fixed_ridge);
}

}  // namespace lariat
