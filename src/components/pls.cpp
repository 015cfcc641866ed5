// Partial least squares without deflating Z (Dayal and MacGregor 1997; de Jong 1993 for SIMPLS).
// Each direction is orthogonalised twice against all before it, which keeps the scores orthogonal.
#include <algorithm>
#include <cmath>
#include <utility>

#include "components/components.h"
#include "linalg/products.h"
#include "linalg/tridiagonal.h"

namespace lariat {
namespace {

class PlsBuilder {
 public:
  PlsBuilder(const Runtime& runtime, const Space& space, Matrix cross, bool simpls, Index wanted)
      : runtime_(runtime),
        space_(space),
        simpls_(simpls && cross.cols() > 1),
        unexplained_(std::move(cross)),
        target_(simpls_ ? unexplained_ : Matrix()),
        found_{Matrix(unexplained_.rows(), wanted), Matrix(unexplained_.rows(), wanted),
               Matrix(unexplained_.rows(), wanted), Matrix(unexplained_.cols(), wanted),
               Vector(wanted)},
        loading_basis_(unexplained_.rows(), simpls_ ? wanted : 0) {}

  // False if there is no further component.
  bool extend(bool exhaustive) {
    runtime_.poll();
    Vector weight = strongest_direction();
    const double strength = dot(weight, weight);
    if (size_ == 0) first_strength_ = strength;
    const double blur =
        space_.dual ? space_.resolution * space_.trace * head(weight).squaredNorm() : 0;
    if (strength > std::max(1e-26 * first_strength_, blur)) return add(std::move(weight));
    if (!exhaustive) return false;
    // The responses are explained as far as they can be. Further components only span Z.
    const Vector any = Vector::LinSpaced(weight.size(), 1, 1e3 * static_cast<double>(size_ + 1))
                           .array()
                           .square()
                           .sin();
    return add(space_.image(any));
  }

  Components finish() {
    found_.truncate(size_);
    return std::move(found_);
  }

 private:
  VectorView head(const Vector& v) const { return v.head(space_.dimension); }
  double dot(const VectorView& u, const VectorView& v) const {
    return u.head(space_.dimension).dot(v.tail(space_.dimension));
  }
  Vector dots(const MatrixView& columns, const Vector& v) const {
    return inner_products(runtime_, columns_of(columns), v.tail(space_.dimension));
  }

  // Takes from v the combination of `along` that leaves it orthogonal to `against`.
  void clear(Vector& v, const Matrix& along, const Matrix& against) const {
    for (int pass = 0; pass < 2; ++pass) {
      add_combination(runtime_, columns_of(along.leftCols(size_)),
                      -dots(against.leftCols(size_), v), v);
    }
  }

  // The leading left singular vector of the cross-products, times its singular value.
  Vector strongest_direction() const {
    const Matrix& cross = simpls_ ? target_ : unexplained_;
    Vector direction = cross.col(0);
    if (cross.cols() > 1) {
      const Matrix square = transposed_product(runtime_, cross.topRows(space_.dimension),
                                               cross.bottomRows(space_.dimension));
      Vector mix = Tridiagonal(runtime_, square).largest_eigenpairs(1).vectors;
      if (mix.maxCoeff() < -mix.minCoeff()) mix = -mix;
      direction.setZero();
      add_combination(runtime_, columns_of(cross), mix, direction);
    }
    return direction;
  }

  bool add(Vector weight) {
    if (!simpls_) clear(weight, found_.weights, found_.weights);
    // Cancellation has parted the tail of a dual vector from its head.
    if (space_.dual && dot(weight, weight) < 1e-8 * first_strength_) {
      weight.tail(space_.dimension) =
          space_.image(head(weight).replicate(2, 1)).tail(space_.dimension);
    }
    if (!(dot(weight, weight) > 0)) return false;
    weight /= std::sqrt(dot(weight, weight));
    Vector projection = weight;
    clear(projection, found_.projection, found_.loadings);
    const Vector image = space_.image(projection);
    const double size = dot(projection, image);
    if (!(size > space_.resolution * space_.trace * std::max(dot(projection, projection), 1.0)))
      return false;

    const Vector y_loading = dots(unexplained_, projection) / size;
    for (Index k = 0; k < y_loading.size(); ++k) unexplained_.col(k) -= y_loading[k] * image;
    if (simpls_) deflate_target(image);
    found_.weights.col(size_) = weight;
    found_.projection.col(size_) = projection;
    found_.loadings.col(size_) = image / size;
    found_.y_loadings.col(size_) = y_loading;
    found_.sizes[size_++] = size;
    return true;
  }

  // SIMPLS keeps the part of Z'Y that is orthogonal to the loadings.
  void deflate_target(Vector loading) {
    clear(loading, loading_basis_, loading_basis_);
    loading /= std::sqrt(dot(loading, loading));
    const Vector overlaps = dots(target_, loading);
    for (Index k = 0; k < overlaps.size(); ++k) target_.col(k) -= overlaps[k] * loading;
    loading_basis_.col(size_) = loading;
  }

  const Runtime& runtime_;
  const Space& space_;
  bool simpls_;
  Matrix unexplained_;  // Z' times the residuals.
  Matrix target_;
  Components found_;
  Matrix loading_basis_;
  Index size_ = 0;
  double first_strength_ = 0;
};

}  // namespace

Components partial_least_squares(const Runtime& runtime, const Space& space, Matrix cross,
                                 ComponentMethod method, Index wanted, bool exhaustive) {
  PlsBuilder builder(runtime, space, std::move(cross), method == ComponentMethod::kSimpls, wanted);
  Index found = 0;
  while (found < wanted && builder.extend(exhaustive)) ++found;
  return builder.finish();
}

}  // namespace lariat
