#include "solver/screening.h"

#include "solver/tuning.h"

namespace lariat {
namespace {

using Panel = Eigen::Array<float, kPanelColumns, 1>;

// Ratios are in single precision. Their factors are kept within this range, always on the safe
// side, and one within this margin of 1 is computed again in double.
constexpr double kRange = 1e18;
constexpr float kClearRatio = 1 - 1e-4F;

}  // namespace

Screening::Screening(const Predictors& predictors, const Model& model, const MatrixView& scores,
                     double lambda)
    : predictors_(predictors),
      model_(model),
      is_working_(model.cols(), 0),
      above_(Floats::Zero(padded(model.cols(), kPanelColumns))),
      below_(above_),
      worst_(above_),
      latest_(above_),
      latest_lambda_(lambda),
      previous_lambda_(lambda) {
  const PenaltySpec& spec = model.spec();
  const Vector lengths = model.score_lengths(scores), steps = predictors.scan_units();
  double size = std::numeric_limits<double>::min();
  for (const Index j : model.usable()) size = std::max(size, lengths[j] / model.scaling().norm[j]);
  unit_ = lambda / size;
  for (const Index j : model.usable()) {
    const double threshold = spec.alpha * spec.factors[j], factor = steps[j] / (threshold * unit_);
    if (!(factor < kRange)) {
      always_.push_back(j);
      continue;
    }
    if (spec.upper[j] > 0) above_[j] = static_cast<float>(std::max(factor, 1 / kRange));
    if (spec.lower[j] < 0) below_[j] = static_cast<float>(std::max(factor, 1 / kRange));
    latest_[j] = static_cast<float>(lengths[j] / (threshold * lambda));
  }
  previous_ = latest_;
}

// Adds the `limit` best to the working set.
void Screening::admit(Ranked ranked, Index limit) {
  if (count(ranked) > limit) {
    std::nth_element(ranked.begin(), ranked.begin() + limit, ranked.end(), std::greater<>());
    ranked.resize(limit);
  }
  const Index sorted = count(working_);
  for (const auto& [ratio, j] : ranked) working_.push_back(j);
  std::sort(working_.begin() + sorted, working_.end());
  std::inplace_merge(working_.begin(), working_.begin() + sorted, working_.end());
  working_ = model_.whole_groups(working_);
  for (const Index j : working_) is_working_[j] = 1;
}

// Scores are nearly linear in lambda. The margin allows for changes in their slopes.
void Screening::apply_strong_rule(const Indices& kept, double lambda, bool generous) {
  for (const Index j : std::exchange(working_, {})) is_working_[j] = 0;
  std::set_union(kept.begin(), kept.end(), always_.begin(), always_.end(),
                 std::back_inserter(working_));
  for (const Index j : working_) is_working_[j] = 1;

  const double span = previous_lambda_ - latest_lambda_,
               ahead = std::max(latest_lambda_ - lambda, 0.0);
  const double reach = span > 0 ? std::min(ahead / span, tuning::kLongestRule) : 0;
  const double usual =
      std::max(lambda - tuning::kRuleMargin * ahead, tuning::kLeastRuleLevel * lambda);
  const double level =
      std::max(generous ? tuning::kLeastRuleLevel * tuning::kLeastRuleLevel * lambda : usual,
               latest_lambda_ / kRange);
  const auto of_latest = static_cast<float>((1 + reach) * latest_lambda_ / level),
             of_previous = static_cast<float>(reach * previous_lambda_ / level);
  Ranked ranked;
  for (Index first = 0; first < latest_.size(); first += kPanelColumns) {
    const Panel guess = of_latest * latest_.segment<kPanelColumns>(first) -
                        of_previous * previous_.segment<kPanelColumns>(first);
    if (guess.maxCoeff() <= 1) continue;
    for (Index k = 0; k < kPanelColumns; ++k) {
      if (guess[k] > 1 && is_working_[first + k] == 0) ranked.emplace_back(guess[k], first + k);
    }
  }
  admit(std::move(ranked), (generous ? 4 : 1) * (tuning::kLeastIntake + count(working_)));
}

// Gives each column the ratio of its whole group.
void Screening::pool_groups(Floats& ratios) const {
  if (model_.spec().groups.empty()) return;
  const Vector pooled = model_.group_levels(Vector(ratios.head(model_.cols()).cast<double>()));
  for (const Index j : model_.usable()) ratios[j] = static_cast<float>(pooled[j]);
}

// The columns outside the working set that the scan cannot clear.
Indices Screening::find_suspects(const std::vector<Goal>& goals, const MatrixView& residuals,
                                 const MatrixView& known) {
  const Index size = count(goals), responses = model_.responses();
  const bool tied = model_.spec().tie_responses;
  // A check that is repeated at the same lambda keeps the older ratios to extrapolate from.
  if (size == 1 && goals[0].lambda != latest_lambda_) {
    previous_.swap(latest_);
    previous_lambda_ = latest_lambda_;
  }
  if (size > 1) previous_lambda_ = goals[size - 2].lambda;
  latest_lambda_ = goals.back().lambda;

  const Scan scan = predictors_.scan(residuals, working_, known);
  Floats units(residuals.cols());
  for (Index c = 0; c < units.size(); ++c) {
    units[c] = static_cast<float>(
        std::clamp(scan.units[c] * unit_ / goals[c / responses].lambda, 1 / kRange, kRange));
  }
  const Floats errors = scan.errors.cast<float>();
  scan.run([&](Index first, const Estimates& estimates) {
    const auto above = above_.segment<kPanelColumns>(first),
               below = below_.segment<kPanelColumns>(first);
    const Panel widest = above.max(below);
    Panel worst = Panel::Zero();
    for (Index b = 0; b < size; ++b) {
      Panel ratio = Panel::Zero();
      float error = 0;
      for (Index c = b * responses; c < (b + 1) * responses; ++c) {
        const Panel own = (estimates.col(c) * above).max(-estimates.col(c) * below) * units[c];
        ratio = tied ? Panel(ratio + own.square()) : Panel(ratio.max(own));
        error =
            tied ? std::hypot(error, errors[c] * units[c]) : std::max(error, errors[c] * units[c]);
      }
      if (tied) ratio = ratio.sqrt();
      worst = worst.max(ratio + error * widest);
      if (b >= size - 2)
        (b == size - 1 ? latest_ : previous_).segment<kPanelColumns>(first) = ratio;
    }
    worst_.segment<kPanelColumns>(first) = worst;
  });
  pool_groups(worst_);
  pool_groups(latest_);
  if (size > 1) pool_groups(previous_);
  Indices suspects;
  for (Index first = 0; first < worst_.size(); first += kPanelColumns) {
    if (worst_.segment<kPanelColumns>(first).maxCoeff() < kClearRatio) continue;
    for (Index j = first; j < first + kPanelColumns; ++j) {
      if (worst_[j] >= kClearRatio && is_working_[j] == 0) suspects.push_back(j);
    }
  }
  return suspects;
}

Vector Screening::check(const std::vector<Goal>& goals, const MatrixView& residuals,
                        const MatrixView& known) {
  const Index responses = model_.responses();
  Vector worst = Vector::Zero(count(goals));
  const Indices suspects = find_suspects(goals, residuals, known);
  if (suspects.empty()) return worst;
  const BlockPenalty penalty = model_.penalty(suspects, Model::Intercepts::kNone);
  Indices columns;
  for (Index i = 0; i < penalty.size(); i += responses)
    columns.push_back(penalty.ids[i] / responses);
  const Matrix scores = predictors_.products(columns, residuals);
  const Vector zeros = Vector::Zero(penalty.size());
  Vector strengths = Vector::Zero(count(columns));
  for (Index b = 0; b < count(goals); ++b) {
    const Matrix by_variable = scores.middleCols(b * responses, responses).transpose();
    const auto [lambda, target, noise] = goals[b];
    const Vector violations = penalty.violations(
        zeros, Eigen::Map<const Vector>(by_variable.data(), by_variable.size()), lambda);
    for (Index g = 0; g < violations.size(); ++g) {
      const Block& block = penalty.blocks[g];
      const double unit = penalty.unit(block, lambda);
      const bool misses = violations[g] > std::max(target * unit, noise * block.norm);
      worst[b] = misses ? kInfinity : std::max(worst[b], violations[g] / unit);
      double& strength = strengths[block.first / responses];
      if (misses) strength = std::max(strength, violations[g] / block.norm);
    }
  }
  Ranked violators;
  for (const Index k : positive_rows(strengths)) violators.emplace_back(strengths[k], columns[k]);
  if (!violators.empty()) admit(std::move(violators), tuning::kLeastIntake + count(working_));
  return worst;
}

}  // namespace lariat
