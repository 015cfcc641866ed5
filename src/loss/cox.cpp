// Cox's partial likelihood. The columns of y are start, stop, status and stratum, and a row is at
// risk after its start, up to and including its stop. See Therneau and Grambsch (2000), chapter 3.
#include <cmath>
#include <utility>

#include "loss/intervals.h"
#include "loss/loss.h"

namespace lariat {
namespace {

using Array = Eigen::ArrayXd;

class CoxLoss final : public Loss {
 public:
  CoxLoss(const Runtime& runtime, Observations outcome, bool efron)
      : Loss(runtime, std::move(outcome), 1, 1),
        events_(data_.y.col(2).cwiseProduct(data_.weights)) {
    shape_.lower[0] = shape_.upper[0] = 0;
    shape_.separable = false;
    shape_.absorbs_intercept = true;
    shape_.normalise = [](Vector& intercepts) { intercepts.setZero(); };
    find_times();
    for (Index t = 0; t < count(times_); ++t) {
      const Index steps = efron ? deaths_[t] : std::min<Index>(deaths_[t], 1);
      for (Index k = 0; k < steps; ++k) {
        const auto size = static_cast<double>(steps);
        const Term term{t, mass_[t] / size, static_cast<double>(k) / size};
        terms_.push_back(term);
        constant_ -= term.weight * std::log(mass_[t] * (1 - term.gone));
      }
    }
    for (Index i = 0; efron && i < events_.size(); ++i) {
      if (events_[i] > 0 && deaths_[exit_[i]] > 1) tied_.push_back(i);
    }
  }

  double evaluate(const Matrix& eta, Index /*first*/, Index /*size*/,
                  Matrix& residual) const override {
    const Hazard hazard = hazard_at(eta);
    residual.col(0) = events_ - hazard.risks * over_follow_up(hazard.steps);
    for (const Index i : tied_) residual(i, 0) += hazard.risks[i] * hazard.relief[exit_[i]];
    return hazard.loss;
  }

  Vector information(const Matrix& eta) const override {
    const Hazard hazard = hazard_at(eta);
    return hazard.risks * over_follow_up(hazard.steps);
  }

  // Efron's Hessian is taken in Breslow's form.
  void freeze(const Matrix& eta) override {
    const Hazard hazard = hazard_at(eta);
    risks_ = hazard.risks;
    inverse_totals_ = hazard.totals.max(1e-300).inverse();
    steps_ = hazard.steps;
    diagonal_.col(0) = risks_ * over_follow_up(steps_);
  }

  void multiply(const double* z, Index /*from*/, Index /*to*/, VectorSpan out) const override {
    const Eigen::Map<const Array> values(z, out.size());
    const Array means = over_risk_sets(risks_ * values) * inverse_totals_;
    out = diagonal_.col(0).array() * values - risks_ * over_follow_up(steps_ * means);
  }

 private:
  // A logarithm in the likelihood: of the risk set at a time, less a share of those who die then.
  struct Term {
    Index time;
    double weight, gone;
  };
  struct Hazard {
    Array risks, totals, steps, relief;
    double loss;
  };

  // Each stratum opens with a time that has no deaths. A row is at risk at times (entry, exit].
  void find_times() {
    const Matrix& y = data_.y;
    for (Index i = 0; i < y.rows(); ++i) {
      if (i == 0 || y(i, 3) != y(i - 1, 3)) times_.emplace_back(y(i, 3), -kInfinity);
      if (events_[i] > 0) times_.emplace_back(y(i, 3), y(i, 1));
    }
    std::sort(times_.begin(), times_.end());
    times_.erase(std::unique(times_.begin(), times_.end()), times_.end());
    deaths_.assign(times_.size(), 0);
    mass_.setZero(count(times_));
    for (Index i = 0; i < y.rows(); ++i) {
      const auto last_by = [&](double time) {
        return std::upper_bound(times_.begin(), times_.end(), std::pair(y(i, 3), time)) -
               times_.begin() - 1;
      };
      entry_.push_back(last_by(y(i, 0)));
      exit_.push_back(last_by(y(i, 1)));
      if (times_[entry_[i]].second == -kInfinity) {
        early_.push_back(i);
      } else if (entry_[i] < exit_[i]) {
        late_.add(i, entry_[i] + 1, exit_[i]);
      }
      deaths_[exit_[i]] += events_[i] > 0 ? 1 : 0;
      mass_[exit_[i]] += events_[i];
    }
  }

  // For each time, the sum of `values` over the rows at risk.
  Array over_risk_sets(const Array& values) const {
    Array sums = Array::Zero(count(times_));
    for (const Index i : early_) sums[exit_[i]] += values[i];
    double running = 0;
    for (Index t = sums.size() - 1; t >= 0; --t)
      sums[t] = running = deaths_[t] > 0 ? running + sums[t] : 0;
    late_.add_to_times(values, sums);
    return sums;
  }

  // For each row, the sum of `steps` over the times at which it is at risk.
  Array over_follow_up(Array steps) const {
    Array sums = Array::Zero(events_.size());
    late_.sum_over_times(steps, sums);
    double running = 0;
    for (Index t = 0; t < steps.size(); ++t)
      steps[t] = running = deaths_[t] > 0 ? running + steps[t] : 0;
    for (const Index i : early_) sums[i] = steps[exit_[i]];
    return sums;
  }

  Hazard hazard_at(const Matrix& eta) const {
    const Array link = eta.col(0).array() - eta.maxCoeff(), none = Array::Zero(count(times_));
    Hazard result{
        data_.weights.array() * exponentials(link), {}, none, none, -(events_ * link).sum()};
    result.totals = over_risk_sets(result.risks);
    Array dying = none, sizes(count(terms_));
    for (const Index i : tied_) dying[exit_[i]] += result.risks[i];
    for (Index k = 0; k < count(terms_); ++k) {
      const auto [t, weight, gone] = terms_[k];
      sizes[k] = result.totals[t] - gone * dying[t];
      const double step = weight / sizes[k];
      result.steps[t] += step;
      result.relief[t] += gone * step;
    }
    if (!(sizes > 1e-290).all()) result.loss = kInfinity;
    sizes = logarithms(std::move(sizes));
    for (Index k = 0; k < count(terms_); ++k) result.loss += terms_[k].weight * sizes[k];
    return result;
  }

  Array events_;
  std::vector<std::pair<double, double>> times_;  // Stratum and time.
  Indices deaths_, entry_, exit_;
  Indices early_;  // The rows that are at risk from the start of their stratum.
  Indices tied_;   // The deaths that Efron's rule takes out of the risk set by degrees.
  Intervals late_;
  Array mass_;
  std::vector<Term> terms_;
  Array risks_, inverse_totals_, steps_;
};

}  // namespace

std::unique_ptr<Loss> make_cox_loss(const Runtime& runtime, Observations outcome, bool efron) {
  return std::make_unique<CoxLoss>(runtime, std::move(outcome), efron);
}

}  // namespace lariat
