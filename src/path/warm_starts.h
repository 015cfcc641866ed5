// The last few solutions on a path, from which the next ones are started.
#pragma once

#include <optional>

#include "solver/free_set.h"

namespace lariat {

class WarmStarts {
 public:
  // A parabola goes through this many solutions.
  static constexpr Index kParabola = 3;

  // Oldest first. They have no eta.
  std::vector<Iterate>& points() { return points_; }
  const std::vector<Iterate>& points() const { return points_; }
  void add(Iterate point, const Goal& goal);

  // Copies of the last few.
  std::vector<Iterate> last_points(Index size) const {
    return {points_.end() - size, points_.end()};
  }
  std::vector<Goal> last_goals(Index size) const { return {goals_.end() - size, goals_.end()}; }

  // The last `rejected` solutions were wrong. The first `restarts` of those are kept for
  // take_restarts(), and so are the `kept` solutions before them.
  void reject(Index rejected, Index restarts, Index kept);
  // Removes those to be solved again, and returns their coefficients.
  std::vector<Vector> take_restarts();
  void clear() { reject(0, 0, 0); }

  // A guess from the curve through the last `used` solutions, unless lambda is `reach` or more of
  // their steps away. The scores follow that curve as far as the loss is quadratic.
  std::optional<Iterate> extrapolate(double lambda, Index used, double reach) const;

 private:
  std::vector<Iterate> points_;
  std::vector<Goal> goals_;
  Index restarts_ = 0;
};

}  // namespace lariat
