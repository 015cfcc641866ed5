// A quadratic loss that is given by its Gram matrix G: for each response, b'Gb / 2 - c'b plus a
// constant. Its cost does not depend on the number of rows. See Friedman, Hastie and Tibshirani
// (2010) on covariance updates.
#pragma once

#include "design/gram.h"
#include "solver/objective.h"

namespace lariat {

class GramObjective final : public Objective {
 public:
  // `scores` and `loss` are those at b = 0.
  GramObjective(const Runtime& runtime, std::unique_ptr<const Gram> gram, Matrix scores,
                double loss, double residual_size)
      : Objective(runtime, scores.size()),
        gram_(std::move(gram)),
        null_scores_(std::move(scores)),
        null_loss_(loss),
        residual_size_(residual_size) {}

  const Gram* gram() const override { return gram_.get(); }
  const Predictors* sparse_columns() const override {
    return is_dense() ? nullptr : &gram_->sparse()->source();
  }
  Index responses() const override { return null_scores_.cols(); }
  bool is_dense() const override { return gram_->sparse() == nullptr; }
  bool is_quadratic() const override { return true; }
  void select(const Indices& ids) override;
  void evaluate(Iterate& at, const Iterate& near) override;
  void evaluate_exactly(std::vector<Iterate>& points) override;
  void complete_scores(std::vector<Iterate>& points) override;
  Matrix all_scores(const Iterate& at) override;
  double residual_size(const Iterate& /*empty*/) const override { return residual_size_; }

  void freeze(const Iterate& /*at*/) override {}
  void hessian(const Indices& few, const Indices& many, MatrixSpan out) override;
  double diagonal(Index id) override { return gram_->diagonal(id / responses()); }
  double mean_curvature(Index /*id*/) const override { return 1; }
  double curvature(const Indices& ids, const Vector& direction) override;
  void coordinate_pass(const Iterate& at, const CoordinateStep& step) override;

  double evaluation_cost() const override;
  double hessian_cost(Index /*order*/) const override { return 0; }

 private:
  // The scores of every column at some points, side by side.
  Matrix scores_at(const Iterate* points, Index size) const;
  void evaluate_together(Iterate* points, Index size) const;

  std::unique_ptr<const Gram> gram_;
  Matrix null_scores_;
  double null_loss_, residual_size_;
  Index nonzero_ = 0;                              // At the point that was last evaluated.
  std::vector<std::pair<Index, Index>> selected_;  // The column and response of each variable.
};

}  // namespace lariat
