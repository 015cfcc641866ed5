// Regression on a few orthogonal components: partial least squares and principal components.
#pragma once

#include <cstdint>
#include <functional>

#include "linalg/runtime.h"
#include "linalg/types.h"

namespace lariat {

// NIPALS, the kernel algorithms and orthogonal scores are one method. SIMPLS differs from it only
// with several responses.
enum class ComponentMethod : std::uint8_t { kNipals, kSimpls, kPrincipal };

// Each has a column or an entry for every component. The scores are T = Z * projection.
struct Components {
  Matrix weights;  // Of unit length.
  Matrix projection;
  Matrix loadings;    // Z'T / sizes.
  Matrix y_loadings;  // Y'T / sizes.
  Vector sizes;       // The squared lengths of the scores.

  Index count() const { return sizes.size(); }
  void truncate(Index kept);
};

// How Z'Z acts on directions in the space of the predictors.
//
// In the dual form a direction Z'a is stored as a with Z Z'a below it, so only the n x n kernel is
// needed. Either way, the inner product of u and v is that of u's head with v's tail.
struct Space {
  Index dimension;  // Of the head and of the tail, which are the same entries unless dual.
  bool dual;
  double trace;
  double resolution;  // The share of the trace below which a squared length is rounding error.
  std::function<Vector(const Vector&)> image;
};

// The matrices must outlive the spaces.
Space column_space(const Runtime& runtime, const Matrix& z);
Space gram_space(const Runtime& runtime, const Matrix& gram);
// `times` multiplies a vector by the kernel.
Space kernel_space(Index order, double trace,
                   const std::function<Vector(const VectorView&)>& times);

// Partial least squares from `cross` = Z'Y. It ends early if Z has no further dimension, and also
// once it has reached least squares unless `exhaustive`.
Components partial_least_squares(const Runtime& runtime, const Space& space, Matrix cross,
                                 ComponentMethod method, Index wanted, bool exhaustive);

// Principal components from the Gram matrix, or from the kernel with `cross` in the dual form.
Components principal_components(const Runtime& runtime, const Space& space, const Matrix& square,
                                const Matrix& cross, Index wanted);

// The most accurate route, from the columns themselves.
Components components_from_columns(const Runtime& runtime, const Matrix& z, const Matrix& y,
                                   ComponentMethod method, Index wanted, bool exhaustive);

// Column a * responses + k is the sum over the first a + 1 components of basis * y_loadings(k, .).
// With the scores as basis these are fitted values, and with the projection, coefficients. Past
// the last component the last model is repeated, up to `models`.
Matrix accumulate(const MatrixView& basis, const Matrix& y_loadings, Index models);

}  // namespace lariat
