// Bindings for subset and stepwise selection.
#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "bind_path.h"
#include "select/stepwise.h"
#include "select/subsets.h"

using namespace lariat;
using namespace lariat::bind;

namespace {

// Fits a subset afresh, so that what is reported does not rest on the search's updates.
Point fit_subset(Regression& fit, const Indices& members, const Indices& columns,
                 const Scaling& scaling) {
  fit.become(members);
  const Vector beta = fit.coefficients();
  Indices order = sequence(fit.size());
  const auto column = [&](Index k) { return columns[fit.basis()[k]]; };
  std::sort(order.begin(), order.end(), [&](Index a, Index b) { return column(a) < column(b); });
  Point point;
  for (const Index k : order) {
    point.support.push_back(static_cast<int>(column(k)));
    point.beta.push_back(beta[k]);
  }
  unscale(scaling, point);
  return point;
}

StepwiseSpec read_stepwise_spec(const Rcpp::List& settings) {
  const auto flags = [&](const char* name) { return Rcpp::as<std::vector<bool>>(settings[name]); };
  return {
      named<Criterion>(settings["rule"], {"penalised", "AICc", "EBIC", "adjR2", "LOO", "F", "CV"}),
      read_distribution(settings["family"]),
      settings["is_glm"],
      settings["intercept"],
      settings["rows"],
      0,
      0,
      settings["k"],
      settings["scale"],
      settings["gamma"],
      settings["p_in"],
      settings["p_out"],
      [](double f, double df1, double df2) { return R::pf(f, df1, df2, 0, 0); },
      from_r_indices(settings["start"]),
      flags("may_drop"),
      flags("may_add"),
      from_r_index_list(settings["margins"]),
      Rcpp::as<int>(settings["steps"])};
}

// A row for each, with the term, the rank, the deviance, the score and the misfit.
template <class Item>
Rcpp::NumericMatrix tabulate(const std::vector<Item>& items) {
  Matrix table(count(items), 5);
  for (Index k = 0; k < table.rows(); ++k) {
    const Item& item = items[k];
    table.row(k) << static_cast<double>(item.term + 1), static_cast<double>(item.outcome.rank),
        item.outcome.deviance, item.score, item.misfit;
  }
  return to_r(table);
}

}  // namespace

// `settings$columns` starts with the `forced` ones and ends with those that are only in the full
// model.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_subsets(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                        const Rcpp::NumericVector& weights, const Rcpp::List& settings,
                        const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  const Moments moments = weighted_moments(sample, view(y));
  const Scaling scaling(moments, read_preparation(settings));
  const Indices columns = from_r_indices(settings["columns"]);
  const Index forced = Rcpp::as<int>(settings["forced"]),
              searched = Rcpp::as<int>(settings["searched"]);
  const Matrix data =
      compress_rows(session.runtime(), Design(sample, scaling).with_response(columns, view(y)));

  Regression fit(session.runtime(), data);
  std::vector<bool> dependent;
  for (Index j = 0; j < count(columns); ++j)
    dependent.push_back(fit.size() >= sample.size() || !fit.add(j));
  Fields fields = moment_fields(moments).add("dependent", dependent).add("full_error", fit.rss());

  fit = Regression(session.runtime(), data).narrowed(sequence(searched));
  fit.become(sequence(forced));
  Leaderboard board(Rcpp::as<int>(settings["nvmax"]), Rcpp::as<int>(settings["nbest"]),
                    1e-24 * scaling.y_norm * scaling.y_norm);
  const std::string method = settings["method"];
  if (method == "exhaustive") {
    search_exhaustively(fit, board);
  } else if (method == "backward") {
    search_backward(fit, board);
  } else {
    search_forward(fit, method == "seqrep", board);
  }
  std::vector<Point> points;
  std::vector<double> errors;
  for (Index size = 1; size <= board.largest(); ++size) {
    for (const Leaderboard::Entry& entry : board.of_size(size)) {
      points.push_back(fit_subset(fit, entry.members, columns, scaling));
      errors.push_back(fit.rss());
    }
  }
  return fields.add("path", point_fields(session.runtime(), points).list())
      .add("errors", errors)
      .list();
}

// For a linear model y is net of any offset. All the weights are positive.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_stepwise(const Rcpp::RObject& x, const Rcpp::NumericVector& y,
                         const Rcpp::NumericVector& weights, const Rcpp::List& settings,
                         const Rcpp::List& runtime) {
  const Session session(runtime);
  const Sample sample(session.runtime(), view_matrix(x), view(weights));
  StepwiseSpec spec = read_stepwise_spec(settings);
  spec.mass = view(weights).sum();
  spec.columns = static_cast<double>(sample.cols());
  const Scaling scaling(weighted_moments(sample, view(y)), {spec.intercept, true, true});
  std::optional<GlmData> glm;
  if (spec.is_glm) {
    const auto link = read_link(settings["link"]);
    glm = GlmData{spec.distribution,
                  link,
                  view(y),
                  view(weights),
                  vector_field(settings, "offset"),
                  vector_field(settings, "eta")};
  }
  const std::vector<Indices> terms = from_r_index_list(settings["columns"]);
  TermModel model(Design(sample, scaling), view(y), spec.mass, spec.intercept, terms,
                  glm ? &*glm : nullptr, spec.criterion == Criterion::kLeaveOneOut,
                  read_splits(settings["splits"]));
  const std::vector<Stage> stages = search_stepwise(model, spec, settings["trace"]);
  Rcpp::List candidates(stages.size());
  for (Index k = 0; k < count(stages); ++k) candidates[k] = tabulate(stages[k].candidates);
  return Fields().add("stages", tabulate(stages)).add("candidates", candidates).list();
}
