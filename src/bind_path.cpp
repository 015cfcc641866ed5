// Bindings for paths of any loss, penalty and storage of x.
#include "bind_path.h"

#include <array>
#include <string>

#include "design/storage.h"
#include "path/orthonormal.h"
#include "resample/paths.h"

namespace lariat::bind {

Distribution read_distribution(const std::string& name) {
  return named<Distribution>(name,
                             {"gaussian", "binomial", "poisson", "Gamma", "inverse.gaussian"});
}

Link read_link(const std::string& name) {
  return named<Link>(name, {"identity", "log", "logit", "probit", "cauchit", "cloglog", "sqrt",
                            "inverse", "1/mu^2"});
}

LossSpec read_loss(const Rcpp::List& loss) {
  LossSpec spec;
  spec.name = Rcpp::as<std::string>(loss["name"]);
  spec.distribution = read_distribution(loss["distribution"]);
  spec.link = read_link(loss["link"]);
  spec.start = loss["start"];
  spec.delta = loss["delta"];
  spec.levels = Rcpp::as<int>(loss["levels"]);
  spec.scale_responses = loss["scale_responses"];
  spec.scale_ridge = loss["scale_ridge"];
  if (Rf_isFunction(loss["terms"]) == TRUE) {
    spec.terms = [terms = Rcpp::Function(loss["terms"])](const Vector& y, const Vector& eta) {
      return Matrix(view_matrix(terms(to_r(y), to_r(eta))));
    };
  }
  return spec;
}

PenaltyPointer read_penalty(const Rcpp::List& penalty) {
  const Vector parameters = vector_field(penalty, "parameters");
  return make_penalty(penalty["name"], {parameters.data(), parameters.data() + parameters.size()});
}

Outcome read_outcome(const Rcpp::List& data) {
  return {view_matrix(data["y"]), view_matrix(data["offset"])};
}

PathSpec read_spec(const Rcpp::List& settings, const Rcpp::List& data) {
  const auto number = [&](const char* name) { return Rcpp::as<double>(settings[name]); };
  // No count comes near this, and it fits an Index.
  constexpr double kUnlimited = 1e15;
  const auto whole = [&](const char* name) {
    return static_cast<Index>(std::min(number(name), kUnlimited));
  };
  const Rcpp::List penalty = settings["penalty"];
  const Rcpp::RObject groups = settings["groups"];
  PathSpec spec;
  spec.loss = read_loss(data["loss"]);
  spec.penalty = {vector_field(settings, "alpha")[0],
                  vector_field(settings, "factors"),
                  vector_field(settings, "lower"),
                  vector_field(settings, "upper"),
                  read_penalty(penalty),
                  groups.isNULL() ? Indices() : from_r_indices(Rcpp::IntegerVector(groups)),
                  data["tie_responses"],
                  named<Rescaling>(penalty["rescaling"], {"none", "own", "bound"}),
                  settings["orthonormal"]};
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
  spec.path.gain =
      named<Gain>(settings["gain"], {"relative", "absolute", "of_remainder", "lagged"});
  spec.path.grid_factor = number("grid_factor");
  spec.path.stops_given = settings["stops_given"];
  spec.preparation = read_preparation(settings);
  spec.preparation.scales = vector_field(settings, "column_scales");
  spec.route = named<Route>(settings["route"], {"auto", "covariance", "naive"});
  return spec;
}

const char* stop_name(Stop stop) {
  constexpr std::array<const char*, 6> names{"none", "fdev", "devmax", "dfmax", "pmax", "maxit"};
  return names[static_cast<std::size_t>(stop)];
}

Rcpp::List wrap_fit(const Runtime& runtime, Fit fit, Index responses) {
  std::vector<Point>& points = fit.path.points;
  const bool unbounded =
      std::any_of(points.begin(), points.end(), [](const Point& p) { return p.unbounded; });
  const auto size = static_cast<int>(points.size());
  Fields fields = point_fields(runtime, split_points(std::move(points), responses));
  if (!fit.relaxed.empty()) {
    fields.add("relaxed",
               point_fields(runtime, split_points(std::move(fit.relaxed), responses)).list());
  }
  return fields.add("size", size)
      .add("stop", stop_name(fit.path.stop))
      .add("rounds", static_cast<double>(fit.path.rounds))
      .add("unbounded", unbounded)
      .add("null_loss", fit.null_loss)
      .list();
}

Rcpp::List wrap_certificate(const Certificate& certificate) {
  return Fields()
      .add("violation", to_r(certificate.violation))
      .add("objective", to_r(certificate.objective))
      .list();
}

}  // namespace lariat::bind

using namespace lariat;
using namespace lariat::bind;

namespace {

AnyMatrix read_columns(const Rcpp::List& data) {
  const Rcpp::RObject numbers = data["columns"];
  if (numbers.isNULL()) return view_any(data["x"]);
  const Rcpp::IntegerVector own(numbers);
  return ColumnView(view_matrix(data["x"]), own.begin(), own.size());
}

CvOptions read_cv_options(const Rcpp::List& settings, const Rcpp::List& resampling) {
  CvOptions options{vector_field(settings, "alpha"),
                    {},
                    resampling["by_position"],
                    resampling["predictions"],
                    resampling["by_difference"],
                    resampling["keeps_paths"],
                    resampling["scores"],
                    vector_field(resampling, "gamma"),
                    resampling["maxp"]};
  const Rcpp::List split_factors = resampling["factors"];
  for (const Rcpp::NumericVector factors : split_factors)
    options.split_factors.emplace_back(view(factors));
  if (Rf_isFunction(resampling["scorer"]) == FALSE) return options;
  options.measure = [scorer = Rcpp::Function(resampling["scorer"]),
                     all = Rcpp::List(resampling["splits"])](
                        const Indices& splits, const Matrix& predictions, Index links) {
    Rcpp::List rows(splits.size());
    for (Index at = 0; at < count(splits); ++at) rows[at] = all[splits[at]];
    const Rcpp::List found = scorer(rows, to_r(predictions), static_cast<int>(links));
    return Measured{view_matrix(found["error"]), view_matrix(found["variance"])};
  };
  return options;
}

// The data of a finished fit. With `solves`, it is prepared as for fitting.
struct Revisit {
  Revisit(const Rcpp::List& data, const Rcpp::List& settings, const Rcpp::List& runtime,
          bool solves)
      : session(runtime),
        sample(session.runtime(), read_columns(data), vector_field(data, "weights")),
        outcome(read_outcome(data)),
        spec(read_spec(settings, data)),
        response(linear_response(outcome, spec)),
        resampler(sample, response, no_splits, spec.preparation,
                  solves && needs_gram(sample, spec)) {}

  Session session;
  Sample sample;
  Outcome outcome;
  PathSpec spec;
  Vector response;
  Splits no_splits;
  Resampler resampler;
};

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_paths(const Rcpp::List& data, const Rcpp::List& settings,
                      const Rcpp::List& resampling, const Rcpp::List& runtime) {
  const Splits splits = read_splits(resampling["splits"]);
  const CvOptions options = read_cv_options(settings, resampling);
  const Index alphas = options.alphas.size();
  const Session session(runtime, static_cast<double>(alphas * (1 + count(splits))));
  const Outcome outcome = read_outcome(data);
  const PathSpec spec = read_spec(settings, data);
  const BestStorage x(session.runtime(), read_columns(data), sparse_pays(spec));
  const Sample sample(session.runtime(), x.view(), vector_field(data, "weights"));
  CvPaths fitted = cross_validate_paths(sample, outcome, spec, splits, options);

  const Index responses = count_responses(spec.loss, outcome.y);
  Rcpp::List paths(alphas), scores(alphas);
  for (Index a = 0; a < alphas; ++a) {
    paths[a] = wrap_fit(session.runtime(), std::move(fitted.fits[a]), responses);
    Rcpp::List folds(splits.size());
    for (Index k = 0; k < count(splits); ++k) {
      PathScore& score = fitted.scores[a][k];
      Fields fields = score_fields(score.fold);
      if (options.keeps_paths) {
        const std::vector<Point> points = split_points(std::move(score.points), responses);
        fields.add("path", point_fields(session.runtime(), points).list());
      }
      folds[k] = fields.add("variance", to_r(score.variance))
                     .add("violation", score.violation)
                     .add("stop", stop_name(score.stop))
                     .add("size", static_cast<int>(score.size))
                     .list();
    }
    scores[a] = folds;
  }
  return moment_fields(fitted.moments)
      .add("paths", paths)
      .add("scores", scores)
      .add("effort", session.effort())
      .list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_relax(const Rcpp::List& data, const Rcpp::List& settings, const Rcpp::List& models,
                      int limit, const Rcpp::List& runtime) {
  const Revisit fit(data, settings, runtime, true);
  return point_fields(fit.session.runtime(), relax_path(fit.resampler.whole(), fit.outcome,
                                                        fit.spec, read_points(models), limit))
      .list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_certify(const Rcpp::List& data, const Rcpp::List& settings,
                        const Rcpp::List& models, double fixed_ridge, const Rcpp::List& runtime) {
  const Revisit fit(data, settings, runtime, false);
  return wrap_certificate(
      certify_path(fit.resampler.whole(), fit.outcome, fit.spec, read_points(models), fixed_ridge));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_effective_df(const Rcpp::List& data, const Rcpp::List& settings,
                                      const Rcpp::List& models, const Rcpp::List& runtime) {
  const Revisit fit(data, settings, runtime, false);
  return to_r(
      degrees_of_freedom(fit.resampler.whole(), fit.outcome, fit.spec, read_points(models)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_group_sizes(const Rcpp::List& data, const Rcpp::List& settings,
                            const Rcpp::List& models, const Rcpp::List& runtime) {
  const Revisit fit(data, settings, runtime, false);
  const GroupSizes found =
      group_sizes(fit.resampler.whole(), fit.spec.penalty,
                  models.size() > 0 ? read_points(models) : std::vector<Point>());
  return Fields().add("ranks", to_r(found.ranks)).add("sizes", to_r(found.sizes)).list();
}

// The columns of x are linear predictors.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_deviances(const Rcpp::List& data, const Rcpp::List& runtime) {
  const Session session(runtime);
  return to_r(deviances(session.runtime(), read_outcome(data), vector_field(data, "weights"),
                        read_loss(data["loss"]), view_matrix(data["x"])));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_spreads(const Rcpp::RObject& x, const Rcpp::NumericVector& weights,
                        const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_any(x), view(weights));
  if (sample.size() == 0) throw std::domain_error("No row has a positive weight.");
  return moment_fields(weighted_moments(sample, Vector::Zero(weights.size()))).list();
}
