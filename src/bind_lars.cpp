// Bindings for LARS paths and classical ridge regression.
#include <algorithm>
#include <cmath>
#include <string>

#include "bind_models.h"
#include "lars/lars.h"
#include "lars/ridge_grid.h"

using namespace lariat;
using namespace lariat::bind;

namespace {

// The settings are on lars's scale, where products are sums over rows of total weight `mass`.
struct LarsUnits {
  LarsUnits(const Rcpp::List& settings, double mass) {
    spec = {named<LarsType>(settings["type"], {"lasso", "lar", "forward.stagewise", "stepwise"}),
            read_preparation(settings), settings["ridge"],
            static_cast<Index>(Rcpp::as<double>(settings["max_steps"])), settings["min_ratio"]};
    const bool unit_length = spec.preparation.standardise;
    if (!unit_length) spec.ridge /= mass;
    lambda = unit_length ? std::sqrt(mass) : mass;
    norm = unit_length ? std::sqrt(mass) : 1;
  }

  // Where each knot stands, on a scale that rises along the path.
  Vector positions(const LarsPath& path, const std::string& mode) const {
    const Index size = count(path.knots);
    if (mode == "step") return Vector::LinSpaced(size, 1, static_cast<double>(size));
    if (mode == "lambda") return -lambda * lambdas_of(path.knots);
    return mode == "norm" ? Vector(norm * path.norms)
                          : Vector(path.norms / std::max(path.norms[size - 1], 1e-300));
  }

  LarsSpec spec;
  double lambda, norm;
};

Rcpp::List wrap_lars(const Runtime& runtime, const LarsPath& path, const LarsUnits& units,
                     double mass) {
  std::vector<int> moves, step_of_move, active;
  Vector fraction(count(path.steps)), length(count(path.steps));
  for (Index k = 0; k < count(path.steps); ++k) {
    const Step& step = path.steps[k];
    for (const Index j : step.added) moves.push_back(static_cast<int>(j + 1));
    for (const Index j : step.dropped) moves.push_back(static_cast<int>(-j - 1));
    step_of_move.resize(moves.size(), static_cast<int>(k + 1));
    active.push_back(static_cast<int>(step.active));
    fraction[k] = step.fraction;
    length[k] = step.length * std::sqrt(mass);
  }
  return point_fields(runtime, path.knots)
      .add("lambda_unit", units.lambda)
      .add("norms", to_r(Vector(path.norms * units.norm)))
      .add("moves", moves)
      .add("step_of_move", step_of_move)
      .add("active", active)
      .add("fraction", to_r(fraction))
      .add("length", to_r(length))
      .add("complete", path.complete)
      .list();
}

void inflate(const Problem& problem, double factor, std::vector<Point>& knots) {
  for (Point& knot : knots) {
    for (double& beta : knot.beta) beta *= factor;
    knot.intercept += (factor - 1) * (knot.intercept - problem.scaling.y_centre);
  }
}

}  // namespace

// `resampling` has the splits, and the `mode` and positions `at` which to score their paths, after
// multiplying the coefficients by `inflation`. With no positions, each step is scored.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_lars(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                     const Rcpp::NumericVector& weights, const Rcpp::List& settings,
                     const Rcpp::List& resampling, const Rcpp::List& runtime) {
  const Splits splits = read_splits(resampling["splits"]);
  const Session session(runtime, static_cast<double>(1 + count(splits)));
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  const double mass = view(weights).sum();
  const LarsUnits units(settings, mass);
  const bool use_gram = Rcpp::as<bool>(settings["use_gram"]) && sample.cols() <= sample.size();
  Resampler resampler(sample, view(y), splits, units.spec.preparation, use_gram);
  const LarsPath path = fit_lars(resampler.whole(), units.spec);

  const std::string mode = resampling["mode"];
  const double inflation = resampling["inflation"];
  Vector at = vector_field(resampling, "at");
  if (at.size() == 0) at = units.positions(path, "step");
  std::vector<LarsUnits> fold_units;
  for (const Split& split : splits)
    fold_units.emplace_back(settings, split.training_weights(view(weights)).sum());
  std::vector<FoldScore> scores(splits.size());
  resampler.for_folds([&](Index k, const Problem& training, const Resampler::Score& score) {
    LarsPath own = fit_lars(training, fold_units[k].spec);
    inflate(training, inflation, own.knots);
    scores[k] = score(own.knots, locate(fold_units[k].positions(own, mode), at), false);
  });

  Rcpp::List folds(scores.size());
  for (Index k = 0; k < count(scores); ++k) folds[k] = score_fields(scores[k]).list();
  const Matrix& gram = resampler.whole().gram;
  return moment_fields(resampler.moments())
      .add("path", wrap_lars(session.runtime(), path, units, mass))
      .add("scores", folds)
      .add("gram", to_r(Matrix(gram.topRows(gram.cols()) * (units.lambda / units.norm))))
      .add("scale", to_r(Vector(resampler.whole().scaling.scale * units.norm)))
      .list();
}

// Lambda is on lm.ridge's scale. `sandwich_at` holds no lambda or one.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_ridge(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                      const Rcpp::NumericVector& weights, const Rcpp::List& settings,
                      const Rcpp::NumericVector& sandwich_at, const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  const Preparation preparation = read_preparation(settings);
  const Moments moments = weighted_moments(sample, view(y));
  const Scaling scaling(moments, preparation);
  Fields fields = moment_fields(moments);
  if (scaling.varying().empty()) return fields.list();

  const Design design(sample, scaling);
  const RidgeGrid grid(design, view(y), preparation.intercept);
  const double mass = view(weights).sum();
  const Vector lambdas = vector_field(settings, "lambda") / mass;
  if (sandwich_at.size() > 0)
    fields.add("sandwich", to_r(Matrix(grid.sandwich(sandwich_at[0] / mass) / mass)));
  return fields.add("coefficients", to_r(grid.coefficients(lambdas)))
      .add("df", to_r(grid.degrees_of_freedom(lambdas)))
      .add("rss", to_r(Vector(grid.squared_errors(lambdas) * mass)))
      .add("loo", to_r(grid.leave_one_out_moments(lambdas)))
      .add("rank", static_cast<int>(grid.rank()))
      .add("scale", to_r(scaling.scale))
      .add("usable", static_cast<int>(scaling.varying().size()))
      .list();
}
