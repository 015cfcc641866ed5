// Bindings for mixed models and estimating equations.
#include "bind_path.h"
#include "correlated/gee.h"
#include "correlated/mixed.h"

using namespace lariat;
using namespace lariat::bind;

namespace {

MixedData read_mixed_data(const Rcpp::RObject& columns, const Rcpp::List& terms) {
  MixedData data{view_matrix(columns), {}};
  for (const Rcpp::List term : terms)
    data.terms.push_back({from_r_indices(term["levels"]), view_matrix(term["values"])});
  return data;
}

GeeData read_gee_data(const Rcpp::List& data) {
  return {view_matrix(data["x"]), vector_field(data, "y"), vector_field(data, "offset"),
          from_r_indices(data["starts"]), from_r_indices(data["waves"])};
}

GeeSpec read_gee_spec(const Rcpp::List& settings) {
  return {read_distribution(settings["distribution"]),
          read_link(settings["link"]),
          named<Structure>(settings["structure"], {"independence", "exchangeable", "AR-1",
                                                   "stat_M_dep", "non_stat_M_dep", "fixed"}),
          Rcpp::as<int>(settings["band"]),
          view_matrix(settings["correlation"]),
          settings["scale"],
          read_penalty(settings["shape"]),
          settings["smooth"],
          vector_field(settings, "lambdas"),
          settings["eps"],
          settings["tol"],
          Rcpp::as<int>(settings["maxiter"])};
}

}  // namespace

// With no `lambdas` there is no penalty.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_mixed(const Rcpp::RObject& columns, const Rcpp::List& terms,
                      const Rcpp::List& settings, const Rcpp::List& runtime) {
  const Vector lambdas = vector_field(settings, "lambdas");
  const Session session(runtime, static_cast<double>(lambdas.size()));
  const MixedData data = read_mixed_data(columns, terms);
  const std::vector<MixedFit> fits =
      lambdas.size() == 0
          ? std::vector{fit_mixed(session.runtime(), data, settings["restricted"],
                                  view_matrix(settings["contrasts"]))}
          : fit_mixed_lasso(session.runtime(), data, vector_field(settings, "factors"), lambdas,
                            settings["relative"]);
  Rcpp::List result(fits.size());
  for (Index k = 0; k < count(fits); ++k) {
    const MixedFit& fit = fits[k];
    result[k] = Fields()
                    .add("lambda", fit.lambda)
                    .add("beta", to_r(fit.beta))
                    .add("theta", to_r(fit.theta))
                    .add("effects", to_r(fit.effects))
                    .add("sigma", fit.sigma)
                    .add("deviance", fit.deviance)
                    .add("converged", fit.converged)
                    .add("covariance", to_r(fit.covariance))
                    .add("derivatives", to_r(fit.derivatives))
                    .add("residual_df", fit.residual_df)
                    .list();
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_gee(const Rcpp::List& data, const Rcpp::List& settings,
                    const Rcpp::NumericVector& start, const Rcpp::List& runtime) {
  const Session session(runtime);
  const GeeFit fit =
      fit_gee(session.runtime(), read_gee_data(data), read_gee_spec(settings), view(start));
  return Fields()
      .add("beta", to_r(fit.beta))
      .add("correlation", to_r(fit.correlation))
      .add("naive", to_r(fit.naive))
      .add("robust", to_r(fit.robust))
      .add("scale", fit.scale)
      .add("change", fit.change)
      .add("violation", fit.violation)
      .add("iterations", static_cast<double>(fit.iterations))
      .list();
}

// `models` has a column of `beta` and of `theta` for each `lambda`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_certify_mixed(const Rcpp::RObject& columns, const Rcpp::List& terms,
                                       const Rcpp::List& settings, const Rcpp::List& models,
                                       const Rcpp::List& runtime) {
  const Session session(runtime);
  const Vector lambdas = vector_field(models, "lambda");
  std::vector<MixedFit> fits(lambdas.size());
  for (Index m = 0; m < lambdas.size(); ++m) {
    fits[m].lambda = lambdas[m];
    fits[m].beta = view_matrix(models["beta"]).col(m);
    fits[m].theta = view_matrix(models["theta"]).col(m);
  }
  return to_r(certify_mixed(session.runtime(), read_mixed_data(columns, terms),
                            settings["restricted"], vector_field(settings, "factors"), fits));
}

// [[Rcpp::export(rng = false)]]
double core_certify_gee(const Rcpp::List& data, const Rcpp::List& settings,
                        const Rcpp::NumericVector& beta, const Rcpp::List& runtime) {
  const Session session(runtime);
  return certify_gee(session.runtime(), read_gee_data(data), read_gee_spec(settings), view(beta));
}
