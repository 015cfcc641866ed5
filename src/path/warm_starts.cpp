#include "path/warm_starts.h"

#include <utility>

namespace lariat {

void WarmStarts::add(Iterate point, const Goal& goal) {
  points_.push_back(std::move(point));
  goals_.push_back(goal);
}

void WarmStarts::reject(Index rejected, Index restarts, Index kept) {
  const Index good = count(points_) - rejected, first = std::max<Index>(good - kept, 0);
  restarts_ = restarts;
  points_.resize(good + restarts);
  goals_.resize(good + restarts);
  points_.erase(points_.begin(), points_.begin() + first);
  goals_.erase(goals_.begin(), goals_.begin() + first);
}

std::vector<Vector> WarmStarts::take_restarts() {
  std::vector<Vector> result;
  for (Index k = count(points_) - restarts_; k < count(points_); ++k)
    result.push_back(std::move(points_[k].beta));
  reject(restarts_, 0, count(points_));
  return result;
}

std::optional<Iterate> WarmStarts::extrapolate(double lambda, Index used, double reach) const {
  used = std::min(used, count(points_));
  if (used < 2 || lambda == 0) return std::nullopt;
  const Iterate* last = &points_[count(points_) - used];
  const auto at = [&](Index a) { return goals_[count(points_) - used + a].lambda; };
  if (at(0) == at(1) || at(used - 1) - lambda >= reach * (at(used - 2) - at(used - 1)))
    return std::nullopt;
  const Iterate& base = last[used - 1];
  Iterate result{base.beta, base.score, {}, {}};
  for (Index a = 0; a < used - 1; ++a) {
    double weight = 1;
    for (Index b = 0; b < used; ++b) {
      if (b != a) weight *= (lambda - at(b)) / (at(a) - at(b));
    }
    result.beta += weight * (last[a].beta - base.beta);
    result.score += weight * (last[a].score - base.score);
  }
  return result;
}

}  // namespace lariat
