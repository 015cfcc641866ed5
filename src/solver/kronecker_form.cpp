#include <stdexcept>

#include "linalg/products.h"
#include "solver/forms.h"
#include "solver/tuning.h"

namespace lariat {
namespace {

// Adds the least share of the diagonal that makes the matrix positive definite in spite of
// rounding.
void factor_damped(Matrix matrix, const Vector& diagonal, Cholesky& factor) {
  for (double share = tuning::kDamping; share < 1; share *= 100) {
    matrix.diagonal() += share * diagonal;
    if (factor.factor(matrix, 0)) return;
  }
  throw std::range_error("The curvature of the loss is not finite. Rescale the data.");
}

}  // namespace

Indices KroneckerForm::whole_columns() const {
  const BlockPenalty& penalty = free_.penalty();
  const Index responses = objective_.responses();
  if (responses == 1 || !objective_.is_quadratic()) return {};
  Indices firsts;
  for (const Index g : free_.blocks) {
    const Block& block = penalty.blocks[g];
    if (penalty.ids[block.first] % responses != 0) continue;
    const bool tied = block.size == responses || block.lasso + block.ridge == 0;
    for (Index k = 0; k < responses; ++k) {
      if (!tied || !free_.is_free(block.first + k)) return {};
    }
    firsts.push_back(g);
  }
  return count(firsts) * responses == free_.order() ? firsts : Indices();
}

void KroneckerForm::update() {
  const Runtime& runtime = objective_.runtime();
  const BlockPenalty& penalty = free_.penalty();
  const Indices blocks = whole_columns();
  const Index order = count(blocks), responses = objective_.responses();
  Indices ids(order);
  Vector across(order);
  firsts_.resize(order);
  sides_.setZero(order, responses);
  for (Index c = 0; c < order; ++c) {
    const Curvature& curvature = free_.curvatures[blocks[c]];
    firsts_[c] = penalty.blocks[blocks[c]].first;
    ids[c] = penalty.ids[firsts_[c]];
    across[c] = curvature.across;
    if (curvature.across <= curvature.along) continue;
    sides_.row(c) =
        std::sqrt(curvature.across - curvature.along) * free_.side.segment(firsts_[c], responses);
  }
  Matrix gram(order, order), root = Matrix::Identity(padded(order), order);
  cache_.read(ids, ids, gram);
  const Vector diagonal = gram.diagonal();
  gram.diagonal() += across;
  factor_damped(std::move(gram), diagonal, capacitance_);
  capacitance_.eliminate(root);
  inverse_ = lower_kernel(runtime, root.topRows(order));
  mirror_lower(inverse_);
  factor_damped(
      Matrix::Identity(order, order) - inverse_.cwiseProduct(lower_kernel(runtime, sides_)),
      Vector::Ones(order), capacitance_);
}

void KroneckerForm::solve(Vector& v) {
  const Runtime& runtime = objective_.runtime();
  Matrix right(sides_.rows(), sides_.cols());
  for (Index c = 0; c < right.rows(); ++c) right.row(c) = v.segment(firsts_[c], right.cols());
  Matrix result = product(runtime, inverse_, right);
  Vector weights = result.cwiseProduct(sides_).rowwise().sum();
  capacitance_.solve(weights);
  right = weights.asDiagonal() * sides_;
  add_product(runtime, 1, inverse_, right, result);
  v.setZero();
  for (Index c = 0; c < right.rows(); ++c) v.segment(firsts_[c], right.cols()) = result.row(c);
}

}  // namespace lariat
