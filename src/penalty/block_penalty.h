// The whole penalty on some coefficients: a Penalty and a ridge term for each block, and limits for
// each coefficient. It states the optimality conditions, for the solver and the certificate alike.
//
// Vectors of coefficients and scores follow the order of `variables`. A score is the negative
// derivative of the loss.
#pragma once

#include <cmath>
#include <cstdint>

#include "linalg/types.h"
#include "penalty/penalty.h"

namespace lariat {

// What sets the scale of each block: nothing, the curvature of the loss in that block (Breheny and
// Huang 2011), or one bound on the curvature for all of them (Breheny and Huang 2015).
enum class Rescaling : std::uint8_t { kNone, kOwn, kBound };

// Coefficients that enter and leave the model together.
struct Block {
  Index first, size;
  double lasso, ridge;  // These multiply lambda.
  double strictness;    // Violations are judged against this share of lambda.
  double norm;          // The largest root mean square of its columns.
  double scale = 1;     // The penalty P(size) becomes P(scale * size) / scale.
  double each = 0;      // Multiplies lambda, for a lasso on each of several coefficients.

  Index end() const { return first + size; }
  double dot(const Vector& a, const Vector& b) const {
    double sum = a[first] * b[first];
    for (Index i = first + 1; i < end(); ++i) sum += a[i] * b[i];
    return sum;
  }
  double length(const Vector& v) const {
    return size == 1 ? std::abs(v[first]) : std::sqrt(dot(v, v));
  }
};

struct Variable {
  double lower, upper;
  double norm;  // The root mean square of its column.
};

// Violations are stated as fractions of this: the block's own share of lambda, unless that is so
// far below the largest score of the empty model that rounding error would swamp the ratio.
inline double violation_unit(double lambda, double strictness, double null_score) {
  constexpr double kLeastShare = 1e-6;  // With a tolerance of 1e-6, this asks for twelve digits.
  return lambda > 0 ? std::max(lambda * strictness, kLeastShare * null_score) : null_score;
}

struct BlockPenalty {
  PenaltyPointer shape;  // Null for the lasso.
  std::vector<Block> blocks;
  std::vector<Variable> variables;
  Indices ids;  // Of the variables, as the objective knows them.
  double null_score = 1;

  Index size() const { return count(variables); }
  bool has_groups() const { return count(blocks) < size(); }
  bool starts_as_lasso() const { return !shape || shape->starts_as_lasso(); }
  bool is_inside(Index i, double beta) const {
    return beta > variables[i].lower && beta < variables[i].upper;
  }
  double unit(const Block& block, double lambda) const {
    return violation_unit(lambda, block.strictness, null_score);
  }

  PenaltyTerms terms(const Block& block, double size, double lambda) const {
    const double level = lambda * block.lasso, ridge = lambda * block.ridge * block.scale;
    PenaltyTerms own{level * size, level, 0};
    if (shape && level > 0) {
      own = shape->at(block.scale * size, level);
      own = {own.value / block.scale, own.slope, own.curvature * block.scale};
    }
    return {own.value + ridge * size * size / 2, own.slope + ridge * size, own.curvature + ridge};
  }

  // As Penalty::proximal(), with the ridge term.
  double proximal(const Block& block, double score, double curvature, double lambda,
                  double present) const;

  double value(const Vector& beta, double lambda) const;

  // The slope of the objective along `step`, on leaving beta or on arriving there.
  double slope(const Vector& beta, const Vector& score, const Vector& step, double lambda,
               bool leaving) const;

  // Writes the steepest feasible descent of the objective in one block, and the unit vector along
  // which the block lies or would leave zero. Returns the length of the descent, which is the
  // block's violation of the optimality conditions.
  double descent(const Block& block, const Vector& beta, const Vector& score, double lambda,
                 Vector& out, Vector& side) const {
    if (block.size > 1) return group_descent(block, beta, score, lambda, out, side);
    const Index i = block.first;
    const double b = beta[i], slope = terms(block, std::abs(b), lambda).slope;
    side[i] = std::copysign(1.0, b != 0 ? b : score[i]);
    double d = score[i] - slope * side[i];
    if ((b == 0 && d * side[i] < 0) || (b >= variables[i].upper && d > 0) ||
        (b <= variables[i].lower && d < 0)) {
      d = 0;
    }
    out[i] = d;
    return std::abs(d);
  }

  // The violation of each block.
  Vector violations(const Vector& beta, const Vector& score, double lambda) const;
  // The largest of them, each in its own unit. It is infinite if anything is not finite.
  double worst_violation(const Vector& beta, const Vector& score, double lambda) const;

  // Keeps beta within its limits, and zeroes the blocks that have passed from `side` through zero.
  // So too for a coefficient with a lasso of its own.
  void confine(const Block& block, const Vector& side, double lambda, Vector& beta) const {
    const bool passed = lambda * block.lasso > 0 && block.dot(side, beta) <= 0;
    for (Index i = block.first; i < block.end(); ++i) {
      const bool stops = passed || (lambda * block.each > 0 && side[i] * beta[i] < 0);
      beta[i] = stops ? 0 : std::clamp(beta[i], variables[i].lower, variables[i].upper);
    }
  }
  void confine(const Vector& side, double lambda, Vector& beta) const {
    for (const Block& block : blocks) confine(block, side, lambda, beta);
  }

 private:
  double group_descent(const Block& block, const Vector& beta, const Vector& score, double lambda,
                       Vector& out, Vector& side) const;
};

}  // namespace lariat
