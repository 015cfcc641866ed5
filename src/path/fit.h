// From a data set to a path, and what else can be said of its points. This puts together the loss,
// the storage of x, the penalty and the solver.
#pragma once

#include "design/gram.h"
#include "path/driver.h"
#include "solver/certificate.h"
#include "solver/cost.h"

namespace lariat {

struct PathSpec {
  LossSpec loss;
  PenaltySpec penalty;
  PathOptions path;
  Preparation preparation;
  Route route = Route::kAutomatic;
};

// The response on all the rows of x.
struct Outcome {
  DenseMatrix y;
  DenseMatrix offset;  // With no columns if there is none.
};

// The vector whose products with the columns a Problem should hold: y less the offset for least
// squares with one response, and otherwise 0.
Vector linear_response(const Outcome& outcome, const PathSpec& spec);
// Whether that Problem should hold the Gram matrix too.
bool needs_gram(const Sample& sample, const PathSpec& spec);
// Whether the solver is as sure on a sparse x as on a dense one.
bool sparse_pays(const PathSpec& spec);

struct Fit {
  Path path;
  std::vector<Point> relaxed;
  double null_loss = 0;
  bool trivial = false;  // The intercepts leave nothing to explain.
};

// Reports one unit of work. Points of up to `relax_limit` columns are also refitted without a
// penalty, unless that is negative.
Fit fit_path(const Problem& whole, const Outcome& outcome, const PathSpec& spec,
             Index relax_limit = -1);

// These take the points of a finished path, which may come from any package, with a plain point for
// each linear predictor.
std::vector<Point> relax_path(const Problem& problem, const Outcome& outcome, const PathSpec& spec,
                              const std::vector<Point>& points, Index limit);
Certificate certify_path(const Problem& problem, const Outcome& outcome, const PathSpec& spec,
                         const std::vector<Point>& points, double fixed_ridge);
// The trace of the hat matrix on the free variables (Zou and Hastie 2005), without the intercepts.
Vector degrees_of_freedom(const Problem& problem, const Outcome& outcome, const PathSpec& spec,
                          const std::vector<Point>& points);

// The loss, the model and the objective of one fit.
class Setup {
 public:
  // The arguments must outlive it.
  Setup(const Problem& problem, const Outcome& outcome, const PathSpec& spec);

  Model& model() { return model_; }
  RowObjective& rows();
  // From a Gram matrix if `use_gram` and one is worth having, and otherwise rows().
  Objective& objective(bool use_gram);
  // The scores of the columns in the empty model, if the problem has them.
  Matrix empty_scores() const;
  std::vector<Point> joined(const std::vector<Point>& points) const {
    return join_points(points, loss_->intercepts(), model_.responses());
  }

 private:
  std::unique_ptr<Gram> make_gram();

  const Problem& problem_;
  std::unique_ptr<Loss> loss_;
  Model model_;
  bool allows_gram_;
  std::unique_ptr<Predictors> predictors_;
  std::optional<RowObjective> rows_;
  std::unique_ptr<Objective> gram_;
};

}  // namespace lariat
