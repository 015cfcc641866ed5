// A loss is half the weighted mean deviance, as a function of a matrix `eta` with a row for each
// observation. Its first `responses` columns are linear predictors. A loss may have further
// parameters, such as cut-points, which the solver treats as intercepts. The other columns of eta
// then hold the few of those on which each row depends.
#pragma once

#include <memory>
#include <string>

#include "linalg/lanes.h"
#include "linalg/registry.h"
#include "linalg/runtime.h"
#include "loss/family.h"

namespace lariat {

// For each row of a family with unit weight: its deviance, the derivative of its log-likelihood in
// eta, and its Fisher information.
using FamilyTerms = std::function<Matrix(const Vector& y, const Vector& eta)>;

struct LossSpec {
  std::string name = "squared";  // That of a RegisteredLoss.
  Distribution distribution = Distribution::kGaussian;
  Link link = Link::kIdentity;
  FamilyTerms terms;  // Replaces the two above. Only the caller's thread may use it.
  double start = 0;   // An intercept at which a family's means are valid.
  double delta = 1;   // Huber's threshold, a quantile's level, or Tweedie's power.
  Index levels = 0;   // Of an ordinal response.
  bool scale_responses = false;
  bool scale_ridge = false;  // Divide the ridge term by the spread of y, as Gaussian glmnet does.

  // Two losses have solvers of their own: by Gram matrices, and by the simplex method.
  bool is_squared() const { return name == "squared"; }
  bool is_quantile() const { return name == "quantile"; }
};

// The rows that have weight. Weights sum to 1, and the offset has a column for each response.
struct Observations {
  Matrix y;
  Vector weights;
  Matrix offset;
  Indices rows;  // Their numbers in the data.
};

// A Hessian in eta that links the rows, at a point for each lane. Its products sum to 0.
class Coupling {
 public:
  virtual ~Coupling() = default;

  // `out` may be the values themselves.
  virtual void multiply(const Lanes* values, Lanes* out) const = 0;
};

// The Hessian in eta at a point for each lane.
struct LaneCurvature {
  // Columns with an entry for each row. With one linear predictor, they are the lower triangle of a
  // row's Hessian, row by row, or a bound on that. A multinomial loss gives its probabilities p
  // instead: a row of weight w has the Hessian w (diag(p) - p p').
  LaneVector rows;
  std::unique_ptr<Coupling> coupling;  // Null unless the loss links rows.
};

class Loss {
 public:
  // What a solver must know of a loss. The vectors have an entry for each intercept.
  struct Shape {
    // Intercepts that start at 0, and are free unless a response has no `intercept`.
    static Shape plain(Index responses, Index intercepts, bool intercept);

    Index responses = 1;
    Vector start, lower, upper;  // Of the intercepts. Equal limits leave one out.
    Vector origin, unit;         // A predictor is origin + unit * eta in the units of the data.
    double ridge_unit = 1;
    bool separable = true;  // Rows can be evaluated apart, on any thread.
    bool coupled = false;   // The Hessian links different columns of eta.
    bool quadratic = false;
    bool centred = false;  // Weighted least squares about the mean, so the intercepts are 0.
    bool absorbs_intercept = false;  // Nothing changes if all the intercepts shift together.
    bool shift_invariant = false;    // Nor if a row of eta does.
    bool has_unit_scale =
        true;  // Any eta is valid, and the score is not in the family's own units.
    // Puts intercepts in the form that users see, without changing the fit.
    std::function<void(Vector&)> normalise = [](Vector& /*intercepts*/) {};
  };

  Loss(const Runtime& runtime, Observations outcome, Index responses, Index intercepts);
  virtual ~Loss() = default;

  const Shape& shape() const { return shape_; }
  Index intercepts() const { return shape_.start.size(); }
  Index eta_columns() const { return shape_.responses + parameters_.cols(); }
  // The intercept that a row has in a further column of eta, or -1 if it has none there.
  Index parameter(Index row, Index column) const {
    return parameters_(row, column - shape_.responses);
  }
  // Adds a value for each row to the intercept that it has in that column.
  void add_to_parameters(Index column, const VectorView& values, Vector& sums) const;
  const Matrix& offset() const { return data_.offset; }
  const Observations& observations() const { return data_; }

  // The loss of some rows, or infinity if eta is impossible. Writes its score in eta. Sums
  // over all rows are complete once constant() is added. A separable loss must read no other rows
  // of eta, which other threads may be writing.
  virtual double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const = 0;
  double constant() const { return constant_; }

  // For a loss with one linear predictor: its curvature in each row's, or a bound on that.
  virtual Vector information(const Matrix& /*eta*/) const { return data_.weights; }
  // One bound on that curvature for all the rows, as if their weights were 1.
  virtual double curvature_bound(const Matrix& eta) const {
    return information(eta).cwiseQuotient(data_.weights).maxCoeff();
  }
  // Fixes the Hessian, or a positive semi-definite likeness of it, at this eta.
  virtual void freeze(const Matrix& eta) {
    diagonal_ = information(eta).replicate(1, shape_.responses);
  }
  // The diagonal of that Hessian, or a bound on it.
  const Matrix& diagonal() const { return diagonal_; }
  // Multiplies z by the block of that Hessian between two columns of eta.
  virtual void multiply(const double* z, Index from, Index to, VectorSpan out) const;
  // The Hessian as coordinate descent needs it, which any thread may ask for.
  virtual void lane_curvature(const std::vector<const Matrix*>& etas, LaneCurvature& out) const;

  // Takes the intercepts from the responses.
  void drop_intercepts();

 protected:
  // A difference of scores over this step gives their derivative to about four digits.
  static constexpr double kDifferenceStep = 1e-4;

  // Puts values(eta) for each lane's eta into that lane.
  void to_lanes(const std::vector<const Matrix*>& etas,
                const std::function<Matrix(const Matrix&)>& values, LaneVector& out) const;
  Eigen::ArrayXd exponentials(Eigen::ArrayXd values) const;
  Eigen::ArrayXd logarithms(Eigen::ArrayXd values) const;
  // Some rows, as the kernels of the common families take them.
  LossRows rows(const Matrix& eta, Index first, Index size, Matrix& residual) const;
  // The weighted mean of y log y, over all entries of y.
  double mean_y_log_y(const MatrixView& y) const;

  const Runtime& runtime_;
  Observations data_;
  Shape shape_;
  Matrix diagonal_;
  Eigen::MatrixXi parameters_;  // A loss that fills this must widen diagonal_ too.
  double constant_ = 0;
};

// What a loss is made from.
struct LossArguments {
  const Runtime& runtime;
  const LossSpec& spec;
  Observations data;
  bool intercept;
};

struct LossType {
  std::unique_ptr<Loss> (*make)(LossArguments given);
  bool predicts_each_column = false;  // Of y. Otherwise there is one response.
  bool merges_repeats = true;         // Equal rows may be made one, with the sum of their weights.
};

using RegisteredLoss = Registry<LossType>;

inline Index count_responses(const LossSpec& spec, const MatrixView& y) {
  return RegisteredLoss::find(spec.name).predicts_each_column ? y.cols() : 1;
}

// `offset` may have no columns. With `intercept` false, no linear predictor has one.
std::unique_ptr<Loss> make_loss(const Runtime& runtime, const LossSpec& spec, const MatrixView& y,
                                const VectorView& weights, const MatrixView& offset,
                                bool intercept);

}  // namespace lariat
