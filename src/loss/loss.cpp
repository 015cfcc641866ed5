// What all losses share, and those that need few lines each.
#include "loss/loss.h"

#include <array>
#include <cmath>
#include <utility>

namespace lariat {
namespace {

using Array = Eigen::ArrayXd;

// The offset and the mean are taken off y first, so that a large mean costs no digits.
class SquaredLoss final : public Loss {
 public:
  SquaredLoss(const Runtime& runtime, Observations outcome, Index responses, const LossSpec& spec,
              bool intercept)
      : Loss(runtime, std::move(outcome), responses, responses) {
    data_.y -= data_.offset;
    data_.offset.setZero();
    for (Index k = 0; k < responses; ++k) {
      auto y = data_.y.col(k).array();
      const double mean = y[0] + data_.weights.dot((y - y[0]).matrix());
      const double spread = std::sqrt(data_.weights.dot((y - mean).square().matrix()));
      if (intercept) shape_.origin[k] = mean;
      if (spec.scale_responses && spread > 0) shape_.unit[k] = spread;
      y = (y - shape_.origin[k]) / shape_.unit[k];
    }
    const double size = std::sqrt(data_.weights.dot(data_.y.col(0).cwiseAbs2()));
    if (spec.scale_ridge && size > 0) shape_.ridge_unit = size;
    shape_.quadratic = shape_.centred = true;
  }

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    double sum = 0;
    for (Index k = 0; k < shape_.responses; ++k) {
      const auto error = data_.y.col(k).segment(first, size) - eta.col(k).segment(first, size);
      residual.col(k).segment(first, size) = error.cwiseProduct(data_.weights.segment(first, size));
      sum += residual.col(k).segment(first, size).dot(error);
    }
    return sum / 2;
  }
};

// r'Wr / 2, where r is the residual and W is given with y, in place of the weights.
class GeneralisedSquares final : public Loss {
 public:
  GeneralisedSquares(const Runtime& runtime, Observations outcome)
      : Loss(runtime, std::move(outcome), 1, 1) {
    for (const Index i : data_.rows) metric_.push_back(data_.y.col(1 + i).data());
    shape_.separable = false;
    shape_.quadratic = true;
  }

  double evaluate(const Matrix& eta, Index /*first*/, Index /*size*/,
                  Matrix& residual) const override {
    const Vector error = data_.y.col(0) - eta.col(0);
    multiply(error.data(), 0, 0, residual.col(0));
    return residual.col(0).dot(error) / 2;
  }

  void freeze(const Matrix& /*eta*/) override {
    for (Index i = 0; i < count(metric_); ++i) diagonal_(i, 0) = metric_[i][i];
  }

  void multiply(const double* z, Index /*from*/, Index /*to*/, VectorSpan out) const override {
    out.setZero();
    runtime_.kernels().combine(metric_.data(), z, out.size(), 0, out.size(), out.data());
  }

 private:
  Columns metric_;
};

// y is the share of successes.
class BinomialLoss final : public Loss {
 public:
  BinomialLoss(const Runtime& runtime, Observations outcome)
      : Loss(runtime, std::move(outcome), 1, 1) {
    const double mean = std::clamp(data_.weights.dot(data_.y.col(0)), 1e-12, 1 - 1e-12);
    shape_.start[0] = std::log(mean / (1 - mean)) - data_.weights.dot(data_.offset.col(0));
    constant_ = mean_y_log_y(data_.y) + mean_y_log_y(Matrix(1 - data_.y.array()));
  }

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    return runtime_.kernels().binomial(rows(eta, first, size, residual));
  }

  Vector information(const Matrix& eta) const override {
    const Array odds = exponentials(-eta.col(0).array().abs());
    return data_.weights.array() * odds / (1 + odds).square();
  }

  double curvature_bound(const Matrix& /*eta*/) const override { return 0.25; }
};

class PoissonLoss final : public Loss {
 public:
  PoissonLoss(const Runtime& runtime, Observations outcome)
      : Loss(runtime, std::move(outcome), 1, 1) {
    const double mean = data_.weights.dot(data_.y.col(0)), top = data_.offset.maxCoeff();
    const double exposure =
        data_.weights.dot(exponentials(data_.offset.col(0).array() - top).matrix());
    shape_.start[0] = std::log((mean > 0 ? mean : 1e-12) / exposure) - top;
    constant_ = mean_y_log_y(data_.y) - mean;
  }

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    return runtime_.kernels().poisson(rows(eta, first, size, residual));
  }

  Vector information(const Matrix& eta) const override {
    return data_.weights.array() * exponentials(eta.col(0));
  }
};

// Any loss that is given by its terms, as FamilyTerms are.
class TermLoss final : public Loss {
 public:
  TermLoss(const Runtime& runtime, Observations outcome, FamilyTerms terms, const LossSpec& spec,
           bool has_unit_scale)
      : Loss(runtime, std::move(outcome), 1, 1), terms_(std::move(terms)) {
    shape_.start[0] = spec.start;
    shape_.separable = !spec.terms;
    shape_.has_unit_scale = has_unit_scale;
  }

  double evaluate(const Matrix& eta, Index first, Index size, Matrix& residual) const override {
    const Matrix terms =
        terms_(data_.y.col(0).segment(first, size), eta.col(0).segment(first, size));
    const auto w = data_.weights.segment(first, size);
    residual.col(0).segment(first, size) = w.cwiseProduct(terms.col(1));
    return std::isfinite(terms.sum()) ? w.dot(terms.col(0)) / 2 : kInfinity;
  }

  Vector information(const Matrix& eta) const override {
    return data_.weights.cwiseProduct(terms_(data_.y.col(0), eta.col(0)).col(2));
  }

  // With a link that is not canonical, steps by the Fisher information converge only linearly, and
  // sweeps have no L-BFGS to correct that. So they take the observed information, from a difference
  // of the scores. That may be negative, so a row keeps some of the expected.
  void lane_curvature(const std::vector<const Matrix*>& etas, LaneCurvature& out) const override {
    constexpr double kLeastShare = 0.01;
    if (shape_.has_unit_scale) return Loss::lane_curvature(etas, out);
    const auto at = [&](const Matrix& eta) {
      const Array step = kDifferenceStep * (eta.col(0).array().abs() + kDifferenceStep);
      const Matrix here = terms_(data_.y.col(0), eta.col(0)),
                   beyond = terms_(data_.y.col(0), eta.col(0).array() + step);
      const Array observed = (here - beyond).col(1).array() / step, expected = here.col(2);
      return Matrix(data_.weights.array() *
                    observed.isFinite().select(observed.max(kLeastShare * expected), expected));
    };
    to_lanes(etas, at, out.rows);
  }

 private:
  FamilyTerms terms_;
};

FamilyTerms family_terms(Distribution distribution, Link link) {
  return [=](const Vector& y, const Vector& eta) {
    Matrix terms(y.size(), 3);
    for (Index i = 0; i < y.size(); ++i) {
      const Mean mean = inverse_link(link, eta[i]);
      const Spread unit = spread(distribution, y[i], mean.value);
      terms(i, 0) = unit.variance > 0 ? unit.deviance : kInfinity;
      terms(i, 1) = (y[i] - mean.value) * mean.slope / unit.variance;
      terms(i, 2) = mean.slope * mean.slope / unit.variance;
    }
    return terms;
  };
}

// For y of 0 or 1: quadratic in the shortfall from a margin of 1, and linear beyond `delta`.
// The flat and linear parts get a trace of curvature, which keeps Newton steps finite.
FamilyTerms hinge_terms(double curvature, double delta) {
  return [=](const Vector& y, const Vector& eta) {
    Matrix terms(y.size(), 3);
    for (Index i = 0; i < y.size(); ++i) {
      const double sign = 2 * y[i] - 1, shortfall = std::max(1 - sign * eta[i], 0.0);
      const double quadratic = std::min(shortfall, delta);
      terms(i, 0) = curvature * quadratic * (2 * shortfall - quadratic);
      terms(i, 1) = curvature * quadratic * sign;
      terms(i, 2) = curvature * (shortfall > 0 && shortfall <= delta ? 1 : 1e-5);
    }
    return terms;
  };
}

Observations weighted_rows(const MatrixView& y, const VectorView& weights, const MatrixView& offset,
                           Index responses) {
  const Indices rows = positive_rows(weights);
  Observations result{Matrix(count(rows), y.cols()), gather(weights, rows) / weights.sum(),
                      Matrix::Zero(count(rows), responses), rows};
  for (Index k = 0; k < y.cols(); ++k) result.y.col(k) = gather(y.col(k), rows);
  for (Index k = 0; k < offset.cols(); ++k) result.offset.col(k) = gather(offset.col(k), rows);
  return result;
}

std::unique_ptr<Loss> make_squared(LossArguments given) {
  const Index responses = given.data.y.cols();
  return std::make_unique<SquaredLoss>(given.runtime, std::move(given.data), responses, given.spec,
                                       given.intercept);
}

template <class Derived>
std::unique_ptr<Loss> make_plain(LossArguments given) {
  return std::make_unique<Derived>(given.runtime, std::move(given.data));
}

std::unique_ptr<Loss> make_family(LossArguments given) {
  const LossSpec& spec = given.spec;
  return std::make_unique<TermLoss>(
      given.runtime, std::move(given.data),
      spec.terms ? spec.terms : family_terms(spec.distribution, spec.link), spec, false);
}

std::unique_ptr<Loss> make_squared_hinge(LossArguments given) {
  return std::make_unique<TermLoss>(given.runtime, std::move(given.data), hinge_terms(2, kInfinity),
                                    given.spec, true);
}

std::unique_ptr<Loss> make_huber_hinge(LossArguments given) {
  const double delta = given.spec.delta;
  return std::make_unique<TermLoss>(given.runtime, std::move(given.data),
                                    hinge_terms(1 / delta, delta), given.spec, true);
}

// Least squares gains more from a Gram matrix than from merging rows.
const RegisteredLoss kSquared("squared", {make_squared, true, false});
const RegisteredLoss kGeneralisedSquares("wls", {make_plain<GeneralisedSquares>, false, false});
const RegisteredLoss kBinomialLoss("binomial", {make_plain<BinomialLoss>});
const RegisteredLoss kPoissonLoss("poisson", {make_plain<PoissonLoss>});
const RegisteredLoss kFamily("family", {make_family});
const RegisteredLoss kSquaredHinge("sqsvm", {make_squared_hinge});
const RegisteredLoss kHuberHinge("hsvm", {make_huber_hinge});

}  // namespace

Loss::Shape Loss::Shape::plain(Index responses, Index intercepts, bool intercept) {
  const Vector zeros = Vector::Zero(intercepts);
  Vector limits = Vector::Constant(intercepts, kInfinity);
  if (!intercept) limits.head(responses).setZero();
  return {responses, zeros, -limits, limits, zeros, Vector::Ones(intercepts)};
}

void Loss::drop_intercepts() {
  shape_.lower.head(shape_.responses).setZero();
  shape_.upper.head(shape_.responses).setZero();
}

Loss::Loss(const Runtime& runtime, Observations outcome, Index responses, Index intercepts)
    : runtime_(runtime),
      data_(std::move(outcome)),
      shape_(Shape::plain(responses, intercepts, true)),
      diagonal_(Matrix::Zero(data_.weights.size(), responses)) {}

void Loss::add_to_parameters(Index column, const VectorView& values, Vector& sums) const {
  for (Index i = 0; i < values.size(); ++i) {
    if (const Index m = parameter(i, column); m >= 0) sums[m] += values[i];
  }
}

void Loss::to_lanes(const std::vector<const Matrix*>& etas,
                    const std::function<Matrix(const Matrix&)>& values, LaneVector& out) const {
  std::array<Matrix, kBatchLanes> own;
  std::array<const double*, kBatchLanes> from{};
  const auto is_new = [&](Index lane) { return lane == 0 || etas[lane] != etas[lane - 1]; };
  runtime_.for_pieces(kBatchLanes, piece_size(20 * etas[0]->size(), 1),
                      [&](Index first, Index size) {
                        for (Index lane = first; lane < first + size; ++lane) {
                          if (is_new(lane)) own[lane] = values(*etas[lane]);
                        }
                      });
  for (Index lane = 0; lane < kBatchLanes; ++lane)
    from[lane] = is_new(lane) ? own[lane].data() : from[lane - 1];
  out.resize(own[0].size());
  for (Index at = 0; at < count(out); ++at) {
    LARIAT_UNROLL for (Index lane = 0; lane < kBatchLanes; ++lane) out[at][lane] =
        static_cast<float>(from[lane][at]);
  }
}

void Loss::lane_curvature(const std::vector<const Matrix*>& etas, LaneCurvature& out) const {
  to_lanes(
      etas, [&](const Matrix& eta) { return Matrix(information(eta)); }, out.rows);
}

void Loss::multiply(const double* z, Index from, Index /*to*/, VectorSpan out) const {
  runtime_.kernels().standardise(z, 0, 1, diagonal_.col(from).data(), out.size(), out.data());
}

Array Loss::exponentials(Array values) const {
  runtime_.kernels().exponentials(values.data(), values.size());
  return values;
}

Array Loss::logarithms(Array values) const {
  runtime_.kernels().logarithms(values.data(), values.size());
  return values;
}

LossRows Loss::rows(const Matrix& eta, Index first, Index size, Matrix& residual) const {
  return {eta.data() + first,
          data_.y.data() + first,
          data_.weights.data() + first,
          residual.data() + first,
          size,
          eta.cols(),
          eta.rows()};
}

double Loss::mean_y_log_y(const MatrixView& y) const {
  double sum = 0;
  for (Index k = 0; k < y.cols(); ++k) {
    sum +=
        (data_.weights.array() * y.col(k).array() * logarithms(y.col(k).array().max(1e-300))).sum();
  }
  return sum;
}

std::unique_ptr<Loss> make_loss(const Runtime& runtime, const LossSpec& spec, const MatrixView& y,
                                const VectorView& weights, const MatrixView& offset,
                                bool intercept) {
  std::unique_ptr<Loss> loss = RegisteredLoss::find(spec.name).make(
      {runtime, spec, weighted_rows(y, weights, offset, count_responses(spec, y)), intercept});
  if (!intercept) loss->drop_intercepts();
  return loss;
}

}  // namespace lariat
