// Smooth blockwise iterative thresholding, and the null distribution that sets its threshold.
#include <cmath>

#include "linalg/cholesky.h"
#include "structured/estimators.h"

namespace lariat {
namespace {

double shrinkage(double length, const Thresholding& rule) {
  return length > rule.lambda ? std::pow(1 - rule.lambda / length, rule.smoothness) : 0;
}

template <class Values>
auto block_of(Values& values, const Indices& starts, Index g) {
  return values.segment(starts[g], starts[g + 1] - starts[g]);
}

// Updates the blocks in turn, and leaves in `seen` the r that each was given.
void sweep(const Reduced& data, const Thresholding& rule, bool active_only, Vector& beta,
           Vector& seen) {
  Vector residual = data.residual(beta);
  for (Index g = 0; g + 1 < count(rule.starts); ++g) {
    auto b = block_of(beta, rule.starts, g), r = block_of(seen, rule.starts, g);
    if (active_only && b.isZero(0)) continue;
    for (Index k = 0; k < b.size(); ++k) r[k] = b[k] + data.z.col(rule.starts[g] + k).dot(residual);
    const double share = shrinkage(r.norm(), rule);
    for (Index k = 0; k < b.size(); ++k) {
      if (b[k] != share * r[k]) residual += (b[k] - share * r[k]) * data.z.col(rule.starts[g] + k);
      b[k] = share * r[k];
    }
  }
}

// Newton's step for the fixed point on the active blocks, as far as the first that reaches zero.
// False if the point is not near a stable one.
bool newton_step(const Reduced& data, const Thresholding& rule, const Vector& seen, Vector& beta) {
  Indices blocks, free;
  for (Index g = 0; g + 1 < count(rule.starts); ++g) {
    if (block_of(beta, rule.starts, g).isZero(0)) continue;
    blocks.push_back(g);
    for (Index j = rule.starts[g]; j < rule.starts[g + 1]; ++j) free.push_back(j);
  }
  Matrix system = data.gram(free);
  Index at = 0;
  for (const Index g : blocks) {
    const Vector r = block_of(seen, rule.starts, g), side = r.normalized();
    const double across = shrinkage(r.norm(), rule);
    const double along = across * (1 + rule.smoothness * rule.lambda / (r.norm() - rule.lambda));
    for (Index k = 0; k < r.size(); ++k) {
      system.col(at + k).segment(at, r.size()) = (1 / along - 1 / across) * side[k] * side;
      system(at + k, at + k) += 1 / across;
    }
    at += r.size();
  }
  Cholesky factor(data.runtime());
  if (!factor.factor(system, 1e-11)) return false;
  Vector solved = gather(data.score(beta) + beta - seen, free), step = Vector::Zero(beta.size());
  factor.solve(solved);
  scatter(solved, free, step);
  double inward = 1;
  for (const Index g : rule.lambda > 0 ? blocks : Indices()) {
    const auto b = block_of(beta, rule.starts, g);
    inward = std::max(inward, -b.dot(block_of(step, rule.starts, g)) / b.squaredNorm());
  }
  beta += step / inward;
  return true;
}

}  // namespace

double sbite_violation(const Vector& beta, const Vector& score, const Thresholding& rule) {
  double worst = 0;
  for (Index g = 0; g + 1 < count(rule.starts); ++g) {
    const Vector r = block_of(beta, rule.starts, g) + block_of(score, rule.starts, g);
    worst =
        std::max(worst, (shrinkage(r.norm(), rule) * r - block_of(beta, rule.starts, g)).norm());
  }
  return worst;
}

// The sweeps converge on their own. A Newton step is kept only if it gets nearer than they have
// been.
void solve_sbite(const Reduced& data, const Thresholding& rule, double target, Vector& beta) {
  const auto violation = [&](const Vector& b) { return sbite_violation(b, data.score(b), rule); };
  Vector seen = Vector::Zero(beta.size());
  double best = kInfinity;
  for (Index round = 0, sweeps = 4; round < 2000; ++round) {
    for (Index k = 0; k < sweeps; ++k) {
      data.runtime().poll();
      sweep(data, rule, k > 0, beta, seen);
    }
    best = std::min(best, violation(beta));
    if (violation(beta) <= target) return;
    Vector trial = beta, trial_seen = seen;
    for (int k = 0; k < 3 && newton_step(data, rule, trial_seen, trial); ++k)
      sweep(data, rule, true, trial, trial_seen);
    const bool nearer = violation(trial) < best;
    if (nearer) best = violation(beta = trial);
    sweeps = nearer ? 2 : std::min<Index>(2 * sweeps, 64);
  }
}

Vector null_maxima(const Reduced& data, const Indices& starts, Index draws,
                   const std::function<void(Matrix&)>& noise) {
  const Index batch = std::clamp<Index>(2000000 / std::max(data.z.rows(), data.z.cols()), 6, 240);
  Vector result = Vector::Zero(draws);
  for (Index first = 0; first < draws; first += batch) {
    data.runtime().poll();
    Matrix errors(data.z.rows(), std::min(batch, draws - first));
    noise(errors);
    const Matrix products = transposed_product(data.runtime(), data.z, errors);
    for (Index k = 0; k < products.cols(); ++k) {
      const auto column = products.col(k);
      for (Index g = 0; g + 1 < count(starts); ++g) {
        result[first + k] = std::max(result[first + k], block_of(column, starts, g).squaredNorm());
      }
    }
  }
  return result.cwiseSqrt();
}

}  // namespace lariat
