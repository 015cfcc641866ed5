// Bindings for fits that see their rows only through sums.
#include "bind_path.h"
#include "path/shards.h"

using namespace lariat;
using namespace lariat::bind;

// The weighted means of the columns and then y, and their mean centred products.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_cross_products(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                               const Rcpp::NumericVector& weights, const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_any(x), view(weights));
  const Moments moments = weighted_moments(sample, view(y));
  const Index p = sample.cols();
  Matrix products(p + 1, p + 1);
  products.topLeftCorner(p, p) = CrossProducts(sample, view(y), moments, 1)
                                     .gram(Scaling(moments, {true, false, false}))
                                     .topRows(p);
  products.col(p) << moments.covariance, moments.y_spread * moments.y_spread;
  products.row(p).head(p) = moments.covariance;
  Vector means(p + 1);
  means << moments.mean, moments.y_mean;
  return Fields().add("means", to_r(means)).add("products", to_r(products)).list();
}

namespace {

// `source` has the R function `sum`, and what the shards' summary says of their rows.
Shards read_shards(const Rcpp::List& source) {
  const auto sum = [function = Rcpp::Function(source["sum"])](const Matrix& beta,
                                                              bool with_hessians) {
    const Rcpp::List sums = function(to_r(beta), with_hessians);
    return LossSums{vector_field(sums, "loss"), view_matrix(sums["scores"]),
                    view_matrix(sums["hessians"])};
  };
  const Vector mean = vector_field(source, "x_mean"), zeros = Vector::Zero(mean.size());
  return {sum,
          {mean, vector_field(source, "x_spread"), zeros, zeros},
          static_cast<Index>(Rcpp::as<double>(source["rows"])),
          source["residual_size"]};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_loss_sums(const Rcpp::List& data, const Rcpp::RObject& beta, bool with_hessians,
                          const Rcpp::List& runtime) {
  const Session session(runtime);
  const LossSums sums =
      sum_loss(session.runtime(), read_loss(data["loss"]), view_matrix(data["x"]),
               read_outcome(data), vector_field(data, "weights"), view_matrix(beta), with_hessians);
  return Fields()
      .add("loss", to_r(sums.loss))
      .add("scores", to_r(sums.scores))
      .add("hessians", to_r(sums.hessians))
      .list();
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_shard_path(const Rcpp::List& source, const Rcpp::List& settings,
                           const Rcpp::List& runtime) {
  const Session session(runtime);
  return wrap_fit(session.runtime(),
                  fit_shards(session.runtime(), read_shards(source), read_spec(settings, source)),
                  1);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_certify_shards(const Rcpp::List& source, const Rcpp::List& settings,
                               const Rcpp::List& models, const Rcpp::List& runtime) {
  const Session session(runtime);
  return wrap_certificate(certify_shards(session.runtime(), read_shards(source),
                                         read_spec(settings, source), read_points(models)));
}
