#include "lars/ridge_grid.h"

#include <cmath>

#include "linalg/products.h"

namespace lariat {

RidgeGrid::RidgeGrid(const Design& design, const VectorView& y, bool intercept)
    : design_(design),
      intercept_(intercept),
      usable_(design.scaling().varying()),
      svd_(thin_svd(design.runtime(), design.block(usable_))),
      leftover_(design.response(y)) {
  // Centring leaves a rounding error along the intercept, which is no dimension of the data.
  const Index size = std::min(svd_.d.size(), design.sample().size() - (intercept ? 1 : 0));
  svd_.u.conservativeResize(Eigen::NoChange, size);
  svd_.v.conservativeResize(Eigen::NoChange, size);
  svd_.d.conservativeResize(size);
  rank_ = (svd_.d.array() > std::sqrt(kEpsilon) * svd_.d[0]).count();
  const Columns basis = columns_of(svd_.u);
  projected_ = inner_products(design.runtime(), basis, leftover_);
  add_combination(design.runtime(), basis, -projected_, leftover_);
}

Eigen::ArrayXXd RidgeGrid::inverses(const Vector& lambdas) const {
  Eigen::ArrayXXd result(svd_.d.size(), lambdas.size());
  for (Index k = 0; k < lambdas.size(); ++k) {
    result.col(k) = (svd_.d.array().square() + lambdas[k]).inverse();
    if (lambdas[k] == 0) result.col(k).tail(svd_.d.size() - rank_).setZero();
  }
  return result;
}

Matrix RidgeGrid::coefficients(const Vector& lambdas) const {
  const Matrix rotated = inverses(lambdas).colwise() * (svd_.d.array() * projected_.array());
  const Matrix used = product(design_.runtime(), svd_.v, rotated);
  Matrix result = Matrix::Zero(design_.cols(), lambdas.size());
  for (Index k = 0; k < lambdas.size(); ++k) scatter(used.col(k), usable_, result.col(k));
  return result;
}

Vector RidgeGrid::degrees_of_freedom(const Vector& lambdas) const {
  return (inverses(lambdas).colwise() * svd_.d.array().square()).colwise().sum();
}

Vector RidgeGrid::squared_errors(const Vector& lambdas) const {
  const Eigen::ArrayXXd inverse = inverses(lambdas);
  const Eigen::ArrayXXd unfitted =
      (inverse > 0).select(inverse.rowwise() * lambdas.array().transpose(), 1.0);
  return (unfitted.colwise() * projected_.array()).square().colwise().sum() +
         leftover_.squaredNorm();
}

// Row i's error is e / (1 - h). Both are a part outside the span of U plus lambda times a part
// within it. Where the outside parts vanish, as they do for p > n, lambda cancels, and so the ratio
// is right at lambda = 0 too.
Matrix RidgeGrid::leave_one_out_moments(const Vector& lambdas) const {
  const Sample& sample = design_.sample();
  const Index size = lambdas.size(), tiny = svd_.d.size() - rank_;
  const Matrix inverse = inverses(lambdas);
  const Matrix weighted = projected_.asDiagonal() * inverse;
  constexpr Index kRows = 192;
  Matrix totals = Matrix::Zero(2 * size, sample.size() / kRows + 1);
  design_.runtime().for_pieces(sample.size(), kRows, [&](Index first, Index rows) {
    const auto u = svd_.u.middleRows(first, rows);
    const Matrix squares = u.cwiseAbs2();
    const Matrix errors = product(design_.runtime(), u, weighted);
    const Matrix slack = product(design_.runtime(), squares, inverse);
    for (Index i = 0; i < rows; ++i) {
      const double weight = sample.weights()[sample.rows()[first + i]];
      const double outside = 1 - squares.row(i).sum() - (intercept_ ? weight : 0);
      for (Index k = 0; k < size; ++k) {
        const Index ignored = lambdas[k] == 0 ? tiny : 0;
        const double room = outside + squares.row(i).tail(ignored).sum();
        const double rest =
            leftover_[first + i] + u.row(i).tail(ignored).dot(projected_.tail(ignored));
        const double error =
            room < 1e-9 ? errors(i, k) / slack(i, k)
                        : (rest + lambdas[k] * errors(i, k)) / (room + lambdas[k] * slack(i, k));
        totals(2 * k, first / kRows) += error * error;
        totals(2 * k + 1, first / kRows) += error * error * error * error / weight;
      }
    }
  });
  const Vector sums = totals.rowwise().sum();
  return Eigen::Map<const Matrix>(sums.data(), 2, size);
}

Matrix RidgeGrid::sandwich(double lambda) const {
  const Eigen::ArrayXd factors = inverses(Vector::Constant(1, lambda)).col(0) * svd_.d.array();
  Matrix root = Matrix::Zero(design_.cols(), factors.size());
  for (Index k = 0; k < factors.size(); ++k)
    scatter(svd_.v.col(k) * factors[k], usable_, root.col(k));
  Matrix result = lower_kernel(design_.runtime(), root);
  mirror_lower(result);
  return result;
}

}  // namespace lariat
