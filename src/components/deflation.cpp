#include "components/deflation.h"

#include <cmath>
#include <utility>

#include "linalg/products.h"
#include "linalg/svd.h"

namespace lariat {
namespace {

// A score, or a singular value, whose square is below this share of the total is rounding error.
constexpr double kSpentShare = 1e-22;

// A centred matrix with gaps, which count as 0 however it is deflated.
class Incomplete {
 public:
  Incomplete(const Runtime& runtime, const Matrix& given)
      : runtime_(runtime),
        values_(given.array().isNaN().select(0.0, given)),
        present_(given.hasNaN() ? Matrix((!given.array().isNaN()).cast<double>()) : Matrix()) {}

  const Matrix& values() const { return values_; }

  // The slope of each column on `scores`.
  Vector column_slopes(const Vector& scores) const {
    return inner_products(runtime_, columns_of(values_), scores) * inverse_square(scores);
  }
  // The slope of each row on `loadings`.
  Vector row_slopes(const Vector& loadings) const {
    return product(runtime_, values_, loadings) * inverse_square(loadings);
  }

  void deflate(const Vector& scores, const Vector& loadings) {
    for (Index j = 0; j < values_.cols(); ++j) values_.col(j) -= loadings[j] * scores;
    if (present_.size() > 0) values_.array() *= present_.array();
  }

 private:
  static double inverse_square(const Vector& v) { return v.isZero(0) ? 0 : 1 / v.squaredNorm(); }

  const Runtime& runtime_;
  Matrix values_, present_;
};

// Takes components one at a time, each from its vector of weights.
class Deflator {
 public:
  Deflator(const Runtime& runtime, const Matrix& x_given, const Matrix& y_given, Index wanted)
      : x(runtime, x_given), y(runtime, y_given), total_(x.values().squaredNorm()) {
    const Matrix by_predictor = Matrix::Zero(x_given.cols(), wanted);
    found_.components = {by_predictor, by_predictor, by_predictor, Matrix(y_given.cols(), wanted),
                         Vector(wanted)};
    found_.scores.resize(x_given.rows(), wanted);
  }

  // False if the weights give no further component. A principal component's are its loadings too.
  bool add(const Vector& weight, bool principal) {
    const Vector scores = x.row_slopes(weight);
    if (!(scores.squaredNorm() > kSpentShare * total_)) return false;
    Components& all = found_.components;
    all.weights.col(size_) = weight;
    all.loadings.col(size_) = principal ? weight : x.column_slopes(scores);
    all.y_loadings.col(size_) = y.column_slopes(scores);
    x.deflate(scores, all.loadings.col(size_));
    if (!principal) y.deflate(scores, all.y_loadings.col(size_));
    found_.scores.col(size_) = scores;
    all.sizes[size_++] = scores.squaredNorm();
    return true;
  }

  Deflation finish() {
    found_.components.truncate(size_);
    found_.scores.conservativeResize(Eigen::NoChange, size_);
    return std::move(found_);
  }

  Incomplete x, y;

 private:
  double total_;
  Deflation found_;
  Index size_ = 0;
};

// The maximum of f on an interval, by golden-section search.
double golden_maximum(const std::function<double(double)>& f, double low, double high) {
  // The function is flat at its top, so a finer search would follow rounding errors.
  constexpr double kWidth = 1e-7, kGolden = 0.6180339887498949;
  double left = high - kGolden * (high - low), right = low + kGolden * (high - low);
  double at_left = f(left), at_right = f(right);
  while (high - low > kWidth) {
    if (at_left >= at_right) {
      high = std::exchange(right, left);
      at_right = std::exchange(at_left, f(left = high - kGolden * (high - low)));
    } else {
      low = std::exchange(left, right);
      at_left = std::exchange(at_right, f(right = low + kGolden * (high - low)));
    }
  }
  return (low + high) / 2;
}

// Orthonormal columns that span those of `a`, and the combinations of those that give them.
std::pair<Matrix, Matrix> span_of(const Runtime& runtime, const Matrix& a) {
  const Vector lengths = a.colwise().norm();
  const Vector scales = (lengths.array() > 0).select(lengths.cwiseInverse(), 0.0);
  const Svd svd = thin_svd(runtime, a * scales.asDiagonal());
  const Index rank = (svd.d.array().square() > kSpentShare * svd.d.squaredNorm()).count();
  Matrix mixes =
      scales.asDiagonal() * svd.v.leftCols(rank) * svd.d.head(rank).cwiseInverse().asDiagonal();
  return {product(runtime, a, mixes), std::move(mixes)};
}

struct Canonical {
  Vector weight;
  double correlation = -1, power = 0.5;
};

// The combination of the `candidates` whose scores correlate best with the span of `responses`.
Canonical canonical_weight(const Runtime& runtime, const Matrix& x, const Matrix& candidates,
                           const Matrix& responses) {
  const auto [scores, mixes] = span_of(runtime, product(runtime, x, candidates));
  if (scores.cols() == 0) return {};
  const Svd svd = thin_svd(runtime, transposed_product(runtime, responses, scores));
  Vector mix = product(runtime, mixes, svd.v.col(0));
  if (mix.maxCoeff() < -mix.minCoeff()) mix = -mix;
  return {product(runtime, candidates, mix).normalized(), svd.d[0] * svd.d[0]};
}

// A weight vector for each response. A power of 0 takes the predictor of largest spread, 1 that of
// largest correlation, and 0.5 the covariances. Both arguments have a largest size of 1.
Matrix powered_weights(const Matrix& correlations, const Vector& spreads, double power,
                       bool truncates) {
  Matrix sizes = correlations.cwiseAbs();
  if (power == 0) return (spreads.array() == 1).cast<double>();
  if (power == 1) return (sizes.rowwise().maxCoeff().array() == 1).cast<double>();
  if (truncates) {
    const Matrix covariances = spreads.asDiagonal() * sizes;
    sizes = (covariances.rowwise() - power * covariances.colwise().maxCoeff()).cwiseMax(0);
  } else {
    sizes = spreads.array().pow((1 - power) / power).matrix().asDiagonal() *
            sizes.array().pow(power / (1 - power)).matrix();
  }
  return sizes.cwiseProduct(correlations.cwiseSign());
}

Canonical powered_weight(const Runtime& runtime, const Matrix& x, const Matrix& y,
                         const Matrix& responses, const PowerSpec& spec) {
  const Matrix cross = transposed_product(runtime, x, y);
  if ((spec.lower.array() == 0.5).all() && (spec.upper.array() == 0.5).all() && !spec.truncates)
    return canonical_weight(runtime, x, cross, responses);
  const auto inverted = [](const Vector& v) -> Vector {
    return (v.array().square() > kSpentShare * v.squaredNorm()).select(v.cwiseInverse(), 0.0);
  };
  Vector spreads = x.colwise().norm();
  Matrix correlations =
      inverted(spreads).asDiagonal() * cross * inverted(y.colwise().norm()).asDiagonal();
  if (correlations.isZero(0)) return {};
  correlations /= correlations.cwiseAbs().maxCoeff();
  spreads /= spreads.maxCoeff();
  const auto at = [&](double power) {
    Canonical found = canonical_weight(
        runtime, x, powered_weights(correlations, spreads, power, spec.truncates), responses);
    found.power = power;
    return found;
  };
  Canonical best;
  for (Index k = 0; k < spec.lower.size(); ++k) {
    const double inner = golden_maximum([&](double power) { return at(power).correlation; },
                                        spec.lower[k], spec.upper[k]);
    for (const double power : {spec.lower[k], inner, spec.upper[k]}) {
      if (Canonical found = at(power); found.correlation > best.correlation)
        best = std::move(found);
    }
  }
  return best;
}

}  // namespace

Deflation nipals(const Runtime& runtime, const Matrix& x, const Matrix& y, Index wanted,
                 const NipalsSpec& spec) {
  Deflator deflator(runtime, x, y, wanted);
  for (Index a = 0; a < wanted; ++a) {
    const Matrix& source = (spec.principal ? deflator.x : deflator.y).values();
    Index longest = 0;
    source.colwise().squaredNorm().maxCoeff(&longest);
    Vector target = source.col(longest), weight = Vector::Zero(x.cols());
    for (Index iteration = 0; iteration < spec.max_iterations; ++iteration) {
      runtime.poll();
      const Vector before = std::exchange(weight, deflator.x.column_slopes(target).normalized());
      if ((weight - before).norm() < spec.tolerance) break;
      target = deflator.x.row_slopes(weight);
      if (!spec.principal) target = deflator.y.row_slopes(deflator.y.column_slopes(target));
    }
    if (!deflator.add(weight, spec.principal)) break;
  }
  return deflator.finish();
}

Deflation canonical_powered(const Runtime& runtime, const Matrix& x, const Matrix& y, Index primary,
                            Index wanted, const PowerSpec& spec) {
  Deflator deflator(runtime, x, y.leftCols(primary), wanted);
  const Matrix responses = span_of(runtime, y.leftCols(primary)).first;
  Vector powers(wanted), correlations(wanted);
  for (Index a = 0; a < wanted; ++a) {
    runtime.poll();
    const Canonical found = powered_weight(runtime, deflator.x.values(), y, responses, spec);
    if (found.weight.size() == 0 || !deflator.add(found.weight, false)) break;
    powers[a] = found.power;
    correlations[a] = found.correlation;
  }
  Deflation result = deflator.finish();
  result.powers = powers.head(result.components.count());
  result.correlations = correlations.head(result.components.count());
  return result;
}

}  // namespace lariat
