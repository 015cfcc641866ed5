#include "linalg/tridiagonal.h"

#include <array>
#include <cmath>
#include <utility>

namespace lariat {

void Tridiagonal::make_reflector(Index k) {
  auto u = reflectors_.col(k).tail(reflectors_.rows() - k - 1);
  diagonal_[k] = reflectors_(k, k);
  if (u.size() == 0) return;
  const double norm = std::copysign(u.norm(), u[0]);
  subdiagonal_[k] = -norm;
  if (norm == 0) return;
  u[0] += norm;
  u /= std::sqrt(std::abs(norm)) * std::sqrt(std::abs(u[0]));
}

// Reflection k changes the trailing block by -(v w' + w v'). That change is applied in the same
// sweep that multiplies the block by the next reflector, so each step reads the block once.
Tridiagonal::Tridiagonal(const Runtime& runtime, Matrix a)
    : runtime_(runtime),
      reflectors_(std::move(a)),
      diagonal_(reflectors_.rows()),
      subdiagonal_(Vector::Zero(reflectors_.rows())) {
  const Index size = reflectors_.rows();
  Vector v = Vector::Zero(size), w = Vector::Zero(size), sums(size);
  for (Index k = 0; k < size; ++k) {
    runtime.poll();
    reflectors_.col(k).tail(size - k) -= v.tail(size - k) * w[k] + w.tail(size - k) * v[k];
    make_reflector(k);
    const double* u = &reflectors_(0, k);
    sums.setZero();
    for (Index j = k + 1; j < size; ++j) {
      const double dot = runtime.kernels().reflect(
          {&reflectors_(j, j), &v[j], &w[j], u + j, v[j], w[j], u[j], &sums[j], size - j});
      sums[j] += dot - reflectors_(j, j) * u[j];
    }
    const Index rest = size - k - 1;
    v.tail(rest) = reflectors_.col(k).tail(rest);
    w.tail(rest) = sums.tail(rest) - 0.5 * sums.tail(rest).dot(v.tail(rest)) * v.tail(rest);
  }
}

void Tridiagonal::apply_q(MatrixSpan vectors) const {
  constexpr Index kGroup = 8;
  const Index size = reflectors_.rows();
  const Kernels& kernels = runtime_.kernels();
  runtime_.for_pieces(vectors.cols(), kGroup, [&](Index first, Index cols) {
    std::array<const double*, kGroup> tails{};
    for (Index k = size - 2; k >= 0; --k) {
      const double* u = &reflectors_(k + 1, k);
      std::array<double, kGroup> dots{};
      for (Index j = 0; j < cols; ++j) tails[j] = &vectors(k + 1, first + j);
      kernels.inner_products({tails.data(), cols, &u, 1, size - k - 1, dots.data(), kGroup});
      kernels.multiply({size - k - 1, cols, 1, -1.0, u, size, dots.data(), 1, 1,
                        &vectors(k + 1, first), vectors.outerStride()});
    }
  });
}

Matrix Tridiagonal::solve_shifted(Vector b, const VectorView& shifts) const {
  const Index size = b.size();
  for (Index k = 0; k + 1 < size; ++k) {
    const auto u = reflectors_.col(k).tail(size - k - 1);
    b.tail(u.size()) -= u.dot(b.tail(u.size())) * u;
  }
  Matrix solutions(size, shifts.size());
  Vector ratios(size);
  for (Index s = 0; s < shifts.size(); ++s) {
    auto x = solutions.col(s);
    double carried_pivot = 0, carried_value = 0;
    for (Index i = 0; i < size; ++i) {
      const double inverse = 1 / (diagonal_[i] + shifts[s] - carried_pivot);
      ratios[i] = subdiagonal_[i] * inverse;
      x[i] = (b[i] - carried_value) * inverse;
      carried_pivot = subdiagonal_[i] * ratios[i];
      carried_value = subdiagonal_[i] * x[i];
    }
    for (Index i = size - 2; i >= 0; --i) x[i] -= ratios[i] * x[i + 1];
  }
  apply_q(solutions);
  return solutions;
}

// The trace is the derivative of log det(T + shift * I), the sum of the logs of the pivots.
double Tridiagonal::inverse_trace(double shift) const {
  double trace = 0, carried_pivot = 0, carried_slope = 0;
  for (Index i = 0; i < diagonal_.size(); ++i) {
    const double pivot = diagonal_[i] + shift - carried_pivot;
    const double share = (1 + carried_slope) / pivot;
    trace += share;
    carried_pivot = subdiagonal_[i] * subdiagonal_[i] / pivot;
    carried_slope = carried_pivot * share;
  }
  return trace;
}

}  // namespace lariat
