// The coefficients of a penalised model: which there are, their penalty and their units. It holds
// no data.
//
// With p columns and K responses, variable j * K + k is the coefficient of column j for response k,
// and variable p * K + k is the intercept of linear predictor k.
#pragma once

#include "loss/loss.h"
#include "penalty/block_penalty.h"
#include "solver/point.h"

namespace lariat {

// A ridge path has no natural start, so grids are laid out as if alpha were at least this.
constexpr double kSmallestGridAlpha = 1e-3;

// The penalty as users state it.
struct PenaltySpec {
  // A lasso with equal factors and no limits.
  static PenaltySpec lasso(Index columns) {
    return {1, Vector::Ones(columns), Vector::Constant(columns, -kInfinity),
            Vector::Constant(columns, kInfinity)};
  }

  double alpha = 1;
  Vector factors, lower, upper;  // By column. An infinite factor excludes one.
  PenaltyPointer shape = nullptr;
  // Columns with the same number share a block and a factor. If this is empty, each stands alone.
  Indices groups = {};
  bool tie_responses = false;  // A column's coefficients for all responses share a block.
  Rescaling rescaling = Rescaling::kNone;
  bool orthonormal =
      false;  // A group's penalty is on the size of its fit, not of its coefficients.

  std::optional<double> within() const { return shape ? shape->within() : std::nullopt; }
  bool is_concave() const { return shape && !within(); }
  bool is_rescaled() const { return rescaling != Rescaling::kNone; }
};

class Model {
 public:
  // The arguments must outlive the model.
  Model(const Scaling& scaling, const Loss::Shape& shape, const PenaltySpec& spec);

  const Scaling& scaling() const { return scaling_; }
  const Loss::Shape& shape() const { return shape_; }
  const PenaltySpec& spec() const { return spec_; }
  Index cols() const { return scaling_.norm.size(); }
  Index responses() const { return shape_.responses; }
  Index first_intercept() const { return cols() * responses(); }
  Index variables() const { return first_intercept() + shape_.start.size(); }

  // The columns that are neither excluded nor constant, and those of them with a factor of 0.
  const Indices& usable() const { return usable_; }
  const Indices& unpenalised() const { return unpenalised_; }

  // Whether the objective is quadratic between the points where a coefficient reaches a bound.
  bool is_piecewise_quadratic() const {
    return shape_.quadratic && responses() == 1 && spec_.groups.empty() && !spec_.shape;
  }

  // Sets the unit of violations, from the scores of the empty model and the size of its residuals.
  void set_null_scores(const MatrixView& scores, double residual_size);
  double unit(double lambda, double factor) const {
    return violation_unit(lambda, strictness(factor), null_score_);
  }

  // For each column, the least level at which its block stays at 0 with these scores, or the
  // largest if it has several blocks. That is their length, unless there is a lasso within the
  // groups.
  Vector score_lengths(const MatrixView& scores) const;
  // The same from the sizes of the scores, with a row for each column.
  Vector group_levels(const MatrixView& sizes) const;
  // The least lambda at which these scores leave every penalised block at 0. Lengths below `noise`
  // times the norm of their column count as 0.
  double lambda_max(const MatrixView& scores, double noise) const;

  // Adds the rest of their groups to some increasing columns.
  Indices whole_groups(const Indices& columns) const;

  // The intercepts that a solver must fit, all of them, or none.
  enum class Intercepts : std::uint8_t { kFitted, kAll, kNone };
  // The penalty on some intercepts and then some whole groups of usable columns.
  BlockPenalty penalty(const Indices& columns, Intercepts intercepts = Intercepts::kFitted) const;

  // A multinomial fit is the same if a column's coefficients all shift together. Where the penalty
  // leaves that shift open, this settles it as glmnet does: at a mean of 0, or for the lasso a
  // median.
  void centre(const BlockPenalty& penalty, double lambda, Vector& beta) const;

  // Between the solver's coefficients and a point in the units of the data. The second leaves out
  // any coefficient that `penalty` lacks.
  Point to_point(const BlockPenalty& penalty, const Vector& beta) const;
  Vector from_point(const BlockPenalty& penalty, const Point& point) const;
  // The intercepts of the empty model.
  Vector start(const BlockPenalty& penalty) const;

 private:
  // An unpenalised block is judged as strictly as any other.
  double strictness(double factor) const {
    return (factor > 0 ? std::min(factor, 1.0) : least_factor_) *
           (spec_.shape ? spec_.shape->typical_slope() : 1);
  }
  // What multiplies a coefficient in the units of the data, to give the solver's.
  double multiplier(Index column, Index response) const {
    return scaling_.scale[column] / shape_.unit[response];
  }

  const Scaling& scaling_;
  const Loss::Shape& shape_;
  const PenaltySpec& spec_;
  Indices usable_, unpenalised_;
  Vector widths_;  // The number of columns in each group.
  double least_factor_ = 1;
  double null_score_ = 1;
};

}  // namespace lariat
