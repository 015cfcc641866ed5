// Conversions that the bindings of all linear models share.
#pragma once

#include "bind.h"
#include "resample/resampler.h"

namespace lariat::bind {

// From the fields intercept, standardize and about_centre.
Preparation read_preparation(const Rcpp::List& settings);

// From a list of the held-out rows of each, which may have the attribute `training`.
Splits read_splits(const Rcpp::List& list);

// From the fields a0, beta (a dgCMatrix) and lambda, which may be shared by runs of models.
std::vector<Point> read_points(const Rcpp::List& models);

// The coefficients come as the slots of a dgCMatrix: rows, starts and values.
Fields point_fields(const Runtime& runtime, const std::vector<Point>& points);
Fields moment_fields(const Moments& moments);
Fields score_fields(const FoldScore& score);

}  // namespace lariat::bind
