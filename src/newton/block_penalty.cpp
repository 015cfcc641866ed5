#include "newton/block_penalty.h"

namespace lariat {

BlockPenalty BlockPenalty::subset(const Indices& chosen) const {
  BlockPenalty result;
  result.blocks.reserve(chosen.size());
  result.variables.reserve(chosen.size());
  for (const Index g : chosen) {
    const Block& block = blocks[g];
    result.blocks.emplace_back(block).first = result.size();
    for (Index i = 0; i < block.size; ++i) result.variables.push_back(variables[block.first + i]);
  }
  return result;
}

double BlockPenalty::value(const Vector& beta, double lambda) const {
  double sum = 0;
  for (const Block& block : blocks) {
    const double radius = block.length(beta.data());
    sum += radius * (block.lasso + block.ridge * radius / 2);
  }
  return lambda * sum;
}

double BlockPenalty::slope(const Vector& beta, const Vector& gradient, const Vector& step,
                           double lambda, bool leaving) const {
  double sum = 0;
  const double way = leaving ? 1 : -1;
  for (const Block& block : blocks) {
    if (block.size == 1) {
      const double b = beta[block.first], d = step[block.first];
      const double side = std::copysign(1.0, b + (b == 0) * way * d);
      sum += d * (lambda * (block.ridge * b + block.lasso * side) - gradient[block.first]);
      continue;
    }
    const double radius = block.length(beta.data()), outward = block.dot(beta.data(), step.data());
    const double growth = radius > 0 ? outward / radius : way * block.length(step.data());
    sum += lambda * (block.ridge * outward + block.lasso * growth) -
           block.dot(gradient.data(), step.data());
  }
  return sum;
}

double BlockPenalty::any_descent(const Block& block, const double* beta, const double* gradient,
                                 double lambda, double* out, double* side) const {
  const Index end = block.first + block.size;
  const double radius = block.length(beta), kink = lambda * block.lasso;
  for (Index i = block.first; i < end; ++i) {
    side[i] = radius > 0 ? beta[i] / radius : 0;
    out[i] = gradient[i] - lambda * block.ridge * beta[i] - kink * side[i];
    if (beta[i] >= variables[i].upper) out[i] = std::min(out[i], 0.0);
    if (beta[i] <= variables[i].lower) out[i] = std::max(out[i], 0.0);
  }
  const double pull = block.length(out);
  if (radius > 0 || pull == 0) return pull;
  const double excess = std::max(pull - kink, 0.0);
  for (Index i = block.first; i < end; ++i) {
    side[i] = out[i] / pull;
    out[i] = excess * side[i];
  }
  return excess;
}

Vector BlockPenalty::violations(const Vector& beta, const Vector& gradient, double lambda) const {
  Vector result(count(blocks)), out(size()), side(size());
  for (Index g = 0; g < count(blocks); ++g) {
    result[g] = descent(blocks[g], beta.data(), gradient.data(), lambda, out.data(), side.data());
  }
  return result;
}

void BlockPenalty::confine(const Vector& side, double lambda, Vector& beta) const {
  for (const Block& block : blocks) {
    const bool passed = lambda * block.lasso > 0 && block.dot(side.data(), beta.data()) <= 0;
    for (Index i = block.first; i < block.first + block.size; ++i) {
      beta[i] = passed ? 0 : std::clamp(beta[i], variables[i].lower, variables[i].upper);
    }
  }
}

}  // namespace lariat
