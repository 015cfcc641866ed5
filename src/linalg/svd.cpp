// The eigenvectors V of A'A are poor for small singular values, but they leave B = A V with nearly
// orthogonal columns. Jacobi's method on B'B then recovers those values to high relative accuracy
// (Demmel and Veselic 1992).
#include "linalg/svd.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/products.h"
#include "linalg/tridiagonal.h"

namespace lariat {
namespace {

constexpr double kNegligibleValue = 1e-11;

// The rotation that makes `gram` diagonal. Entries below `floor` squared are taken as zero columns.
Matrix jacobi_rotation(const Runtime& runtime, Matrix gram, double floor) {
  const Index size = gram.cols();
  mirror_lower(gram);
  Matrix rotation = Matrix::Identity(size, size);
  const auto turn = [&](Matrix& m, Index i, Index j, double c, double s) {
    runtime.kernels().rotate(&m(0, i), &m(0, i), &m(0, j), c, s, size);
  };
  bool turned = true;
  for (int sweep = 0; sweep < 30 && std::exchange(turned, false); ++sweep) {
    for (Index j = 1; j < size; ++j) {
      runtime.poll();
      for (Index i = 0; i < j; ++i) {
        const double a = gram(i, i), b = gram(j, j), off = gram(i, j);
        if (std::min(a, b) < floor * floor || std::abs(off) <= 1e-13 * std::sqrt(a) * std::sqrt(b))
          continue;
        const double zeta = (a - b) / (2 * off);
        const double t = std::copysign(1.0, zeta) / (std::abs(zeta) + std::hypot(1.0, zeta));
        const double c = 1 / std::hypot(1.0, t);
        turn(gram, i, j, c, t * c);
        turn(rotation, i, j, c, t * c);
        gram(i, i) = a + t * off;
        gram(j, j) = b - t * off;
        gram(i, j) = gram(j, i) = 0;
        for (Index k = 0; k < size; ++k) {
          gram(i, k) = gram(k, i);
          gram(j, k) = gram(k, j);
        }
        turned = true;
      }
    }
  }
  return rotation;
}

Svd tall_svd(const Runtime& runtime, const MatrixView& a) {
  Matrix v = Tridiagonal(runtime, lower_gram(runtime, a)).largest_eigenpairs(a.cols()).vectors;
  Matrix b = product(runtime, a, v);
  Vector d = b.colwise().norm();
  const double floor = kNegligibleValue * d.maxCoeff();
  if ((d.array() > floor && d.array() < 1e-3 * d.maxCoeff()).any()) {
    const Matrix rotation = jacobi_rotation(runtime, lower_gram(runtime, b), floor);
    b = product(runtime, b, rotation);
    v = product(runtime, v, rotation);
    d = b.colwise().norm();
  }
  Indices order = sequence(d.size());
  std::stable_sort(order.begin(), order.end(), [&](Index i, Index j) { return d[i] > d[j]; });
  order.resize((d.array() > floor).count());
  Svd result{Matrix(a.rows(), count(order)), gather(d, order), Matrix(a.cols(), count(order))};
  for (Index k = 0; k < count(order); ++k) {
    result.u.col(k) = b.col(order[k]) / result.d[k];
    result.v.col(k) = v.col(order[k]);
  }
  return result;
}

}  // namespace

Svd thin_svd(const Runtime& runtime, const MatrixView& a) {
  if (a.rows() >= a.cols()) return tall_svd(runtime, a);
  Svd result = tall_svd(runtime, Matrix(a.transpose()));
  result.u.swap(result.v);
  return result;
}

}  // namespace lariat
