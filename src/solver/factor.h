// A Cholesky factor of the Hessian of the loss plus that of the penalty, on variables that come and
// go. Dependent variables are left out of it.
#pragma once

#include "design/gram_cache.h"
#include "linalg/cholesky.h"
#include "solver/objective.h"

namespace lariat {

// How a column relates to those in a factor: the combination of them that comes closest to it, and
// the squared distance that is left, which is 0 for a dependent column.
struct Projection {
  Vector coefficients;
  double distance;
};

class Factor {
 public:
  // Adds to a panel of Cholesky::append(), whose first row is entrant number `first`.
  using Adjust = std::function<void(Index first, MatrixSpan panel)>;

  Factor(Objective& objective, GramCache& cache)
      : objective_(&objective), cache_(&cache), cholesky_(objective.runtime()) {}

  // The variables, in the order of the system.
  const Indices& ids() const { return ids_; }
  Index size() const { return count(ids_); }
  // The least so far, relative to its diagonal: a sign of ill-conditioning.
  double smallest_pivot() const { return smallest_pivot_; }

  // Appends the entrants, each with its `extra` on the diagonal, except those whose relative pivot
  // is not above `tolerance`. Returns the numbers of those that went in.
  Indices add(const Indices& entrants, const VectorView& extra, double tolerance,
              const Adjust& adjust = {});
  // A second, more accurate look at a variable that add() has left out. Appends it if it is
  // independent after all, by the standard of lm().
  Projection add_carefully(Index entrant, double extra);
  // Appends a variable whatever its pivot, which is raised to `least` times its diagonal.
  void add_regardless(Index entrant, double extra, double least);

  // The trace of the inverse times the Hessian of the loss, which counts degrees of freedom.
  double hat_trace();

  void remove(Index position);
  void clear();
  void solve(Vector& v) const { cholesky_.solve(v); }

 private:
  // The entrant's row of the factor, and then its diagonal in the Hessian of the loss.
  Vector eliminated(Index entrant);
  void push(Index entrant, double extra, const Vector& row, double pivot);

  Objective* objective_;
  GramCache* cache_;
  Cholesky cholesky_;
  Indices ids_;
  std::vector<double> extras_;
  double smallest_pivot_ = 1;
  Vector workspace_;
};

// A cache of an objective's Hessian.
inline GramCache hessian_cache(Objective& objective, bool stores) {
  return {objective.runtime(), objective.variables(), stores,
          [&objective](const Indices& few, const Indices& many, const MatrixSpan& out) {
            objective.hessian(few, many, out);
          }};
}

}  // namespace lariat
