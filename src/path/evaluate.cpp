#include "path/evaluate.h"

#include <algorithm>
#include <cmath>

#include "linalg/products.h"
#include "linalg/tridiagonal.h"

namespace lariat {
namespace {

Indices union_of_supports(const std::vector<Point>& points, Index variables) {
  std::vector<char> used(variables, 0);
  for (const Point& point : points) {
    for (const int j : point.support) used[j] = 1;
  }
  Indices result;
  for (Index j = 0; j < variables; ++j) {
    if (used[j] != 0) result.push_back(j);
  }
  return result;
}

// The coefficients of the increasing `variables`, with a column for each point.
Matrix coefficients_of(const std::vector<Point>& points, const Indices& variables) {
  Matrix beta = Matrix::Zero(count(variables), count(points));
  for (Index k = 0; k < count(points) && !variables.empty(); ++k) {
    const std::vector<int>& support = points[k].support;
    Index at = std::lower_bound(support.begin(), support.end(), variables[0]) - support.begin();
    for (Index i = 0; i < count(variables); ++i) {
      while (at < count(support) && support[at] < variables[i]) ++at;
      if (at < count(support) && support[at] == variables[i]) beta(i, k) = points[k].beta[at];
    }
  }
  return beta;
}

// Makes the columns orthonormal, zeroing the dependent ones, and returns their rank.
Index orthonormalise(Matrix& basis) {
  Index rank = 0;
  for (Index j = 0; j < basis.cols(); ++j) {
    auto column = basis.col(j);
    const double before = column.norm();
    for (Index i = 0; i < 2 * j; ++i) column -= basis.col(i % j).dot(column) * basis.col(i % j);
    const bool independent = column.norm() > 1e-7 * before;
    column *= independent ? 1 / column.norm() : 0;
    rank += independent ? 1 : 0;
  }
  return rank;
}

// The hat matrix of one set of free variables, for any lambda.
class Smoother {
 public:
  Smoother(const Design& design, const Penalty& penalty, const Indices& free) {
    const Runtime& runtime = design.runtime();
    Indices shrunk, unshrunk;
    for (const Index j : free) (penalty.ridge[j] > 0 ? shrunk : unshrunk).push_back(j);
    Matrix basis = design.block(unshrunk), z = design.block(shrunk);
    rank_ = orthonormalise(basis);
    add_product(runtime, -1, basis, transposed_product(runtime, basis, z), z);
    for (Index k = 0; k < z.cols(); ++k) z.col(k) /= std::sqrt(penalty.ridge[shrunk[k]]);

    order_ = std::min(z.rows(), z.cols());
    Matrix square = order_ == z.cols() ? lower_gram(runtime, z) : lower_kernel(runtime, z);
    floor_ = 1e-11 * square.trace() / static_cast<double>(std::max<Index>(order_, 1));
    reduced_.emplace(runtime, std::move(square));
  }

  double trace(double lambda) const {
    const double shift = std::max(lambda, floor_);
    const double shrunk = static_cast<double>(order_) - shift * reduced_->inverse_trace(shift);
    return static_cast<double>(rank_) + (lambda > 0 ? shrunk : std::round(shrunk));
  }

 private:
  Index rank_, order_;
  double floor_;
  std::optional<Tridiagonal> reduced_;
};

}  // namespace

Matrix predict(const Runtime& runtime, const DenseMatrix& x, const Indices& rows,
               const std::vector<Point>& points) {
  const Indices used = union_of_supports(points, x.cols());
  Indices place(x.cols());
  for (Index k = 0; k < count(used); ++k) place[used[k]] = k;
  Matrix result(count(rows), count(points));
  runtime.for_pieces(count(rows), 128, [&](Index first, Index size) {
    Matrix block = Matrix::Zero(padded(size), count(used));
    for (Index k = 0; k < count(used); ++k) {
      for (Index i = 0; i < size; ++i) block(i, k) = x(rows[first + i], used[k]);
    }
    Columns columns;
    Vector sums(block.rows());
    for (Index k = 0; k < count(points); ++k) {
      columns.clear();
      for (const int j : points[k].support) columns.push_back(&block(0, place[j]));
      sums.setConstant(points[k].intercept);
      runtime.kernels().combine(columns.data(), points[k].beta.data(), count(columns), 0,
                                sums.size(), sums.data());
      result.col(k).segment(first, size) = sums.head(size);
    }
  });
  return result;
}

Certificate certify(const Sample& sample, const VectorView& y, const PathSpec& spec,
                    double fixed_ridge, const std::vector<Point>& points) {
  const Scaling scaling(weighted_moments(sample, y), spec.preparation);
  const Design design(sample, scaling);
  const Penalty penalty(spec.penalty, scaling, scaling.y_norm);
  const Index size = count(points);

  Matrix residuals = design.response(y).replicate(1, size);
  for_blocks(union_of_supports(points, sample.cols()), 128, [&](const Indices& block) {
    sample.runtime().poll();
    const Matrix beta = gather(scaling.scale, block).asDiagonal() * coefficients_of(points, block);
    add_product(sample.runtime(), -1, design.block(block), beta, residuals);
  });

  // The intercept is right if the residuals average zero, as far as doubles can place it.
  Certificate result{Vector(size), Vector(size)};
  for (Index k = 0; k < size; ++k) {
    const Point& point = points[k];
    double drift = scaling.y_centre - point.intercept, penalised = 0;
    double magnitude = std::abs(point.intercept);
    for (Index i = 0; i < count(point.support); ++i) {
      const Index j = point.support[i];
      drift -= point.beta[i] * scaling.centre[j];
      magnitude += std::abs(point.beta[i] * scaling.centre[j]);
      const double scaled = point.beta[i] * scaling.scale[j];
      penalised += point.lambda * penalty.value(j, scaled) + fixed_ridge * scaled * scaled / 2;
    }
    const double rounding = 4 * kEpsilon * magnitude * std::sqrt(1.0 + point.beta.size());
    result.violation[k] = std::max(std::abs(drift) - rounding, 0.0);
    result.objective[k] = (residuals.col(k).squaredNorm() + drift * drift) / 2 + penalised;
  }

  for_blocks(penalty.usable, 2048, [&](const Indices& block) {
    const Matrix gradients = design.products(block, residuals);
    const Matrix beta = coefficients_of(points, block);
    for (Index k = 0; k < size; ++k) {
      for (Index i = 0; i < count(block); ++i) {
        const Index j = block[i];
        // Another package may land a rounding error inside a limit.
        double value = beta(i, k) * scaling.scale[j];
        if (value * (1 + 1e-12) > penalty.upper[j]) value = penalty.upper[j];
        if (value * (1 + 1e-12) < penalty.lower[j]) value = penalty.lower[j];
        const double descent =
            penalty.descent(j, value, gradients(i, k) - fixed_ridge * value, points[k].lambda);
        result.violation[k] = std::max(result.violation[k], std::abs(descent));
      }
    }
  });
  const double largest = null_gradient(penalty, scaling);
  for (Index k = 0; k < size; ++k) {
    result.violation[k] /= violation_unit(points[k].lambda, largest);
  }
  return result;
}

Vector effective_df(const Sample& sample, const VectorView& y, const PathSpec& spec,
                    const std::vector<Point>& points) {
  const Scaling scaling(weighted_moments(sample, y), spec.preparation);
  const Design design(sample, scaling);
  const Penalty penalty(spec.penalty, scaling, scaling.y_norm);
  Vector result(count(points));
  std::optional<Smoother> smoother;
  Indices last;
  for (Index k = 0; k < count(points); ++k) {
    Indices free;
    for (Index i = 0; i < count(points[k].support); ++i) {
      const Index j = points[k].support[i];
      const double beta = points[k].beta[i];
      if (beta > spec.penalty.lower[j] && beta < spec.penalty.upper[j]) free.push_back(j);
    }
    if (!smoother || free != last) smoother.emplace(design, penalty, free);
    result[k] = smoother->trace(points[k].lambda);
    last = std::move(free);
  }
  return result;
}

}  // namespace lariat
