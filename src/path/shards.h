// Paths on data that is seen only through sums over its shards. A pass is costly, so each brings
// back the loss, score and Hessian at a whole batch of lambdas, which then take proximal Newton
// steps together.
#pragma once

#include "path/fit.h"

namespace lariat {

// For each of some models: the mean loss, and its scores and the lower triangle of its Hessian in
// the p standardised columns and then the intercept. The Hessians stand side by side.
struct LossSums {
  Vector loss;
  Matrix scores, hessians;
};

// The sums over one shard, times its total weight. `z` has a last column of ones.
LossSums sum_loss(const Runtime& runtime, const LossSpec& spec, const DenseMatrix& z,
                  const Outcome& outcome, const VectorView& weights, const MatrixView& beta,
                  bool with_hessians);

struct Shards {
  std::function<LossSums(const Matrix& beta, bool with_hessians)> sum;
  Moments moments;
  Index rows;
  double residual_size;
};

// Reports one unit of work.
Fit fit_shards(const Runtime& runtime, const Shards& shards, const PathSpec& spec);
Certificate certify_shards(const Runtime& runtime, const Shards& shards, const PathSpec& spec,
                           const std::vector<Point>& points);

}  // namespace lariat
