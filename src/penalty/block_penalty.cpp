#include "penalty/block_penalty.h"

namespace lariat {

double BlockPenalty::proximal(const Block& block, double score, double curvature, double lambda,
                              double present) const {
  const double level = lambda * block.lasso;
  curvature += lambda * block.ridge * block.scale;
  if (!shape || level == 0) return std::max(score - level, 0.0) / curvature;
  return shape->proximal(score, curvature / block.scale, level, block.scale * present) /
         block.scale;
}

double BlockPenalty::value(const Vector& beta, double lambda) const {
  double sum = 0;
  for (const Block& block : blocks) {
    const double size = block.length(beta);
    if (size == 0) continue;
    sum += terms(block, size, lambda).value;
    if (block.each > 0)
      sum += lambda * block.each * beta.segment(block.first, block.size).lpNorm<1>();
  }
  return sum;
}

double BlockPenalty::slope(const Vector& beta, const Vector& score, const Vector& step,
                           double lambda, bool leaving) const {
  double sum = 0;
  for (const Block& block : blocks) {
    const double distance = block.length(step);
    if (distance == 0) continue;
    const double size = block.length(beta);
    const double growth = size > 0 ? block.dot(beta, step) / size : leaving ? distance : -distance;
    sum += terms(block, size, lambda).slope * growth - block.dot(score, step);
    for (Index i = block.first; i < block.end() && block.each > 0; ++i) {
      const double away = beta[i] != 0 ? beta[i] : leaving ? step[i] : -step[i];
      sum += lambda * block.each * std::copysign(1.0, away) * step[i];
    }
  }
  return sum;
}

double BlockPenalty::group_descent(const Block& block, const Vector& beta, const Vector& score,
                                   double lambda, Vector& out, Vector& side) const {
  const double size = block.length(beta), slope = terms(block, size, lambda).slope;
  const double inverse = size > 0 ? 1 / size : 0;
  for (Index i = block.first; i < block.end(); ++i) {
    side[i] = beta[i] * inverse;
    const double own = lambda * block.each;
    out[i] = score[i] - slope * side[i] -
             (beta[i] != 0 ? std::copysign(own, beta[i]) : std::clamp(score[i], -own, own));
    if (beta[i] >= variables[i].upper) out[i] = std::min(out[i], 0.0);
    if (beta[i] <= variables[i].lower) out[i] = std::max(out[i], 0.0);
  }
  const double length = block.length(out);
  if (size > 0 || length == 0) return length;
  const double excess = std::max(length - slope, 0.0);
  for (Index i = block.first; i < block.end(); ++i) {
    side[i] = out[i] / length;
    out[i] = excess * side[i];
  }
  return excess;
}

Vector BlockPenalty::violations(const Vector& beta, const Vector& score, double lambda) const {
  Vector result(count(blocks)), out(size()), side(size());
  for (Index g = 0; g < count(blocks); ++g) {
    result[g] = descent(blocks[g], beta, score, lambda, out, side);
  }
  return result;
}

double BlockPenalty::worst_violation(const Vector& beta, const Vector& score, double lambda) const {
  if (!std::isfinite((0 * beta + 0 * score).sum())) return kInfinity;
  Vector out(size()), side(size());
  double worst = 0;
  for (const Block& block : blocks) {
    // Most blocks are a single coefficient that the lasso holds at zero.
    const Index i = block.first;
    if (!shape && block.size == 1 && beta[i] == 0 && std::abs(score[i]) <= lambda * block.lasso)
      continue;
    const double violation = descent(block, beta, score, lambda, out, side),
                 own = unit(block, lambda);
    if (violation > worst * own) worst = violation / own;
  }
  return worst;
}

}  // namespace lariat
