// Bindings for elastic-net paths.
#include "bind_path.h"

#include <array>
#include <string>

#include "path/evaluate.h"

namespace lariat::bind {

PathSpec read_spec(const Rcpp::List& settings) {
  const auto number = [&](const char* name) { return Rcpp::as<double>(settings[name]); };
  const auto whole = [&](const char* name) { return static_cast<Index>(number(name)); };
  PathSpec spec;
  spec.penalty = {vector_field(settings, "alpha")[0], vector_field(settings, "factors"),
                  vector_field(settings, "lower"), vector_field(settings, "upper")};
  spec.path.lambda = vector_field(settings, "lambda");
  spec.path.grid_size = whole("grid_size");
  spec.path.min_ratio = number("min_ratio");
  spec.path.tolerance = number("tolerance");
  spec.path.max_rounds = whole("max_rounds");
  spec.path.max_nonzero = whole("max_nonzero");
  spec.path.max_ever_nonzero = whole("max_ever_nonzero");
  spec.path.min_lambdas = whole("min_lambdas");
  spec.path.min_gain = number("min_gain");
  spec.path.max_explained = number("max_explained");
  if (settings.containsElementNamed("gain")) {
    spec.path.gain =
        named<Gain>(settings["gain"], {"relative", "absolute", "of_remainder", "lagged"});
  }
  spec.preparation = read_preparation(settings);
  const std::string route = settings["route"];
  if (route != "auto") spec.route = route == "naive" ? Route::kColumns : Route::kGram;
  return spec;
}

CvOptions read_cv_options(const Rcpp::List& settings, const Rcpp::List& resampling) {
  CvOptions options{
      vector_field(settings, "alpha"), {}, resampling["by_position"], resampling["predictions"]};
  const Rcpp::List split_factors = resampling["factors"];
  for (const Rcpp::NumericVector factors : split_factors) {
    options.split_factors.emplace_back(view(factors));
  }
  return options;
}

Distribution read_distribution(const std::string& name) {
  return named<Distribution>(name,
                             {"gaussian", "binomial", "poisson", "Gamma", "inverse.gaussian"});
}

Link read_link(const std::string& name) {
  return named<Link>(name, {"identity", "log", "logit", "probit", "cauchit", "cloglog", "sqrt",
                            "inverse", "1/mu^2"});
}

static const char* stop_name(Stop stop) {
  constexpr std::array<const char*, 6> names{"none", "fdev", "devmax", "dfmax", "pmax", "maxit"};
  return names[static_cast<std::size_t>(stop)];
}

Fields path_fields(const Runtime& runtime, const Path& path, const std::vector<Point>& points) {
  const bool unbounded =
      std::any_of(points.begin(), points.end(), [](const Point& p) { return p.unbounded; });
  return point_fields(runtime, points)
      .add("size", static_cast<int>(path.points.size()))
      .add("stop", stop_name(path.stop))
      .add("rounds", static_cast<double>(path.rounds))
      .add("unbounded", unbounded);
}

Rcpp::List wrap_scores(const std::vector<PathScore>& scores) {
  Rcpp::List result(scores.size());
  for (Index k = 0; k < count(scores); ++k) {
    result[k] = score_fields(scores[k].fold)
                    .add("violation", scores[k].violation)
                    .add("stop", stop_name(scores[k].stop))
                    .list();
  }
  return result;
}

}  // namespace lariat::bind

using namespace lariat;
using namespace lariat::bind;

// [[Rcpp::export(rng = false)]]
Rcpp::List core_gaussian_paths(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                               const Rcpp::NumericVector& weights, const Rcpp::List& settings,
                               const Rcpp::List& resampling, const Rcpp::List& runtime) {
  const Splits splits = from_r_index_list(resampling["splits"]);
  const CvOptions options = read_cv_options(settings, resampling);
  const Index alphas = options.alphas.size();
  const Session session(runtime, static_cast<double>(alphas * (1 + count(splits))));
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  const CvPaths fitted =
      cross_validate_paths(sample, view(y), read_spec(settings), splits, options);

  Rcpp::List paths(alphas), scores(alphas);
  for (Index a = 0; a < alphas; ++a) {
    paths[a] = path_fields(session.runtime(), fitted.paths[a], fitted.paths[a].points).list();
    scores[a] = wrap_scores(fitted.scores[a]);
  }
  return moment_fields(fitted.moments).add("paths", paths).add("scores", scores).list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_certify(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                        const Rcpp::NumericVector& weights, const Rcpp::List& settings,
                        const Rcpp::List& models, double fixed_ridge, const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  const Certificate found =
      certify(sample, view(y), read_spec(settings), fixed_ridge, read_points(models));
  return Fields()
      .add("violation", to_r(found.violation))
      .add("objective", to_r(found.objective))
      .list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_effective_df(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                                      const Rcpp::NumericVector& weights,
                                      const Rcpp::List& settings, const Rcpp::List& models,
                                      const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  return to_r(effective_df(sample, view(y), read_spec(settings), read_points(models)));
}
