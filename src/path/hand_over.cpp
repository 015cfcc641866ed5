#include "path/hand_over.h"

#include <cmath>
#include <utility>

#include "solver/tuning.h"

namespace lariat {

// The work of descent grows quickly along a path, so it needs a margin.
bool HandOver::trusts_descent() const {
  return is_descending_ && is_measured_ && tuning::kAllowance * descent() < newton();
}

double HandOver::allowance() const {
  return tuning::kAllowance * forecast_.lanes * other() + forecast_.factor;
}

// The loss includes what the next batch is expected to add. A path that starts with a large factor
// loses that at once. A trial may use up its allowance, so the rest of the path must be able to
// repay that.
bool HandOver::choose(const Forecast& forecast, double total_work, double lambdas) {
  // Part of a slowness is fixed work, which matters less as the model grows.
  if (!is_descending_ && forecast.descent > forecast_.descent)
    descent_slowness_ =
        1 + (descent_slowness_ - 1) * std::sqrt(forecast_.descent / forecast.descent);
  forecast_ = forecast;
  const double work = total_work - std::exchange(recorded_, total_work);
  if (lambdas > 0) record(work, lambdas);
  const double own = is_descending_ ? descent() : newton();
  const double ahead =
      lambdas > 0 ? forecast.lanes * std::max(own - other(), 0.0) : forecast.first_factor;
  const double trial = is_descending_ ? forecast.factor + newton() : forecast.lanes * descent();
  const double best_other = std::min(other(), least_other());
  const bool is_worth_it =
      forecast.lambdas_left * (own - best_other) > tuning::kAllowance * trial ||
      (lambdas == 0 && ahead > trial);
  const bool is_due = is_worth_it && lost_ + ahead + tuning::kExploration * doubted_ > trial;
  if (!(std::exchange(has_given_up_, false) ? trial < kInfinity : is_due)) return false;
  is_descending_ = !is_descending_;
  lost_ = doubted_ = 0;
  is_measured_ = false;
  // Newton steps start with a factor, which the trial has allowed for.
  recent_work_ = is_descending_ ? 0 : -forecast.factor;
  recent_lambdas_ = 0;
  return true;
}

// Newton steps renew their factor now and then, so they are judged over several lambdas.
void HandOver::record(double work, double lambdas) {
  recent_work_ += work;
  recent_lambdas_ += lambdas;
  if (!is_descending_ && 2 * recent_lambdas_ < kBatchLanes && !has_given_up_) return;
  lambdas = std::exchange(recent_lambdas_, 0);
  const double each = std::max(std::exchange(recent_work_, 0), work / 2) / lambdas;
  if (is_descending_) {
    descent_slowness_ = each / forecast_.descent;
  } else if (forecast_.upkeep < kInfinity) {
    newton_share_ = std::min(each / (forecast_.newton + forecast_.upkeep), 1.0);
    newton_slowness_ = std::max((each - forecast_.upkeep) / forecast_.newton, 1.0);
  }
  is_measured_ = true;
  lost_ = std::max(lost_ + lambdas * (each - other()), 0.0);
  doubted_ += lambdas * std::max(each - least_other(), 0.0);
}

}  // namespace lariat
