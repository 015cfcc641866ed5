// Conversions that the bindings of all penalised paths share.
#pragma once

#include "bind_models.h"
#include "loss/loss.h"
#include "resample/cv_path.h"

namespace lariat::bind {

PathSpec read_spec(const Rcpp::List& settings);
CvOptions read_cv_options(const Rcpp::List& settings, const Rcpp::List& resampling);
Distribution read_distribution(const std::string& name);
Link read_link(const std::string& name);

// `points` replaces those of the path.
Fields path_fields(const Runtime& runtime, const Path& path, const std::vector<Point>& points);
Rcpp::List wrap_scores(const std::vector<PathScore>& scores);

}  // namespace lariat::bind
