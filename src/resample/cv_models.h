// Fits paths of any family to a data set and to its training folds, and predicts the held-out rows.
#pragma once

#include "newton/model.h"
#include "resample/cv_path.h"

namespace lariat {

struct RelaxOptions {
  // The shares of the penalised fit in its blends with the relaxed one. If empty, none is made.
  Vector gammas;
  double limit = kInfinity;  // The most columns in a refit. If infinite, 3 fewer than the rows.
};

struct CvModels {
  // Predictions have a column for each channel, lambda and gamma, the first changing fastest. With
  // `by_difference`, each error is the deviance of all rows less that of the training rows.
  CvPaths fits;
  std::vector<std::vector<Point>> relaxed;  // By alpha.
  Index responses = 1;
  double null_loss = 0;
};

// With no splits this is a plain fit. Reports one unit of work for each path.
CvModels cross_validate_models(const Runtime& runtime, const DataSet& data, const ModelSpec& spec,
                               const Splits& splits, const CvOptions& options,
                               const RelaxOptions& relax, bool by_difference);

// The deviance of each column of `eta`, for a loss with one channel. As in glmnet, the positive
// weights are scaled to average 1.
Vector deviances(const Runtime& runtime, const DataSet& data, const VectorView& weights,
                 const LossSpec& spec, const MatrixView& eta);

}  // namespace lariat
