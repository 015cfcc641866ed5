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

  void freeze(const Matrix& eta) override {
    frozen_ = curvature_at(eta, 1e-300);
    diagonal_.col(0) = frozen_.segment(events_.size(), events_.size());
  }

  void multiply(const double* z, Index /*from*/, Index /*to*/, VectorSpan out) const override {
    product(frozen_.data(), z, out.data());
  }

  void lane_curvature(const std::vector<const Matrix*>& etas, LaneCurvature& out) const override {
    out.coupling = std::make_unique<RiskSetCoupling>(*this, etas, out.rows);
  }

 private:
  class RiskSetCoupling final : public Coupling {
   public:
    RiskSetCoupling(const CoxLoss& loss, const std::vector<const Matrix*>& etas,
                    LaneVector& diagonal)
        : loss_(loss) {
      // These keep every factor of the product within the range of a float.
      constexpr double kLeast = 1e-25, kMost = 1 / kLeast;
      const auto at = [&](const Matrix& eta) {
        const Array parts = loss.curvature_at(eta, kLeast);
        return Matrix((parts < kLeast).select(0, parts.min(kMost)));
      };
      loss.to_lanes(etas, at, parts_);
      const Index n = loss.events_.size();
      diagonal.assign(parts_.begin() + n, parts_.begin() + 2 * n);
    }

    void multiply(const Lanes* values, Lanes* out) const override {
      vectorised(loss_.runtime_.kernels(), [&] { loss_.product(parts_.data(), values, out); });
    }

   private:
    const CoxLoss& loss_;
    LaneVector parts_;
  };

  // The parts of the Hessian, one after another: the risk and the diagonal of each row, and then
  // the inverse of the total risk and the step in the hazard at each time. Efron's Hessian is taken
  // in Breslow's form.
  Array curvature_at(const Matrix& eta, double least_total) const {
    const Hazard hazard = hazard_at(eta);
    Array parts(2 * events_.size() + 2 * count(times_));
    parts << hazard.risks, hazard.risks * over_follow_up(hazard.steps),
        hazard.totals.max(least_total).inverse(), hazard.steps;
    return parts;
  }

  // The product of the Hessian with some values, which are doubles or lanes.
  template <class T>
  LARIAT_INLINE void product(const T* parts, const T* values, T* out) const {
    const Index n = events_.size(), times = count(times_);
    const T *risks = parts, *diagonal = risks + n, *inverse_totals = diagonal + n,
            *steps = inverse_totals + times;
    std::vector<T> sums(times);
    over_risk_sets([&](Index i) { return risks[i] * values[i]; }, sums.data());
    for (Index t = 0; t < times; ++t) sums[t] = steps[t] * (sums[t] * inverse_totals[t]);
    over_follow_up(sums.data(), [&](Index i, const T& sum) {
      out[i] = diagonal[i] * values[i] - risks[i] * sum;
    });
  }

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
      } else {
        others_.push_back(i);
        if (entry_[i] < exit_[i]) late_.add(i, entry_[i] + 1, exit_[i]);
      }
      deaths_[exit_[i]] += events_[i] > 0 ? 1 : 0;
      mass_[exit_[i]] += events_[i];
    }
  }

  // Writes for each time the sum of value(i) over the rows i at risk.
  template <class T, class Value>
  LARIAT_INLINE void over_risk_sets(const Value& value, T* sums) const {
    std::fill_n(sums, times_.size(), 0);
    for (const Index i : early_) sums[exit_[i]] += value(i);
    T running = 0;
    for (Index t = count(times_) - 1; t >= 0; --t)
      sums[t] = running = deaths_[t] > 0 ? running + sums[t] : 0;
    if (late_.empty()) return;
    std::vector<T> values(events_.size());
    for (Index i = 0; i < count(values); ++i) values[i] = value(i);
    for_late_entries(&Intervals::add_to_times, values.data(), count(values), sums, count(times_));
  }

  // Calls use(i, sum) for each row i, with the sum of `steps` over the times at which it is at
  // risk. The steps are used up.
  template <class T, class Use>
  LARIAT_INLINE void over_follow_up(T* steps, const Use& use) const {
    std::vector<T> late(late_.empty() ? 0 : events_.size(), 0);
    if (!late.empty())
      for_late_entries(&Intervals::sum_over_times, steps, count(times_), late.data(), count(late));
    T running = 0;
    for (Index t = 0; t < count(times_); ++t)
      steps[t] = running = deaths_[t] > 0 ? running + steps[t] : 0;
    for (const Index i : early_) use(i, steps[exit_[i]]);
    for (const Index i : others_) use(i, late.empty() ? 0 : late[i]);
  }
  Array over_follow_up(Array steps) const {
    Array sums(events_.size());
    over_follow_up(steps.data(), [&](Index i, double sum) { sums[i] = sum; });
    return sums;
  }

  // Rows that enter late are summed in double precision, one lane at a time.
  using LateSum = void (Intervals::*)(const Array&, Array&) const;
  template <class T>
  __attribute__((noinline)) void for_late_entries(LateSum sum, const T* values, Index size, T* sums,
                                                  Index length) const {
    using Number = std::conditional_t<std::is_same_v<T, Lanes>, float, double>;
    using Table = Eigen::Array<Number, sizeof(T) / sizeof(Number), Eigen::Dynamic>;
    const auto from =
        Table::Map(reinterpret_cast<const Number*>(values), Table::RowsAtCompileTime, size);
    auto to = Table::Map(reinterpret_cast<Number*>(sums), Table::RowsAtCompileTime, length);
    for (Index lane = 0; lane < to.rows(); ++lane) {
      Array own = to.row(lane).template cast<double>();
      (late_.*sum)(from.row(lane).template cast<double>(), own);
      to.row(lane) = own.cast<Number>();
    }
  }

  Hazard hazard_at(const Matrix& eta) const {
    const Array link = eta.col(0).array() - eta.maxCoeff(), none = Array::Zero(count(times_));
    Hazard result{data_.weights.array() * exponentials(link), none, none, none,
                  -(events_ * link).sum()};
    over_risk_sets([&](Index i) { return result.risks[i]; }, result.totals.data());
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
  Indices early_, others_;  // The rows that are at risk from the start of their stratum, and not.
  Indices tied_;            // The deaths that Efron's rule takes out of the risk set by degrees.
  Intervals late_;
  Array mass_;
  std::vector<Term> terms_;
  Array frozen_;
};

template <bool kUsesEfron>
std::unique_ptr<Loss> make_cox(LossArguments given) {
  return std::make_unique<CoxLoss>(given.runtime, std::move(given.data), kUsesEfron);
}

// The two rules for tied event times. Efron's counts the tied rows, so these cannot be merged.
const RegisteredLoss kBreslow("breslow", {make_cox<false>});
const RegisteredLoss kEfron("efron", {make_cox<true>, false, false});

}  // namespace
}  // namespace lariat
