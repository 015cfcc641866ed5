#include "components/validate.h"

#include <algorithm>
#include <cmath>

#include "linalg/products.h"

namespace lariat {
namespace {

// The components are orthogonal, so each takes its own share from the training error.
SegmentFit summarise(const Components& found, const Matrix& held_out_scores, Vector y_variances,
                     Index models) {
  const Index responses = y_variances.size();
  SegmentFit fit{accumulate(held_out_scores, found.y_loadings, models), Matrix(),
                 Vector(responses * models), found.count(), y_variances.isZero(0)};
  for (Index a = 0; a < models; ++a) {
    if (a < found.count()) y_variances -= found.y_loadings.col(a).cwiseAbs2() * found.sizes[a];
    fit.training_error.segment(a * responses, responses) = y_variances.cwiseMax(0);
  }
  return fit;
}

Components from_square(const Runtime& runtime, const Space& space, const Matrix& square,
                       const Matrix& cross, const ValidationSpec& spec) {
  if (spec.method == ComponentMethod::kPrincipal) {
    return principal_components(runtime, space, square, cross, spec.components);
  }
  return partial_least_squares(runtime, space, cross, spec.method, spec.components, false);
}

Matrix submatrix(const Matrix& matrix, const Indices& rows, const Indices& cols) {
  Matrix result(count(rows), count(cols));
  for (Index k = 0; k < count(cols); ++k) result.col(k) = gather(matrix.col(cols[k]), rows);
  return result;
}

SegmentFit fit_fold(const Fold& fold, const Indices& held_out, const BlockSpec& layout,
                    const ValidationSpec& spec) {
  const Runtime& runtime = fold.training.runtime();
  const Blocks blocks(fold.training, fold.moments, layout);
  Components found;
  if (fold.training_sums && !blocks.usable().empty()) {
    const Matrix all = fold.training_sums->gram(blocks.scaling());
    const Matrix gram = submatrix(all, blocks.usable(), blocks.usable());
    found = from_square(runtime, gram_space(runtime, gram), gram,
                        submatrix(all, blocks.usable(), blocks.responses()), spec);
  } else {
    found = components_from_columns(runtime, blocks.x(), blocks.y(), spec.method, spec.components,
                                    false);
  }
  SegmentFit fit =
      summarise(found, blocks.project(held_out, found.projection),
                gather(blocks.scaling().norm, blocks.responses()).cwiseAbs2(), spec.components);
  blocks.restore_responses(fit.predictions);
  if (spec.keep_coefficients) {
    fit.coefficients =
        blocks.on_all_predictors(accumulate(found.projection, found.y_loadings, spec.components));
  }
  return fit;
}

// The inner products of all rows, from which any training set's follow by centring again.
class RowKernel {
 public:
  RowKernel(const Sample& whole, const Moments& moments, const BlockSpec& layout)
      : whole_(whole), layout_(layout) {
    const Index n = whole.x().rows();
    const Blocks blocks(whole, moments, layout);
    const Sample unweighted(whole.runtime(), whole.x(), Vector::Ones(n));
    const Vector factors =
        Vector::Constant(count(blocks.usable()), std::sqrt(static_cast<double>(n)));
    kernel_ = Design(unweighted, blocks.scaling()).lower_kernel(blocks.usable(), factors);
    mirror_lower(kernel_);
  }

  SegmentFit fit(const Split& split, const ValidationSpec& spec) const {
    const Runtime& runtime = whole_.runtime();
    const Index n = whole_.x().rows(), responses = whole_.cols() - layout_.predictors;
    const Indices& held_out = split.held_out;
    const Vector weights = split.training_weights(whole_.weights());
    const DenseMatrix y(whole_.x().col(layout_.predictors).data(), n, responses);
    const Sample training(runtime, y, weights);
    const Blocks y_blocks(training, column_moments(training), {0, layout_.centre});

    // Entry (i, j) of the centred kernel is K(i, j) - shifts[i] - shifts[j].
    Vector shifts = Vector::Zero(n);
    if (layout_.centre) {
      shifts = inner_products(runtime, columns_of(kernel_.leftCols(n)), training.weights());
      shifts.array() -= shifts.dot(training.weights()) / 2;
    }
    const Index size = padded(training.size());
    Vector weighted_shifts = Vector::Zero(size);
    training.load(shifts.data(), 0, 1, 0, training.size(), weighted_shifts.data());
    const auto against_training = [&](Index row, double factor, VectorSpan out) {
      training.load(&kernel_(0, row), shifts[row], factor, 0, training.size(), out.data());
      out -= factor * weighted_shifts;
    };
    Matrix outside = Matrix::Zero(size, count(held_out)), cross(2 * size, responses);
    for (Index i = 0; i < count(held_out); ++i) against_training(held_out[i], 1, outside.col(i));

    const auto times = [&](const VectorView& v) { return training_product(training, shifts, v); };
    cross.topRows(size) = y_blocks.y();
    for (Index k = 0; k < responses; ++k) cross.col(k).tail(size) = times(cross.col(k).head(size));
    const double trace = training.weights().dot(kernel_.diagonal().head(n) - 2 * shifts);

    Matrix square;  // Only principal components need it written out.
    if (spec.method == ComponentMethod::kPrincipal) square.setZero(size, size);
    for (Index i = 0; i < std::min(training.size(), square.cols()); ++i) {
      against_training(training.rows()[i], training.roots()[i], square.col(i));
    }
    const Components found =
        from_square(runtime, kernel_space(size, trace, times), square, cross, spec);
    SegmentFit fit =
        summarise(found, transposed_product(runtime, outside, found.projection.topRows(size)),
                  y_blocks.scaling().norm.cwiseAbs2(), spec.components);
    y_blocks.restore_responses(fit.predictions);
    return fit;
  }

 private:
  // The weighted and centred kernel of the training rows, times v.
  Vector training_product(const Sample& training, const Vector& shifts, const VectorView& v) const {
    const Index n = shifts.size(), size = training.size();
    Vector spread = Vector::Zero(kernel_.cols()), image = spread, result = Vector::Zero(v.size());
    scatter(v.head(size).cwiseProduct(training.roots()), training.rows(), spread);
    training.runtime().kernels().symmetric_product(kernel_.data(), kernel_.cols(), spread.data(),
                                                   image.data());
    image.head(n) -= spread.sum() * shifts;
    training.load(image.data(), shifts.dot(spread.head(n)), 1, 0, size, result.data());
    return result;
  }

  const Sample& whole_;
  BlockSpec layout_;
  Matrix kernel_;
};

}  // namespace

std::vector<SegmentFit> validate_components(const Sample& whole, const BlockSpec& blocks,
                                            const Splits& segments, const ValidationSpec& spec) {
  const Runtime& runtime = whole.runtime();
  const Index n = whole.x().rows(), p = blocks.predictors;
  // A cross-product costs as much as one pass over x for every 4 of its rows, and a component two
  // passes.
  const bool pays = spec.method == ComponentMethod::kPrincipal ||
                    std::min(n, p) < 8 * count(segments) * spec.components;
  const bool share = pays && spec.faintest > 1e-8;
  const Folds folds(whole, whole.x().col(whole.cols() - 1), segments, share && p <= n);
  std::optional<RowKernel> kernel;
  if (share && p > n && !blocks.scale_x && !spec.keep_coefficients)
    kernel.emplace(whole, folds.moments(), blocks);

  std::vector<SegmentFit> fits(segments.size());
  const auto keep = [&](Index k, SegmentFit fit) {
    fits[k] = std::move(fit);
    runtime.advance(1);
  };
  // The kernel serves a segment without the moments of its fold, which would take a pass over x.
  if (kernel) {
    runtime.parallel_for(count(segments),
                         [&](Index k) { keep(k, kernel->fit(segments[k], spec)); });
  } else {
    folds.for_each([&](Index k, const Fold& fold) {
      keep(k, fit_fold(fold, segments[k].held_out, blocks, spec));
    });
  }
  return fits;
}

}  // namespace lariat
