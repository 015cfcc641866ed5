// The degrees of freedom of a penalised fit: the trace of (H + P)^-1 H on the free variables, where
// H and P are the Hessians of the loss and of the penalty.
#include <stdexcept>

#include "linalg/products.h"
#include "linalg/tridiagonal.h"
#include "path/orthonormal.h"
#include "solver/forms.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// Makes the columns orthonormal, zeroing the dependent ones, and returns their rank.
Index orthonormalise(Matrix& basis) {
  Index rank = 0;
  for (Index j = 0; j < basis.cols(); ++j) {
    auto column = basis.col(j);
    const double before = column.squaredNorm();
    for (Index i = 0; i < 2 * j; ++i) column -= basis.col(i % j).dot(column) * basis.col(i % j);
    const bool independent = column.squaredNorm() > tuning::kDependentPivot * before;
    column *= independent ? 1 / column.norm() : 0;
    rank += independent ? 1 : 0;
  }
  return rank;
}

// For dense least squares with a diagonal P: the hat matrix for any multiple of P, from the smaller
// of the Gram matrix and the kernel.
class Smoother {
 public:
  Smoother(const Design& design, const Indices& free, const Vector& curvatures) {
    const Runtime& runtime = design.runtime();
    const Indices curved = positive_rows(curvatures);
    Indices shrunk, unshrunk;
    for (Index k = 0; k < count(free); ++k)
      (curvatures[k] > 0 ? shrunk : unshrunk).push_back(free[k]);
    Matrix basis = design.block(unshrunk), z = design.block(shrunk);
    rank_ = orthonormalise(basis);
    add_product(runtime, -1, basis, transposed_product(runtime, basis, z), z);
    for (Index k = 0; k < z.cols(); ++k) z.col(k) /= std::sqrt(curvatures[curved[k]]);

    order_ = std::min(z.rows(), z.cols());
    Matrix square = order_ == z.cols() ? lower_gram(runtime, z) : lower_kernel(runtime, z);
    floor_ = tuning::kDamping * square.trace() / static_cast<double>(std::max<Index>(order_, 1));
    reduced_.emplace(runtime, std::move(square));
  }

  double trace(double multiple) const {
    const double shift = std::max(multiple, floor_);
    return static_cast<double>(rank_ + order_) - shift * reduced_->inverse_trace(shift);
  }

 private:
  Index rank_, order_;
  double floor_;
  std::optional<Tridiagonal> reduced_;
};

Vector least_squares_df(const Problem& problem, const Model& model,
                        const std::vector<Point>& points) {
  Vector result(count(points)), last_curvatures;
  std::optional<Smoother> smoother;
  Indices last;
  for (Index m = 0; m < count(points); ++m) {
    const double lambda = points[m].lambda;
    const BlockPenalty penalty = model.penalty(columns_in(points[m], 1));
    const Vector beta = model.from_point(penalty, points[m]);
    Indices free;
    Vector curvatures(beta.size());
    for (Index i = 0; i < beta.size(); ++i) {
      if (beta[i] == 0 || !penalty.is_inside(i, beta[i])) continue;
      // That of the elastic net and the bridge is in proportion to lambda.
      curvatures[count(free)] =
          penalty.terms(penalty.blocks[i], std::abs(beta[i]), lambda > 0 ? 1 : 0).curvature;
      free.push_back(penalty.ids[i]);
    }
    curvatures.conservativeResize(count(free));
    if (!smoother || free != last || curvatures != last_curvatures)
      smoother.emplace(problem.design(), free, curvatures);
    result[m] = smoother->trace(lambda > 0 ? lambda : 1);
    last = std::move(free);
    last_curvatures = std::move(curvatures);
  }
  return result;
}

Vector general_df(const Model& model, RowObjective& objective, const std::vector<Point>& points) {
  constexpr Index kLargest = 2500;  // A path of a hundred such models takes a minute.
  for (const Point& point : points) {
    if (count(point.support) <= kLargest) continue;
    throw std::length_error(
        "Degrees of freedom with a ridge or group penalty are limited to 2500 non-zero "
        "coefficients for this kind of fit. Use cross-validation, or larger lambdas.");
  }
  FreeSet free(objective);
  GramCache cache = hessian_cache(objective, true);
  CholeskyForm form(objective, cache, free, false);
  form.set_damping(tuning::kDamping, 0);
  const auto intercepts =
      static_cast<double>(model.penalty({}).size() -
                          (model.shape().shift_invariant && model.penalty({}).size() > 0 ? 1 : 0));
  Vector result = Vector::Constant(count(points), std::nan(""));
  for (Index m = 0; m < count(points); ++m) {
    form.clear();
    form.renumber(
        free.select(model.penalty(model.whole_groups(columns_in(points[m], model.responses())))));
    objective.select(free.penalty().ids);
    Iterate at{model.from_point(free.penalty(), points[m]), {}, {}, {}};
    objective.evaluate(at, at);
    if (at.loss == kInfinity) continue;
    objective.freeze(at);
    cache.keep_only([&](Index id) { return objective.is_quadratic() && free.place(id) >= 0; });
    free.check(at, {points[m].lambda, kInfinity, 0}, FreeSet::Entry::kAll, false);
    for (Index i = 0; i < at.beta.size(); ++i) {
      if (at.beta[i] <= free.bounds(i).lower || at.beta[i] >= free.bounds(i).upper) free.hold(i);
    }
    form.update();
    result[m] = form.hat_trace() - intercepts;
  }
  return result;
}

}  // namespace

Vector degrees_of_freedom(const Problem& problem, const Outcome& outcome, const PathSpec& spec,
                          const std::vector<Point>& points) {
  if (spec.penalty.orthonormal) {
    const Orthonormal groups(problem, spec);
    return degrees_of_freedom(groups.problem(), outcome, groups.spec(),
                              groups.from_original(points));
  }
  Setup setup(problem, outcome, spec);
  const Model& model = setup.model();
  const bool diagonal = model.responses() == 1 && spec.penalty.groups.empty();
  return model.shape().centred && diagonal && problem.sample.is_dense()
             ? least_squares_df(problem, model, points)
             : general_df(model, setup.rows(), setup.joined(points));
}

}  // namespace lariat
