// Cox's partial likelihood. The columns of y are start, stop, status and stratum, and a row is at
// risk after its start, up to and including its stop. See Therneau and Grambsch (2000), chapter 3.
#include <cmath>
#include <utility>

#include "loss/intervals.h"
#include "loss/loss.h"

namespace lariat {
namespace {

using Array = Eigen::ArrayXd;
// The memory of a LaneVector, read with a column for each lane.
using LaneColumns = Eigen::Array<float, Eigen::Dynamic, kBatchLanes, Eigen::RowMajor>;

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
    diagonal_.col(0) = frozen_.diagonal;
  }

  void multiply(const double* z, Index /*from*/, Index /*to*/, VectorSpan out) const override {
    out = product(frozen_, Eigen::Map<const Array>(z, out.size()));
  }

  std::unique_ptr<Coupling> coupling(const std::vector<const Matrix*>& etas) const override {
    return std::make_unique<RiskSetCoupling>(*this, etas);
  }

 private:
  // The parts of the Hessian, with a column for each point. Efron's is taken in Breslow's form.
  template <class Values>
  struct Curvature {
    Values risks, diagonal;        // By row.
    Values inverse_totals, steps;  // By time.
  };

  class RiskSetCoupling final : public Coupling {
   public:
    RiskSetCoupling(const CoxLoss& loss, const std::vector<const Matrix*>& etas) : loss_(loss) {
      // These keep every factor of the product within the range of a float.
      constexpr double kLeast = 1e-25, kMost = 1 / kLeast;
      Curvature<Array> own;
      for (Index lane = 0; lane < kBatchLanes; ++lane) {
        if (lane == 0 || etas[lane] != etas[lane - 1]) own = loss.curvature_at(*etas[lane], kLeast);
        const auto take = [&](const Array& from, LaneColumns& to) {
          to.resize(from.size(), kBatchLanes);
          to.col(lane) = (from < kLeast).select(0, from.min(kMost)).cast<float>();
        };
        take(own.risks, parts_.risks);
        take(own.diagonal, parts_.diagonal);
        take(own.inverse_totals, parts_.inverse_totals);
        take(own.steps, parts_.steps);
      }
    }

    LaneVector diagonal() const override { return parts_.diagonal.transpose(); }
    void multiply(LaneSpan values) const override {
      Eigen::Map<LaneColumns> columns(values.data(), values.cols(), kBatchLanes);
      columns = loss_.product(parts_, columns);
    }

   private:
    const CoxLoss& loss_;
    Curvature<LaneColumns> parts_;
  };

  Curvature<Array> curvature_at(const Matrix& eta, double least_total) const {
    const Hazard hazard = hazard_at(eta);
    return {hazard.risks, hazard.risks * over_follow_up(hazard.steps),
            hazard.totals.max(least_total).inverse(), hazard.steps};
  }

  template <class Values, class Operand>
  Values product(const Curvature<Values>& at, const Operand& values) const {
    const Values means = over_risk_sets<Values>(at.risks * values) * at.inverse_totals;
    Values result = over_follow_up<Values>(at.steps * means);
    result = at.diagonal * values - at.risks * result;
    return result;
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
      } else if (entry_[i] < exit_[i]) {
        late_.add(i, entry_[i] + 1, exit_[i]);
      }
      deaths_[exit_[i]] += events_[i] > 0 ? 1 : 0;
      mass_[exit_[i]] += events_[i];
    }
  }

  // For each time, the sum of `values` over the rows at risk.
  template <class Values, class Operand>
  Values over_risk_sets(const Operand& values) const {
    using Row = Eigen::Array<typename Values::Scalar, 1, Values::ColsAtCompileTime>;
    Values sums = Values::Zero(count(times_), values.cols());
    for (const Index i : early_) sums.row(exit_[i]) += values.row(i);
    Row running = Row::Zero();
    for (Index t = sums.rows() - 1; t >= 0; --t)
      sums.row(t) = deaths_[t] > 0 ? running += sums.row(t) : running.setZero();
    for_late_entries(&Intervals::add_to_times, values, sums);
    return sums;
  }

  // For each row, the sum of `steps` over the times at which it is at risk.
  template <class Values>
  Values over_follow_up(Values steps) const {
    using Row = Eigen::Array<typename Values::Scalar, 1, Values::ColsAtCompileTime>;
    Values sums = Values::Zero(events_.size(), steps.cols());
    for_late_entries(&Intervals::sum_over_times, steps, sums);
    Row running = Row::Zero();
    for (Index t = 0; t < steps.rows(); ++t)
      steps.row(t) = deaths_[t] > 0 ? running += steps.row(t) : running.setZero();
    for (const Index i : early_) sums.row(i) = steps.row(exit_[i]);
    return sums;
  }

  template <class Operand, class Values>
  void for_late_entries(void (Intervals::*sum)(const Array&, Array&) const, const Operand& values,
                        Values& sums) const {
    for (Index c = 0; c < sums.cols() && !late_.empty(); ++c) {
      Array own = sums.col(c).template cast<double>();
      (late_.*sum)(values.col(c).template cast<double>(), own);
      sums.col(c) = own.cast<typename Values::Scalar>();
    }
  }

  Hazard hazard_at(const Matrix& eta) const {
    const Array link = eta.col(0).array() - eta.maxCoeff(), none = Array::Zero(count(times_));
    Hazard result{
        data_.weights.array() * exponentials(link), {}, none, none, -(events_ * link).sum()};
    result.totals = over_risk_sets<Array>(result.risks);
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
  Curvature<Array> frozen_;
};

}  // namespace

std::unique_ptr<Loss> make_cox_loss(const Runtime& runtime, Observations outcome, bool efron) {
  return std::make_unique<CoxLoss>(runtime, std::move(outcome), efron);
}

}  // namespace lariat
