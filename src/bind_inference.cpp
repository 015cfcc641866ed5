// Bindings for multiple testing, the debiased lasso, and the statistics of survival times.
#include <string>

#include "bind_models.h"
#include "inference/adjust.h"
#include "inference/concordance.h"
#include "inference/nodewise.h"
#include "linalg/buffer.h"
#include "loss/intervals.h"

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
Rcpp::List core_nodewise(const Rcpp::RObject& z, const Rcpp::IntegerVector& wanted,
                         const Rcpp::IntegerVector& free, double share, const Rcpp::RObject& other,
                         const Rcpp::List& runtime) {
  const Session session(runtime, 1);
  const Nodewise found = nodewise_lassos(session.runtime(), view_matrix(z), from_r_indices(wanted),
                                         from_r_indices(free), share, view_matrix(other));
  return Fields()
      .add("lambda", to_r(found.lambda))
      .add("combinations", to_r(found.combinations))
      .list();
}

// Row i is at risk from time number first[i] to last[i], if those are in order. With `by_time`,
// this sums the rows' `values` for each of so many `times`. Otherwise it sums the times' for each
// row.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_risk_sums(const Rcpp::IntegerVector& first,
                                   const Rcpp::IntegerVector& last, int times,
                                   const Rcpp::NumericVector& values, bool by_time) {
  Intervals intervals;
  for (Index i = 0; i < first.size(); ++i) {
    if (first[i] <= last[i]) intervals.add(i, first[i] - 1, last[i] - 1);
  }
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(by_time ? times : first.size());
  by_time ? intervals.add_to_times(view(values), sums)
          : intervals.sum_over_times(view(values), sums);
  return to_r(Vector(sums));
}
