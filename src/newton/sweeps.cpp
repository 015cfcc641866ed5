#include "newton/sweeps.h"

#include <cmath>

#include "linalg/simd.h"

namespace lariat {
namespace {

// Rows are multiplied by the roots of their curvature, so that the Hessian is a plain Gram matrix.
class CoordinateModel {
 public:
  CoordinateModel(const Objective& objective, const Iterate& centre, double lambda,
                  const Vector& start, double relaxation)
      : roots_(objective.loss().diagonal().col(0).cwiseSqrt().cast<float>()),
        change_(Eigen::VectorXf::Zero(roots_.size())),
        mass_(roots_.cast<double>().squaredNorm()),
        relaxation_(relaxation) {
    const BlockPenalty& working = objective.working();
    const Entries& x = *objective.predictors().entries();
    // Columns go in order of length, so that the processor foresees the end of each loop.
    std::vector<Indices> by_length(64);
    Index quads = 0;
    for (Index i = 0; i < working.size(); ++i) {
      const bool idle = centre.beta[i] == 0 && start[i] == 0 &&
                        std::abs(centre.gradient[i]) < 0.85 * lambda * working.blocks[i].lasso;
      if (idle) continue;
      const Entries::Span& span = x.spans[working.variables[i].column];
      const Index length = (span.end - span.first + 3) / 4;
      by_length[std::min(length, count(by_length) - 1)].push_back(i);
      quads += length;
    }
    quads_.reserve(quads);
    coordinates_.reserve(working.size());
    for (const Indices& variables : by_length) {
      for (const Index i : variables) add(objective, i, centre, lambda);
    }
    for (Coordinate& c : coordinates_) move(c, start[c.variable]);
  }

  // Returns the largest violation that it met. Zeros that are `margin` short of entering are let
  // go.
  double sweep(double margin) {
    double worst = 0;
    Index kept = 0;
    for (Coordinate& c : coordinates_) {
      const double gradient = gradient_of(c) - c.ridge * c.value, rate = relaxation_ * c.inverse;
      const double moved = c.value + rate * gradient;
      const double shrunk = std::copysign(std::max(std::abs(moved) - rate * c.kink, 0.0), moved);
      const double value = std::clamp(shrunk, c.lower, c.upper);
      if (value == 0 && c.value == 0 && std::abs(gradient) + margin < c.kink) continue;
      worst = std::max(worst, std::abs(value - c.value) * c.curvature);
      move(c, value);
      Coordinate& place = coordinates_[kept++];
      if (&place != &c) place = c;
    }
    coordinates_.resize(kept);
    return worst / relaxation_;
  }

  void write(Vector& beta) const {
    beta.setZero();
    for (const Coordinate& c : coordinates_) beta[c.variable] = c.value;
  }

 private:
  struct Quad {
    int rows[4];
    float values[4];
  };
  // Its column is its entries less `shift` times the roots, and `overlap` is their product with the
  // roots.
  struct Coordinate {
    Index variable;
    const Quad *first, *end;
    double value, gradient, shift, overlap, curvature, inverse, kink, ridge, lower, upper;
  };

  void add(const Objective& objective, Index i, const Iterate& centre, double lambda) {
    const Entries& x = *objective.predictors().entries();
    const Variable& variable = objective.working().variables[i];
    const Block& block = objective.working().blocks[i];
    const auto [first, end, shift] = x.spans[variable.column];
    const Quad* start = quads_.data() + quads_.size();
    double overlap = 0, squares = 0;
    for (Index at = first; at < end; at += 4) {
      Quad& quad = quads_.emplace_back();
      for (Index k = 0; k < std::min<Index>(4, end - at); ++k) {
        const int row = quad.rows[k] = x.indices[at + k];
        const double value = quad.values[k] = static_cast<float>(x.values[at + k]) * roots_[row];
        overlap += value * roots_[row];
        squares += value * value;
      }
    }
    const double curvature = squares + shift * (shift * mass_ - 2 * overlap) +
                             lambda * block.ridge + 1e-6 * objective.typical_diagonal(i) + 1e-300;
    coordinates_.push_back({i, start, quads_.data() + quads_.size(), centre.beta[i],
                            centre.gradient[i], shift, overlap, curvature, 1 / curvature,
                            lambda * block.lasso, lambda * block.ridge, variable.lower,
                            variable.upper});
  }

  double gradient_of(const Coordinate& c) const {
    const float* change = change_.data();
    float sum = 0;
    for (const Quad* q = c.first; q < c.end; ++q) {
      sum += (q->values[0] * change[q->rows[0]] + q->values[1] * change[q->rows[1]]) +
             (q->values[2] * change[q->rows[2]] + q->values[3] * change[q->rows[3]]);
    }
    return c.gradient - sum + level_ * c.overlap + c.shift * total_;
  }

  void move(Coordinate& c, double value) {
    const double step = value - c.value;
    if (step == 0) return;
    float* change = change_.data();
    const auto factor = static_cast<float>(step);
    for (const Quad* q = c.first; q < c.end; ++q) {
      LARIAT_UNROLL for (Index k = 0; k < 4; ++k) change[q->rows[k]] += factor * q->values[k];
    }
    c.value = value;
    level_ += step * c.shift;
    total_ += step * (c.overlap - c.shift * mass_);
  }

  // Since the centre, eta has moved by change_ less level_ times the roots. Its product with them
  // is total_.
  Eigen::VectorXf roots_, change_;
  double mass_, level_ = 0, total_ = 0;
  double relaxation_;
  std::vector<Quad> quads_;
  std::vector<Coordinate> coordinates_;
};

}  // namespace

bool suits_sweeps(const Objective& objective) {
  const BlockPenalty& working = objective.working();
  return !objective.predictors().is_dense() && objective.loss().channels() == 1 &&
         objective.loss().shape().separable && working.size() > 300 &&
         working.blocks.back().lasso >= working.blocks.back().ridge &&
         working.size() == count(working.blocks);
}

bool sweep(const Objective& objective, const Iterate& centre, double lambda, double tolerance,
           Vector& beta) {
  const auto used = static_cast<double>((beta.array() != 0).count());
  const double saturation =
      std::min(used / static_cast<double>(objective.predictors().rows()), 1.0);
  // About twice what independent columns need. Correlated ones are better left to Newton steps.
  const auto most_sweeps = static_cast<int>(20 + 100 * saturation);
  CoordinateModel model(objective, centre, lambda, beta, 1 + 0.6 * saturation);
  // The model of any other loss is good for only a few digits.
  double worst = model.sweep(kInfinity);
  if (!objective.loss().shape().quadratic) tolerance = std::max(tolerance, 0.005 * worst);
  for (int sweeps = 1; worst > tolerance && sweeps < most_sweeps; ++sweeps) {
    objective.runtime().poll();
    worst = model.sweep(4 * worst);
  }
  model.write(beta);
  return worst <= tolerance;
}

}  // namespace lariat
