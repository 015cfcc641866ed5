// Transductive ridge regression.
#include "structured/estimators.h"

namespace lariat {

// With [X; Z] = U D V' and the rows of U for X equal to P S W', both terms are diagonal in W.
Matrix transductive_ridge(const Runtime& runtime, const MatrixView& x, const MatrixView& z,
                          const VectorView& y, const VectorView& lambdas) {
  const Index p = x.cols();
  Matrix both(x.rows() + z.rows(), p);
  both << x, z;
  Vector factors(p);
  for (Index j = 0; j < p; ++j) {
    factors[j] = x.col(j).isZero(0) ? 0 : 1 / both.col(j).norm();
    both.col(j) *= factors[j];
  }
  const Svd whole = thin_svd(runtime, both), own = thin_svd(runtime, whole.u.topRows(x.rows()));
  const Eigen::ArrayXd scores = inner_products(runtime, columns_of(own.u), y),
                       s = own.d.array().min(1.0);
  Matrix result(p + 1, lambdas.size()), weights(s.size(), lambdas.size());
  for (Index k = 0; k < lambdas.size(); ++k) {
    const Eigen::ArrayXd gains = s / (s.square() + lambdas[k] * (1 - s.square()));
    weights.col(k) = gains * scores;
    result(p, k) = (gains * s).sum();
  }
  const Matrix rotated = whole.d.cwiseInverse().asDiagonal() * product(runtime, own.v, weights);
  result.topRows(p) = factors.asDiagonal() * product(runtime, whole.v, rotated);
  return result;
}

}  // namespace lariat
