// Fits Gaussian paths to a data set and to its training folds, and scores them on held-out rows.
#pragma once

#include "path/gaussian.h"
#include "resample/resampler.h"

namespace lariat {

struct CvOptions {
  Vector alphas;
  // The penalty factors of each split, if they differ from those of the whole.
  std::vector<Vector> split_factors;
  // Match a fold's models to the main ones by their place on the path, not by lambda.
  bool by_position = false;
  // Return every prediction, rather than each fold's mean squared error.
  bool predictions = false;
};

// One fold's results at the lambdas of one main path.
struct PathScore {
  FoldScore fold;
  double violation = 0;
  Stop stop = Stop::kNone;
};

struct CvPaths {
  Moments moments;
  std::vector<Path> paths;                     // By alpha.
  std::vector<std::vector<PathScore>> scores;  // By alpha, then by split.
};

// Interpolates linearly in lambda, and holds the ends of the fold's path beyond them.
std::vector<Blend> align(const Path& fold, const Path& main, bool by_position);

// What can be said of a fold's path before it has met the held-out rows.
PathScore score_of(const Path& path);

// With no splits this is a plain fit. Reports one unit of work for each path.
CvPaths cross_validate_paths(const Sample& whole, const VectorView& y, const PathSpec& spec,
                             const Splits& splits, const CvOptions& options);

}  // namespace lariat
