// The penalty lambda * sum over blocks of (lasso * |b| + ridge * |b|^2 / 2), where |b| is the
// length of a block's coefficients, each of which has limits. Blocks of one give the elastic net.
// Vectors of coefficients and gradients follow the order of `variables`.
#pragma once

#include <cmath>

#include "linalg/types.h"

namespace lariat {

struct Block {
  Index first, size;
  double factor, lasso, ridge;

  double length(const double* v) const {
    if (size == 1) return std::abs(v[first]);
    double sum = 0;
    for (Index i = first; i < first + size; ++i) sum += v[i] * v[i];
    return std::sqrt(sum);
  }
  double dot(const double* a, const double* b) const {
    if (size == 1) return a[first] * b[first];
    double sum = 0;
    for (Index i = first; i < first + size; ++i) sum += a[i] * b[i];
    return sum;
  }
};

// A coefficient: of one column of the predictors, in one column of eta.
struct Variable {
  Index column, channel;
  double lower, upper;
  double norm;  // The root mean square of its column.
};

// Appends column j unless it is already last, and returns its place. The variables of a column are
// neighbours, so this lists each column once.
inline Index list_column(Indices& columns, Index j) {
  if (columns.empty() || columns.back() != j) columns.push_back(j);
  return count(columns) - 1;
}

// Entry i goes to place[i] of `size`, unless that is -1. The others are `blank`.
inline Vector renumbered(const Vector& values, const Indices& place, Index size, double blank) {
  Vector result = Vector::Constant(size, blank);
  for (Index i = 0; i < count(place); ++i) {
    if (place[i] >= 0) result[place[i]] = values[i];
  }
  return result;
}

struct BlockPenalty {
  std::vector<Block> blocks;
  std::vector<Variable> variables;

  Index size() const { return count(variables); }
  BlockPenalty subset(const Indices& chosen) const;

  double largest_norm(const Block& block) const {
    double norm = variables[block.first].norm;
    for (Index i = block.first + 1; i < block.first + block.size; ++i)
      norm = std::max(norm, variables[i].norm);
    return norm;
  }

  double value(const Vector& beta, double lambda) const;

  // The slope of the objective along `step`, on leaving beta or on arriving there. `gradient` is
  // the negative gradient of the loss.
  double slope(const Vector& beta, const Vector& gradient, const Vector& step, double lambda,
               bool leaving) const;

  // Writes the steepest feasible descent of the objective in one block, and the unit vector along
  // which the block lies or would leave zero. Returns the length of the descent: its violation.
  double descent(const Block& block, const double* beta, const double* gradient, double lambda,
                 double* out, double* side) const {
    const Index i = block.first;
    const bool plain = block.size == 1 && beta[i] != 0 && beta[i] > variables[i].lower &&
                       beta[i] < variables[i].upper;
    if (!plain) return any_descent(block, beta, gradient, lambda, out, side);
    side[i] = std::copysign(1.0, beta[i]);
    out[i] = gradient[i] - lambda * (block.ridge * beta[i] + block.lasso * side[i]);
    return std::abs(out[i]);
  }

  // That of each block.
  Vector violations(const Vector& beta, const Vector& gradient, double lambda) const;

  // Keeps beta within its limits, and zeroes the blocks that have passed from `side` through zero.
  void confine(const Vector& side, double lambda, Vector& beta) const;

 private:
  double any_descent(const Block& block, const double* beta, const double* gradient, double lambda,
                     double* out, double* side) const;
};

}  // namespace lariat
