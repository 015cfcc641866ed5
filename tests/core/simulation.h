// Seeded data for every loss and storage of x, and paths fitted to it.
#pragma once

#include <cmath>
#include <random>

#include "resample/paths.h"

namespace lariat::testing {

// The standard fixes this engine's output but not that of its distributions, so those are our own.
class Random {
 public:
  double uniform() { return (static_cast<double>(engine_()) + 0.5) / 0x1p32; }
  Index below(Index limit) { return static_cast<Index>(uniform() * static_cast<double>(limit)); }
  // The sum of three uniforms, with variance 1.
  double bell() {
    double sum = -1.5;
    for (int k = 0; k < 3; ++k) sum += uniform();
    return 2 * sum;
  }
  Matrix matrix(Index rows, Index cols) {
    Matrix result(rows, cols);
    for (Index k = 0; k < result.size(); ++k) result(k) = bell();
    return result;
  }
  Vector vector(Index size) { return matrix(size, 1); }

 private:
  std::mt19937 engine_;
};

// A dense x whose columns have correlation 0.2 or, if it has `entries_in_row`, a sparse one.
struct Shape {
  Index rows, cols;
  Index entries_in_row = 0;
};

class Simulation {
 public:
  Simulation(const Shape& shape, const std::string& kind, Index responses = 1) : shape_(shape) {
    const Vector signal = shape.entries_in_row > 0 ? draw_sparse() : draw_dense();
    draw_response(kind, responses, signal / std::sqrt(signal.squaredNorm() / shape.rows));
    spec.loss.name = kind;
    spec.loss.delta = kind == "tweedie" ? 1.5 : 0.4;
    spec.loss.levels = kClasses;
    spec.loss.distribution = Distribution::kBinomial;
    spec.loss.link = Link::kProbit;
    spec.penalty = PenaltySpec::lasso(shape.cols);
    spec.path.grid_size = 20;
    spec.path.min_ratio = shape.cols < 100 ? 0.002 : 0.05;
    spec.path.max_nonzero = spec.path.max_ever_nonzero = shape.cols;
  }

  const Matrix& dense() const { return dense_; }
  Vector y() const { return y_.col(0); }
  Outcome outcome() const { return {{y_.data(), y_.rows(), y_.cols()}, {nullptr, y_.rows(), 0}}; }
  Sample sample(const Runtime& runtime) const {
    const Vector weights = Vector::Ones(shape_.rows);
    if (shape_.entries_in_row == 0)
      return {runtime, DenseMatrix(dense_.data(), shape_.rows, shape_.cols), weights};
    return {runtime,
            SparseMatrix{shape_.rows, shape_.cols, starts_.data(), indices_.data(), values_.data()},
            weights};
  }
  Splits splits() const {
    Splits result(folds);
    for (Index i = 0; folds > 0 && i < shape_.rows; ++i) result[i % folds].held_out.push_back(i);
    return result;
  }

  CvPaths fit(const Runtime& runtime) const {
    CvOptions options;
    options.alphas = alphas;
    return cross_validate_paths(sample(runtime), outcome(), spec, splits(), options);
  }

  // The worst violation on the path of the first alpha, judged afresh from its coefficients.
  double violation(const Runtime& runtime, const CvPaths& fitted) const {
    PathSpec own = spec;
    own.penalty.alpha = alphas[0];
    const Sample rows = sample(runtime);
    const Vector response = linear_response(outcome(), own);
    const Splits none;
    const Resampler data(rows, response, none, own.preparation, false);
    const std::vector<Point> points =
        split_points(fitted.fits[0].path.points, count_responses(own.loss, y_));
    return certify_path(data.whole(), outcome(), own, points, 0)
        .violation.maxCoeff<Eigen::PropagateNaN>();
  }

  PathSpec spec;
  Vector alphas = Vector::Ones(1);
  Index folds = 0;

 private:
  static constexpr Index kClasses = 3;

  // Each returns the linear predictor, in which every tenth column has a part.
  Vector draw_dense() {
    dense_ = random_.matrix(shape_.rows, shape_.cols);
    dense_.colwise() += random_.vector(shape_.rows) / 2;
    Vector signal = Vector::Zero(shape_.rows);
    for (Index j = 0; j < shape_.cols; j += 10) signal += random_.bell() * dense_.col(j);
    return signal;
  }
  Vector draw_sparse() {
    const Index longest_gap = 2 * shape_.cols / shape_.entries_in_row;
    Vector signal = Vector::Zero(shape_.rows);
    for (Index j = 0; j < shape_.cols; ++j) {
      const double slope = j % 10 == 0 ? random_.bell() : 0;
      for (Index i = random_.below(longest_gap); i < shape_.rows;
           i += 1 + random_.below(longest_gap)) {
        indices_.push_back(static_cast<int>(i));
        values_.push_back(0.5 + random_.uniform());
        signal[i] += slope * values_.back();
      }
      starts_.push_back(static_cast<int>(indices_.size()));
    }
    return signal;
  }

  void draw_response(const std::string& kind, Index responses, const Vector& signal) {
    const Index n = shape_.rows;
    y_ = random_.matrix(n, responses).colwise() + signal;
    const Eigen::ArrayXd latent = y_.col(0);
    const Vector level = (latent > -0.5).cast<double>() + (latent > 0.5).cast<double>();
    if (kind == "binomial" || kind == "family" || kind == "sqsvm" || kind == "hsvm") {
      y_ = (latent > 0).cast<double>();
    } else if (kind == "poisson" || kind == "negbin") {
      y_ = (1 + 0.6 * latent.min(5)).exp().floor();
    } else if (kind == "tweedie") {
      y_ = latent.max(0);
    } else if (kind == "ordinal") {
      y_ = level;
    } else if (kind == "multinomial") {
      y_.setZero(n, kClasses);
      for (Index i = 0; i < n; ++i) y_(i, static_cast<Index>(level[i])) = 1;
    } else if (kind == "breslow" || kind == "efron") {  // Start, stop, status and stratum.
      y_.setZero(n, 4);
      y_.col(1) = (-latent).exp();
      y_.col(2) = (random_.vector(n).array() < 0.7).cast<double>();
    } else if (kind == "wls") {  // The response, and then its metric.
      y_.conservativeResize(n, 1 + n);
      y_.rightCols(n).setConstant(0.5 / static_cast<double>(n)).diagonal().array() += 1;
    }
  }

  Shape shape_;
  Random random_;
  Matrix dense_, y_;
  std::vector<int> starts_{0}, indices_;
  std::vector<double> values_;
};

}  // namespace lariat::testing
