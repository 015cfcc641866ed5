// Bindings for principal component regression and partial least squares, plain and sparse.
// In each, `data` holds the predictors and then the responses.
#include <algorithm>
#include <cmath>
#include <string>

#include "bind_models.h"
#include "components/deflation.h"
#include "components/sparse.h"
#include "components/validate.h"

using namespace lariat;
using namespace lariat::bind;

namespace {

ComponentMethod read_method(const std::string& name) {
  if (name == "svdpc") return ComponentMethod::kPrincipal;
  return name == "simpls" ? ComponentMethod::kSimpls : ComponentMethod::kNipals;
}

BlockSpec read_layout(const Rcpp::List& settings) {
  return {Rcpp::as<int>(settings["predictors"]), settings["center"], settings["scale_x"],
          settings["scale_y"]};
}

SparseSpec read_sparse_spec(const Rcpp::List& settings, double eta) {
  return {Rcpp::as<int>(settings["ncomp"]),
          eta,
          settings["kappa"],
          settings["deflate_x"],
          read_method(settings["method"]),
          settings["eps"],
          Rcpp::as<int>(settings["maxstep"])};
}

// Restates the components for sums over n rows. SIMPLS gives its scores unit length.
void to_sums(Components& found, ComponentMethod method, Index n) {
  found.sizes *= static_cast<double>(n);
  if (method != ComponentMethod::kSimpls) return;
  for (Index a = 0; a < found.count(); ++a) {
    const double length = std::sqrt(found.sizes[a]);
    found.projection.col(a) /= length;
    found.loadings.col(a) *= length;
    found.y_loadings.col(a) *= length;
    found.sizes[a] = 1;
  }
}

Fields block_fields(const Moments& moments, const Blocks& blocks) {
  return moment_fields(moments)
      .add("centre", to_r(blocks.scaling().centre))
      .add("scale", to_r(blocks.scaling().scale))
      .add("usable", static_cast<int>(blocks.usable().size()));
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_components(const Rcpp::RObject& data, const Rcpp::NumericVector& weights,
                           const Rcpp::List& settings, const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_matrix(data), view(weights));
  const Moments moments = column_moments(sample);
  const Blocks blocks(sample, moments, read_layout(settings));
  const ComponentMethod method = read_method(settings["method"]);
  Components found = components_from_columns(session.runtime(), blocks.x(), blocks.y(), method,
                                             Rcpp::as<int>(settings["ncomp"]), true);
  Fields fields = block_fields(moments, blocks);
  if (found.count() == 0) return fields.list();

  const double total = gather(blocks.scaling().norm, blocks.usable()).squaredNorm();
  const Vector lengths = found.projection.colwise().squaredNorm();
  fields.add("faintest", found.sizes.cwiseQuotient(lengths).minCoeff() / total);
  to_sums(found, method, sample.size());
  const Matrix scores = blocks.project(sequence(sample.x().rows()), found.projection);
  Matrix fitted = accumulate(scores, found.y_loadings, found.count());
  blocks.restore_responses(fitted);
  const Matrix projection = blocks.on_all_predictors(found.projection);
  return fields.add("total", total * static_cast<double>(sample.size()))
      .add("coefficients", to_r(accumulate(projection, found.y_loadings, found.count())))
      .add("scores", to_r(scores))
      .add("fitted", to_r(fitted))
      .add("weights", to_r(blocks.on_all_predictors(found.weights)))
      .add("projection", to_r(projection))
      .add("loadings", to_r(blocks.on_all_predictors(found.loadings)))
      .add("y_loadings", to_r(found.y_loadings))
      .add("sizes", to_r(found.sizes))
      .list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_validate_components(const Rcpp::RObject& data, const Rcpp::NumericVector& weights,
                                    const Rcpp::List& settings, const Rcpp::List& segments,
                                    bool keep_coefficients, const Rcpp::List& runtime) {
  const Session session(runtime, static_cast<double>(segments.size()));
  const Sample sample(session.runtime(), view_matrix(data), view(weights));
  const ValidationSpec spec{read_method(settings["method"]), Rcpp::as<int>(settings["ncomp"]),
                            keep_coefficients, settings["faintest"]};
  const std::vector<SegmentFit> fits =
      validate_components(sample, read_layout(settings), read_splits(segments), spec);
  Rcpp::List result(fits.size());
  for (Index k = 0; k < count(fits); ++k) {
    result[k] = Fields()
                    .add("predictions", to_r(fits[k].predictions))
                    .add("coefficients", to_r(fits[k].coefficients))
                    .add("training_error", to_r(fits[k].training_error))
                    .add("constant_response", fits[k].constant_response)
                    .add("components", static_cast<int>(fits[k].components))
                    .list();
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_sparse_pls(const Rcpp::RObject& data, const Rcpp::NumericVector& weights,
                           const Rcpp::List& settings, const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_matrix(data), view(weights));
  const Moments moments = column_moments(sample);
  const Blocks blocks(sample, moments, read_layout(settings));
  const SparseSpec spec = read_sparse_spec(settings, settings["eta"]);
  SparseFit fit = sparse_pls(session.runtime(), blocks.x(), blocks.y(), spec);
  to_sums(fit.last, spec.refit, sample.size());
  return block_fields(moments, blocks)
      .add("coefficients", to_r(blocks.on_all_predictors(fit.coefficients)))
      .add("entry", to_r(blocks.on_all_predictors(fit.entry)))
      .add("projection", to_r(fit.last.projection))
      .list();
}

// For each split, and then for each eta, the held-out predictions of every model.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_validate_sparse_pls(const Rcpp::RObject& data, const Rcpp::NumericVector& weights,
                                    const Rcpp::List& settings, const Rcpp::List& segments,
                                    const Rcpp::List& runtime) {
  const Splits splits = read_splits(segments);
  const Session session(runtime, static_cast<double>(splits.size()));
  const Sample sample(session.runtime(), view_matrix(data), view(weights));
  const Folds folds(sample, sample.x().col(sample.cols() - 1), splits, false);
  const BlockSpec layout = read_layout(settings);
  const Vector etas = vector_field(settings, "eta");
  const SparseSpec shared = read_sparse_spec(settings, 0);
  const Index width = (sample.cols() - layout.predictors) * shared.components;
  std::vector<Matrix> predictions(splits.size());
  folds.for_each([&](Index k, const Fold& fold) {
    const Blocks blocks(fold.training, fold.moments, layout);
    const Matrix z = blocks.x(), y = blocks.y();
    Matrix coefficients(z.cols(), width * etas.size());
    for (Index e = 0; e < etas.size(); ++e) {
      SparseSpec spec = shared;
      spec.eta = etas[e];
      coefficients.middleCols(e * width, width) =
          sparse_pls(session.runtime(), z, y, spec).coefficients;
    }
    predictions[k] = blocks.project(splits[k].held_out, coefficients);
    blocks.restore_responses(predictions[k]);
    session.runtime().advance(1);
  });
  Rcpp::List result(splits.size());
  for (Index k = 0; k < count(splits); ++k) result[k] = to_r(predictions[k]);
  return result;
}

// `x` and `y` are centred, scaled and multiplied by the roots of the weights.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_deflate(const Rcpp::RObject& x, const Rcpp::RObject& y, int primary, int wanted,
                        const Rcpp::List& options, const Rcpp::List& runtime) {
  const Session session(runtime);
  const Deflation found =
      options.containsElementNamed("lower")
          ? canonical_powered(session.runtime(), view_matrix(x), view_matrix(y), primary, wanted,
                              {vector_field(options, "lower"), vector_field(options, "upper"),
                               options["trunc.pow"]})
          : nipals(session.runtime(), view_matrix(x), view_matrix(y), wanted,
                   {options["principal"], Rcpp::as<int>(options["maxiter"]), options["tol"]});
  const Components& all = found.components;
  return Fields()
      .add("scores", to_r(found.scores))
      .add("weights", to_r(all.weights))
      .add("loadings", to_r(all.loadings))
      .add("y_loadings", to_r(all.y_loadings))
      .add("sizes", to_r(all.sizes))
      .add("powers", to_r(found.powers))
      .add("correlations", to_r(found.correlations))
      .list();
}
