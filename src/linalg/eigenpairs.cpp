// Eigenvectors of a tridiagonal matrix by the implicit QR algorithm with Wilkinson's shift (Golub
// and Van Loan). Its rotations are recorded and then replayed on the wanted vectors only, so a few
// eigenvectors cost little and are still orthogonal to working precision.
#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "linalg/tridiagonal.h"

namespace lariat {
namespace {

// In the plane of coordinates `at` and `at + 1`.
struct Rotation {
  Index at;
  double c, s;
};

// One QR step on rows first..last, which chases a bulge down the diagonal.
void qr_step(Vector& d, Vector& e, Index first, Index last, std::vector<Rotation>& rotations) {
  const double half = (d[last - 1] - d[last]) / 2, corner = e[last - 1];
  const double shift =
      d[last] - corner * corner / (half + std::copysign(std::hypot(half, corner), half));
  double x = d[first] - shift, bulge = e[first];
  for (Index k = first; k < last; ++k) {
    const double length = std::sqrt(x * x + bulge * bulge);
    const double c = length > 0 ? x / length : 1, s = length > 0 ? bulge / length : 0;
    if (k > first) e[k - 1] = length;
    const double twist = s * (d[k + 1] - d[k]) + 2 * c * e[k];
    d[k] += s * twist;
    d[k + 1] -= s * twist;
    x = e[k] = c * twist - e[k];
    if (k + 1 < last) {
      bulge = s * e[k + 1];
      e[k + 1] *= c;
    }
    rotations.push_back({k, c, s});
  }
}

// Leaves the eigenvalues in d. The entries must be at most 1 in size.
std::vector<Rotation> diagonalise(const Runtime& runtime, Vector& d, Vector e) {
  std::vector<Rotation> rotations;
  rotations.reserve(d.size() * d.size());
  const auto negligible = [&](Index k) {
    return std::abs(e[k]) <= kEpsilon * (std::abs(d[k]) + std::abs(d[k + 1]) + 1e-3);
  };
  Index steps = 0;
  for (Index last = d.size() - 1; last > 0;) {
    Index first = last;
    while (first > 0 && !negligible(first - 1)) --first;
    if (first == last) {
      --last;
      continue;
    }
    if (++steps > 60 * d.size()) throw std::runtime_error("The eigenvalues did not converge.");
    runtime.poll();
    qr_step(d, e, first, last, rotations);
  }
  return rotations;
}

}  // namespace

Eigenpairs Tridiagonal::largest_eigenpairs(Index wanted) const {
  const Index size = diagonal_.size();
  const double scale = std::max(
      {diagonal_.lpNorm<Eigen::Infinity>(), subdiagonal_.lpNorm<Eigen::Infinity>(), 1e-300});
  Vector values = diagonal_ / scale;
  const std::vector<Rotation> rotations = diagonalise(runtime_, values, subdiagonal_ / scale);
  Indices order = sequence(size);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return values[a] > values[b]; });
  order.resize(wanted);

  Eigenpairs result{gather(values, order) * scale, Matrix(size, wanted)};
  runtime_.for_pieces(wanted, 64, [&](Index first, Index vectors) {
    Matrix rows = Matrix::Zero(padded(vectors), size);
    for (Index k = 0; k < vectors; ++k) rows(k, order[first + k]) = 1;
    for (auto turn = rotations.rbegin(); turn != rotations.rend(); ++turn) {
      double* column = &rows(0, turn->at);
      runtime_.kernels().rotate(column, column, column + rows.rows(), turn->c, -turn->s,
                                rows.rows());
    }
    result.vectors.middleCols(first, vectors) = rows.topRows(vectors).transpose();
  });
  apply_q(result.vectors);
  return result;
}

}  // namespace lariat
