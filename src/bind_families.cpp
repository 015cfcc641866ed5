// Bindings for paths of any family, storage and block penalty.
#include "bind_path.h"
#include "newton/solver.h"
#include "resample/cv_models.h"

using namespace lariat;
using namespace lariat::bind;

namespace {

// From core_data() in R.
DataSet read_data(const Rcpp::List& data) {
  return {view_any(data["x"]), view_matrix(data["y"]), view_matrix(data["offset"]),
          vector_field(data, "weights")};
}

// From core_loss() in R.
LossSpec read_loss(const Rcpp::List& loss) {
  LossSpec spec;
  spec.kind =
      named<LossKind>(loss["kind"], {"squared", "binomial", "poisson", "multinomial", "cox",
                                     "ordinal", "negbin", "family", "sqsvm", "hsvm", "wls"});
  spec.distribution = read_distribution(loss["distribution"]);
  spec.link = read_link(loss["link"]);
  spec.start = loss["start"];
  spec.delta = loss["delta"];
  spec.levels = Rcpp::as<int>(loss["levels"]);
  spec.efron = loss["efron"];
  spec.scale_responses = loss["scale_responses"];
  spec.scale_ridge = loss["scale_ridge"];
  if (loss.containsElementNamed("terms")) {
    spec.terms = [terms = Rcpp::Function(loss["terms"])](const Vector& y, const Vector& eta) {
      return Matrix(view_matrix(terms(to_r(y), to_r(eta))));
    };
  }
  return spec;
}

ModelSpec read_model(const Rcpp::List& settings, const Rcpp::List& data) {
  return {read_spec(settings), read_loss(data["loss"]), from_r_indices(data["groups"]),
          data["tie_responses"]};
}

// Calls use(solver, points, responses) with the models of a finished fit.
template <class Use>
Rcpp::List revisit(const Rcpp::List& data, const Rcpp::List& settings, const Rcpp::List& models,
                   const Rcpp::List& runtime, const Use& use) {
  const Session session(runtime);
  const DataSet rows = read_data(data);
  const Model model(session.runtime(), rows, rows.weights, read_model(settings, data));
  NewtonSolver solver(model);
  return use(solver, join_channels(read_points(models), model.loss().channels(), model.responses()),
             model)
      .list();
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_model_paths(const Rcpp::List& data, const Rcpp::List& settings,
                            const Rcpp::List& resampling, const Rcpp::List& runtime) {
  const Splits splits = from_r_index_list(resampling["splits"]);
  const CvOptions options = read_cv_options(settings, resampling);
  const Index alphas = options.alphas.size();
  const Session session(runtime, static_cast<double>(alphas * (1 + count(splits))));
  const CvModels fitted = cross_validate_models(
      session.runtime(), read_data(data), read_model(settings, data), splits, options,
      {vector_field(resampling, "gamma"), resampling["maxp"]}, resampling["by_difference"]);
  Rcpp::List paths(alphas), scores(alphas);
  for (Index a = 0; a < alphas; ++a) {
    const Path& path = fitted.fits.paths[a];
    const Rcpp::List relaxed =
        point_fields(session.runtime(), split_channels(fitted.relaxed[a], fitted.responses)).list();
    paths[a] = path_fields(session.runtime(), path, split_channels(path.points, fitted.responses))
                   .add("relaxed", relaxed)
                   .list();
    scores[a] = wrap_scores(fitted.fits.scores[a]);
  }
  return moment_fields(fitted.fits.moments)
      .add("null_loss", fitted.null_loss)
      .add("paths", paths)
      .add("scores", scores)
      .list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_relax(const Rcpp::List& data, const Rcpp::List& settings, const Rcpp::List& models,
                      int limit, const Rcpp::List& runtime) {
  return revisit(data, settings, models, runtime,
                 [&](NewtonSolver& solver, const auto& points, const Model& model) {
                   return point_fields(model.runtime(), split_channels(solver.relax(points, limit),
                                                                       model.responses()));
                 });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_certify_models(const Rcpp::List& data, const Rcpp::List& settings,
                               const Rcpp::List& models, const Rcpp::List& runtime) {
  return revisit(data, settings, models, runtime,
                 [](NewtonSolver& solver, const auto& points, const Model&) {
                   const Certificate found = solver.certify(points);
                   return Fields()
                       .add("violation", to_r(found.violation))
                       .add("objective", to_r(found.objective));
                 });
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_model_df(const Rcpp::List& data, const Rcpp::List& settings,
                         const Rcpp::List& models, const Rcpp::List& runtime) {
  return revisit(data, settings, models, runtime,
                 [](NewtonSolver& solver, const auto& points, const Model&) {
                   return Fields().add("df", to_r(solver.degrees_of_freedom(points)));
                 });
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_deviances(const Rcpp::List& data, const Rcpp::List& runtime) {
  const Session session(runtime);
  const DataSet rows = read_data(data);
  return to_r(deviances(session.runtime(), rows, rows.weights, read_loss(data["loss"]),
                        view_matrix(data["x"])));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_spreads(const Rcpp::RObject& x, const Rcpp::NumericVector& weights,
                        const Rcpp::List& runtime) {
  const Session session(runtime);
  return moment_fields(
             make_predictors(session.runtime(), view_any(x), view(weights), {})->moments())
      .list();
}
