// Bindings for elastic-net paths.
#include <algorithm>
#include <array>
#include <string>

#include "bind.h"
#include "path/evaluate.h"
#include "resample/cv_path.h"

using namespace lariat;
using namespace lariat::bind;

namespace {

GaussianSpec read_spec(const Rcpp::List& settings) {
  const auto number = [&](const char* name) { return Rcpp::as<double>(settings[name]); };
  const auto whole = [&](const char* name) { return static_cast<Index>(number(name)); };
  GaussianSpec spec;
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
  spec.intercept = number("intercept") != 0;
  spec.standardise = number("standardize") != 0;
  const std::string route = settings["route"];
  if (route != "auto") spec.route = route == "naive" ? Route::kColumns : Route::kGram;
  return spec;
}

// `models` has the fields a0, beta (a dgCMatrix) and lambda.
std::vector<Point> read_points(const Rcpp::List& models) {
  const Rcpp::S4 beta = models["beta"];
  const Rcpp::IntegerVector rows = beta.slot("i"), starts = beta.slot("p");
  const Rcpp::NumericVector values = beta.slot("x");
  const Vector intercepts = vector_field(models, "a0"), lambdas = vector_field(models, "lambda");
  if (intercepts.size() != starts.size() - 1 || lambdas.size() != intercepts.size()) {
    throw std::invalid_argument("The fields `a0`, `beta` and `lambda` of the fit do not agree.");
  }
  std::vector<Point> points(intercepts.size());
  for (Index k = 0; k < count(points); ++k) {
    points[k].lambda = lambdas[k];
    points[k].intercept = intercepts[k];
    points[k].support.assign(rows.begin() + starts[k], rows.begin() + starts[k + 1]);
    points[k].beta.assign(values.begin() + starts[k], values.begin() + starts[k + 1]);
  }
  return points;
}

const char* stop_name(Stop stop) {
  constexpr std::array<const char*, 6> names{"none", "fdev", "devmax", "dfmax", "pmax", "maxit"};
  return names[static_cast<std::size_t>(stop)];
}

Rcpp::List wrap_path(const Runtime& runtime, const Path& path) {
  const Index size = count(path.points);
  Rcpp::IntegerVector starts(size + 1);
  Vector lambda(size), intercept(size), explained(size), violation(size);
  for (Index k = 0; k < size; ++k) {
    const Point& point = path.points[k];
    if (starts[k] + count(point.support) > std::numeric_limits<int>::max()) {
      throw std::length_error("The path has over 2^31 non-zero coefficients. Use fewer lambdas.");
    }
    starts[k + 1] = starts[k] + static_cast<int>(point.support.size());
    lambda[k] = point.lambda;
    intercept[k] = point.intercept;
    explained[k] = point.explained;
    violation[k] = point.violation;
  }
  Rcpp::IntegerVector rows = Rcpp::no_init(starts[size]);
  Rcpp::NumericVector values = Rcpp::no_init(starts[size]);
  const int* start = starts.begin();
  int* row = rows.begin();
  double* value = values.begin();
  runtime.for_pieces(size, piece_size(starts[size] / (size + 1)), [&](Index first, Index n) {
    for (Index k = first; k < first + n; ++k) {
      std::copy(path.points[k].support.begin(), path.points[k].support.end(), row + start[k]);
      std::copy(path.points[k].beta.begin(), path.points[k].beta.end(), value + start[k]);
    }
  });
  return Fields()
      .add("lambda", to_r(lambda))
      .add("intercept", to_r(intercept))
      .add("explained", to_r(explained))
      .add("violation", to_r(violation))
      .add("rows", rows)
      .add("starts", starts)
      .add("values", values)
      .add("stop", stop_name(path.stop))
      .add("rounds", static_cast<double>(path.rounds))
      .list();
}

Rcpp::List wrap_scores(const std::vector<FoldScore>& scores) {
  Rcpp::List result(scores.size());
  for (Index k = 0; k < count(scores); ++k) {
    result[k] = Fields()
                    .add("error", to_r(scores[k].mean_squared_error))
                    .add("predictions", to_r(scores[k].predictions))
                    .add("violation", scores[k].violation)
                    .add("stop", stop_name(scores[k].stop))
                    .add("constant_response", scores[k].constant_response)
                    .list();
  }
  return result;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_gaussian_paths(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                               const Rcpp::NumericVector& weights, const Rcpp::List& settings,
                               const Rcpp::List& resampling, const Rcpp::List& runtime) {
  const Splits splits = from_r_index_list(resampling["splits"]);
  CvOptions options{
      vector_field(settings, "alpha"), {}, resampling["by_position"], resampling["predictions"]};
  const Rcpp::List split_factors = resampling["factors"];
  for (const Rcpp::NumericVector factors : split_factors) {
    options.split_factors.emplace_back(view(factors));
  }
  const Index alphas = options.alphas.size();
  const Session session(runtime, static_cast<double>(alphas * (1 + count(splits))));
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  const CvPaths fitted =
      cross_validate_paths(sample, view(y), read_spec(settings), splits, options);

  Rcpp::List paths(alphas), scores(alphas);
  for (Index a = 0; a < alphas; ++a) {
    paths[a] = wrap_path(session.runtime(), fitted.paths[a]);
    scores[a] = wrap_scores(fitted.scores[a]);
  }
  return Fields()
      .add("paths", paths)
      .add("scores", scores)
      .add("x_spread", to_r(fitted.moments.spread))
      .add("x_mean", to_r(fitted.moments.mean))
      .add("y_spread", fitted.moments.y_spread)
      .add("y_mean", fitted.moments.y_mean)
      .list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_predict(const Rcpp::RObject& x, const Rcpp::List& models,
                                 const Rcpp::List& runtime) {
  const Session session(runtime);
  const DenseMatrix rows = view_matrix(x);
  return to_r(predict(session.runtime(), rows, sequence(rows.rows()), read_points(models)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_certify(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                        const Rcpp::NumericVector& weights, const Rcpp::List& settings,
                        const Rcpp::List& models, const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  const Certificate found = certify(sample, view(y), read_spec(settings), read_points(models));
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
