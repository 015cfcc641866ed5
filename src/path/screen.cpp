#include "path/screen.h"

#include <algorithm>
#include <cmath>

namespace lariat {
namespace {

constexpr float kBarred = 1e30F;

// Rounds towards zero, so that a threshold in single precision never hides a violator.
float at_most(double value) {
  return value < 1e-30 ? 0 : static_cast<float>(std::min(value * (1 - 1e-6), 1e30));
}

}  // namespace

Screen::Screen(ColumnModel& model, const Sketch& sketch, const Penalty& penalty,
               const Vector& gradient, double lambda)
    : model_(model),
      sketch_(sketch),
      penalty_(penalty),
      above_(Floats::Constant(sketch.panels() * kPanelColumns, kBarred)),
      below_(above_),
      latest_(Floats::Zero(above_.size())),
      latest_lambda_(lambda),
      previous_lambda_(lambda),
      gradient_unit_(model.scaling().y_norm),
      is_working_(above_.size(), 1),
      residuals_(model.design().length(), kMaxBatch) {
  const auto in_steps = [&](Index j, double value) {
    return value * model.scaling().scale[j] / sketch.steps()[j];
  };
  threshold_unit_ = lambda > 0 ? gradient_unit_ / lambda : 1;
  for (const Index j : penalty.usable) {
    const float threshold = at_most(in_steps(j, penalty.lasso[j]) / threshold_unit_);
    if (penalty.upper[j] > 0) above_[j] = threshold;
    if (penalty.lower[j] < 0) below_[j] = threshold;
    latest_[j] = static_cast<float>(in_steps(j, gradient[j]) / gradient_unit_);
    is_working_[j] = 0;
  }
  previous_ = latest_;
}

// Adds the `limit` best to the working set.
void Screen::enlist(Ranked& ranked, Index limit) {
  if (count(ranked) > limit) {
    std::nth_element(ranked.begin(), ranked.begin() + limit, ranked.end(), std::greater<>());
    ranked.resize(limit);
  }
  for (const auto& [score, j] : ranked) {
    is_working_[j] = 1;
    working_.push_back(j);
  }
  std::sort(working_.begin(), working_.end());
}

void Screen::forecast(const Indices& support, double lambda) {
  for (const Index j : working_) is_working_[j] = 0;
  working_ = support;
  for (const Index j : working_) is_working_[j] = 1;

  // The gradient is piecewise linear in lambda. The margin allows for the bends ahead.
  const double span = previous_lambda_ - latest_lambda_;
  const double ahead = std::max(latest_lambda_ - lambda, 0.0);
  const auto reach = static_cast<float>(span > 0 ? std::min(ahead / span, 16.0) : 0);
  const double margin = std::max(lambda - 0.35 * ahead, 0.8 * lambda);
  const float level = at_most(margin * threshold_unit_ / gradient_unit_);
  Ranked ranked;
  for (Index first = 0; first < latest_.size(); first += kPanelColumns) {
    const auto part = [first](const Floats& all) { return all.segment<kPanelColumns>(first); };
    using Panel = Eigen::Array<float, kPanelColumns, 1>;
    const Panel guess = part(latest_) + reach * (part(latest_) - part(previous_));
    const Panel excess = (guess - level * part(above_)).max(-guess - level * part(below_));
    if (excess.maxCoeff() <= 0) continue;
    for (Index k = 0; k < kPanelColumns; ++k) {
      const Index j = first + k;
      if (excess[k] <= 0 || is_working_[j] != 0) continue;
      ranked.emplace_back(std::abs(guess[k]) / (std::min(above_[j], below_[j]) + 1e-30), j);
    }
  }
  enlist(ranked, penalty_.alpha > 0 ? 128 + count(support) : count(ranked));
  model_.keep_only(working_);
}

void Screen::record(double lambda) {
  residuals_.col(count(lambdas_)) = model_.residual();
  lambdas_.push_back(lambda);
}

// The variables outside the working set that the sketch cannot clear.
Indices Screen::find_suspects() {
  const Index size = count(lambdas_);
  const Sample& sample = model_.design().sample();
  const Sketch::Probe probe = sketch_.probe(
      sample.rows(), sample.roots().asDiagonal() * residuals_.topLeftCorner(sample.size(), size));
  Floats levels(size);
  for (Index b = 0; b < size; ++b)
    levels[b] = at_most(lambdas_[b] * threshold_unit_ / probe.unit[b]);
  const Floats errors = probe.error.cast<float>();
  const Floats units = (probe.unit / gradient_unit_).cast<float>();

  // An audit that is repeated at the same lambda keeps the older gradient to extrapolate from.
  const bool shift = size == 1 && lambdas_[0] != latest_lambda_;
  if (shift) previous_.swap(latest_);
  if (shift || size > 1) previous_lambda_ = shift ? latest_lambda_ : lambdas_[size - 2];
  latest_lambda_ = lambdas_.back();

  std::vector<Indices> found(sketch_.panels());
  sketch_.scan(probe, [&](Index first, const Sketch::Estimates& estimates) {
    const auto above = above_.segment<kPanelColumns>(first);
    const auto below = below_.segment<kPanelColumns>(first);
    Eigen::Array<float, kPanelColumns, 1> excess;
    excess.setConstant(-1);
    for (Index b = 0; b < size; ++b) {
      const auto g = estimates.col(b);
      excess = excess.max((g - levels[b] * above).max(-g - levels[b] * below) + errors[b]);
    }
    latest_.segment<kPanelColumns>(first) = estimates.col(size - 1) * units[size - 1];
    if (size > 1)
      previous_.segment<kPanelColumns>(first) = estimates.col(size - 2) * units[size - 2];
    if (excess.maxCoeff() < 0) return;
    for (Index k = 0; k < kPanelColumns; ++k) {
      if (excess[k] >= 0 && is_working_[first + k] == 0) {
        found[first / kPanelColumns].push_back(first + k);
      }
    }
  });
  Indices suspects;
  for (const Indices& some : found) suspects.insert(suspects.end(), some.begin(), some.end());
  return suspects;
}

Vector Screen::audit(const std::function<double(Index)>& negligible) {
  const Index size = count(lambdas_);
  Vector worst = Vector::Zero(size);
  const Indices suspects = find_suspects();
  const Matrix gradients = model_.design().products(suspects, residuals_.leftCols(size));
  Ranked culprits;
  for (Index k = 0; k < count(suspects); ++k) {
    const Index j = suspects[k];
    double score = 0;
    for (Index b = size - 1; b >= 0; --b) {
      const double violation = std::abs(penalty_.descent(j, 0, gradients(k, b), lambdas_[b]));
      const bool matters = violation > negligible(j);
      worst[b] = matters ? kInfinity : std::max(worst[b], violation);
      if (matters) score = std::max(score, violation / model_.scaling().norm[j]);
    }
    if (score > 0) culprits.emplace_back(score, j);
  }
  enlist(culprits, 128 + count(working_));
  lambdas_.clear();
  return worst;
}

}  // namespace lariat
