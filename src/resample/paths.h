// Fits paths to a data set and to its training folds, and scores them on the held-out rows.
#pragma once

#include "path/fit.h"
#include "resample/resampler.h"

namespace lariat {

// The weighted mean and variance of a measure of error over each fold's rows. These have a row for
// each fold and a column for each model. A measure of pairs of rows has no variance.
struct Measured {
  Matrix mean, variance;
};

// Measures the error of some splits. `predictions` has the held-out rows of each in turn, and
// `links` columns for each model.
using Measure =
    std::function<Measured(const Indices& splits, const Matrix& predictions, Index links)>;

struct CvOptions {
  Vector alphas;
  // The penalty factors of each split, if they differ from those of the whole.
  std::vector<Vector> split_factors;
  // Match a fold's models to the main ones by their place on the path, not by lambda.
  bool by_position = false;
  // Return every prediction. Folds that get no error return theirs anyway.
  bool predictions = false;
  // Each error is what the held-out rows add to the deviance of the training rows.
  bool by_difference = false;
  // Return each fold's path, and find the errors of its models.
  bool keeps_paths = false, scores = true;
  // The shares of the penalised fit in its blends with the relaxed one. If empty, none is made.
  Vector gammas;
  double relax_limit =
      kInfinity;  // The most columns in a refit. If infinite, 3 fewer than the rows.
  // If given, this finds the errors, a few folds at a time and only on the caller's thread.
  // Otherwise a least-squares fit with one response and no blends gets its mean squared errors.
  Measure measure = {};
};

// One fold's results at the lambdas of one main path. Predictions have a column for each linear
// predictor, lambda and gamma, the first changing fastest.
struct PathScore {
  FoldScore fold;
  Vector variance;  // From CvOptions::measure.
  double violation = 0;
  Stop stop = Stop::kNone;
  Index size = 0;  // Of the fold's own path.
  std::vector<Point> points;
};

struct CvPaths {
  Moments moments;
  std::vector<Fit> fits;                       // By alpha.
  std::vector<std::vector<PathScore>> scores;  // By alpha, then by split.
};

// With no splits this is a plain fit. Reports one unit of work for each path.
CvPaths cross_validate_paths(const Sample& whole, const Outcome& outcome, const PathSpec& spec,
                             const Splits& splits, const CvOptions& options);

// The deviance of each column of `eta`, for a loss with one linear predictor. As in glmnet, the
// positive weights are scaled to average 1.
Vector deviances(const Runtime& runtime, const Outcome& outcome, const VectorView& weights,
                 const LossSpec& spec, const MatrixView& eta);

}  // namespace lariat
