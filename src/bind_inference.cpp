// Bindings for multiple testing.
#include <string>

#include "bind_models.h"
#include "inference/adjust.h"
#include "inference/concordance.h"
#include "inference/nodewise.h"
#include "linalg/buffer.h"

using namespace lariat;
using namespace lariat::bind;

// [[Rcpp::export(rng = false)]]
Rcpp::List core_census(const Rcpp::RObject& p) {
  const Census census = take_census(view_matrix(p).col(0));
  return Fields()
      .add("present", static_cast<double>(census.present))
      .add("outside", static_cast<double>(census.outside + 1))
      .list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_adjust(const Rcpp::RObject& p, const std::string& method, double tests,
                                const Rcpp::List& runtime) {
  const Session session(runtime);
  const DenseMatrix values = view_matrix(p);
  const auto adjustment = named<Adjustment>(
      method, {"none", "bonferroni", "sidak", "holm", "hochberg", "hommel", "BH", "BY"});
  Rcpp::NumericVector result = Rcpp::no_init(values.size());
  advise_huge_pages(result.begin(), values.size());
  Eigen::Map<Vector> out(result.begin(), values.size());
  adjust_p_values(session.runtime(), values.col(0), adjustment, tests, out);
  return result;
}

// With `correlate`, also the correlations of the columns, which are 0 for a constant one.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_moments(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                        const Rcpp::NumericVector& weights, bool correlate,
                        const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  const Moments moments = weighted_moments(sample, view(y));
  Fields fields = moment_fields(moments).add("covariance", to_r(moments.covariance));
  if (correlate) {
    const Matrix gram = CrossProducts(sample, view(y), moments, 1).gram(Scaling(moments, {}));
    fields.add("correlation", to_r(Matrix(gram.topRows(gram.cols()))));
  }
  return fields.list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_concordance(const Rcpp::RObject& scores, const Rcpp::RObject& y,
                                     const Rcpp::NumericVector& weights,
                                     const Rcpp::List& runtime) {
  const Session session(runtime);
  return to_r(concordance(session.runtime(), view_matrix(scores), view_matrix(y), view(weights)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_nodewise(const Rcpp::RObject& z, const Rcpp::IntegerVector& wanted, double share,
                         const Rcpp::RObject& vectors, const Rcpp::List& runtime) {
  const Session session(runtime, 1);
  const Nodewise found = nodewise_lassos(session.runtime(), view_matrix(z), from_r_indices(wanted),
                                         share, view_matrix(vectors));
  return Fields()
      .add("lambda", to_r(found.lambda))
      .add("overlap", to_r(found.overlap))
      .add("length", to_r(found.length))
      .add("products", to_r(found.products))
      .list();
}
