#include "solver/model.h"

#include <stdexcept>
#include <utility>

#include "solver/tuning.h"

namespace lariat {

Model::Model(const Scaling& scaling, const Loss::Shape& shape, const PenaltySpec& spec)
    : scaling_(scaling), shape_(shape), spec_(spec) {
  if (variables() > std::numeric_limits<int>::max()) {
    throw std::length_error("The model has over 2^31 coefficients. Use fewer columns or classes.");
  }
  if (spec.shape && !spec.shape->starts_as_lasso() && shape.start.size() > 1) {
    throw std::invalid_argument("The bridge penalty is for a loss with one linear predictor.");
  }
  widths_.setZero(count(spec.groups));
  for (const Index g : spec.groups) ++widths_[g];
  usable_.reserve(cols());
  for (Index j = 0; j < cols(); ++j) {
    const double factor = spec.factors[j];
    if (!std::isfinite(factor) || scaling.norm[j] == 0) continue;
    usable_.push_back(j);
    if (factor == 0) unpenalised_.push_back(j);
    if (factor > 0) least_factor_ = std::min(least_factor_, factor);
  }
}

Vector Model::score_lengths(const MatrixView& scores) const {
  if (!spec_.groups.empty()) return group_levels(scores.cwiseAbs());
  Vector lengths = Vector::Zero(cols());
  for (const Index j : usable_) {
    for (Index k = 0; k < responses(); ++k) {
      const double size = std::abs(scores(j, k));
      lengths[j] = spec_.tie_responses ? std::hypot(lengths[j], size) : std::max(lengths[j], size);
    }
  }
  return lengths;
}

// A group stays at 0 while its scores, each less `within` times the level, have a length of at most
// `rest` times the level. Given which scores are left, that is a quadratic equation in the level.
// Each solution rules out more of them, until none changes (Ndiaye and others 2016).
Vector Model::group_levels(const MatrixView& sizes) const {
  const double within = spec_.within().value_or(0);
  const Index groups = widths_.size();
  const Vector rest =
      spec_.within() ? Vector((1 - within) * widths_.cwiseSqrt()) : Vector(Vector::Ones(groups));
  Vector levels = Vector::Zero(groups), before;
  do {
    Vector left = Vector::Zero(groups), sums = left, squares = left, largest = left;
    for (const Index j : usable_) {
      const Index g = spec_.groups[j];
      for (Index k = 0; k < sizes.cols(); ++k) {
        const double size = sizes(j, k);
        if (size <= within * levels[g]) continue;
        ++left[g];
        sums[g] += size;
        squares[g] += size * size;
        largest[g] = std::max(largest[g], size);
      }
    }
    before = levels;
    for (const Index g : positive_rows(left)) {
      const double a = left[g] * within * within - rest[g] * rest[g], b = within * sums[g];
      // Without a root, some of those scores must be ruled out, as the mean does at least.
      const double room = b * b - a * squares[g];
      const double found = room >= 0 ? squares[g] / (b + std::sqrt(room)) : b / a;
      levels[g] = std::max({levels[g], found, largest[g] / (within + rest[g])});
    }
  } while (within > 0 && levels != before);
  return gather(levels, spec_.groups);
}

void Model::set_null_scores(const MatrixView& scores, double residual_size) {
  const Vector lengths = score_lengths(scores);
  null_score_ = 0;
  for (const Index j : usable_) {
    const double least = tuning::kLeastNullScore * residual_size * scaling_.norm[j];
    null_score_ = std::max({null_score_, lengths[j], least});
  }
  if (null_score_ == 0) null_score_ = 1;
}

double Model::lambda_max(const MatrixView& scores, double noise) const {
  const Vector lengths = score_lengths(scores);
  double largest = 0;
  for (const Index j : usable_) {
    if (spec_.factors[j] > 0 && lengths[j] > noise * scaling_.norm[j]) {
      largest = std::max(largest, lengths[j] / spec_.factors[j]);
    }
  }
  return largest / std::max(spec_.alpha, kSmallestGridAlpha);
}

Indices Model::whole_groups(const Indices& columns) const {
  if (spec_.groups.empty()) return columns;
  std::vector<bool> present(cols());
  for (const Index j : columns) present[spec_.groups[j]] = true;
  Indices result;
  std::copy_if(usable_.begin(), usable_.end(), std::back_inserter(result),
               [&](Index j) { return present[spec_.groups[j]]; });
  return result;
}

BlockPenalty Model::penalty(const Indices& columns, Intercepts intercepts) const {
  BlockPenalty result{spec_.shape, {}, {}, {}, null_score_};
  const Index most = count(columns) * responses() + shape_.start.size();
  result.blocks.reserve(most);
  result.variables.reserve(most);
  result.ids.reserve(most);
  const auto open_block = [&](double factor) {
    result.blocks.push_back({result.size(), 0, spec_.alpha * factor,
                             (1 - spec_.alpha) * factor / shape_.ridge_unit, strictness(factor),
                             0});
  };
  const auto add = [&](Index id, const Variable& variable) {
    Block& block = result.blocks.back();
    ++block.size;
    block.norm = std::max(block.norm, variable.norm);
    result.variables.push_back(variable);
    result.ids.push_back(id);
  };
  for (Index k = 0; k < shape_.start.size() && intercepts != Intercepts::kNone; ++k) {
    const bool known = shape_.centred || shape_.lower[k] == shape_.upper[k];
    if (known && intercepts == Intercepts::kFitted) continue;
    open_block(0);
    add(cols() * responses() + k, {shape_.lower[k], shape_.upper[k], 1});
  }

  const Indices& groups = spec_.groups;
  Indices ordered = columns;
  if (!groups.empty()) {
    std::stable_sort(ordered.begin(), ordered.end(),
                     [&](Index a, Index b) { return groups[a] < groups[b]; });
  }
  Index last = -1;
  for (const Index j : ordered) {
    const bool same_group = !groups.empty() && last >= 0 && groups[j] == groups[last];
    for (Index k = 0; k < responses(); ++k) {
      // Variables with no penalty in common need no block in common.
      const bool shares = spec_.factors[j] > 0 && (k > 0 ? spec_.tie_responses : same_group);
      if (!shares) open_block(spec_.factors[j]);
      add(j * responses() + k,
          {spec_.lower[j] * multiplier(j, k), spec_.upper[j] * multiplier(j, k), scaling_.norm[j]});
    }
    last = j;
  }
  const double within = spec_.within().value_or(0);
  for (Block& block : result.blocks) {
    if (!spec_.within() || block.lasso == 0) continue;
    const double each = within * block.lasso;
    block.lasso *= (1 - within) * std::sqrt(widths_[groups[result.ids[block.first] / responses()]]);
    (block.size > 1 ? block.each : block.lasso) += each;
  }
  return result;
}

void Model::centre(const BlockPenalty& penalty, double lambda, Vector& beta) const {
  if (!shape_.shift_invariant) return;
  const Index classes = responses();
  Vector sorted(classes);
  for (const Block& block : penalty.blocks) {
    if (penalty.ids[block.first] % classes != 0) continue;
    auto part = beta.segment(block.first, classes).array();
    double shift = part.mean();
    if (lambda * (block.lasso + block.ridge) > 0) {
      if (block.ridge > 0 || block.size > 1 || classes % 2 == 1) continue;
      sorted = part;
      std::sort(sorted.data(), sorted.data() + classes);
      shift = (sorted[classes / 2 - 1] + sorted[classes / 2]) / 2;
    }
    const Variable& limits = penalty.variables[block.first];
    part -=
        std::min(std::max(shift, part.maxCoeff() - limits.upper), part.minCoeff() - limits.lower);
  }
}

// A coefficient at a limit gets that limit exactly, whatever the rounding of its scale.
Point Model::to_point(const BlockPenalty& penalty, const Vector& beta) const {
  Vector intercepts = shape_.origin;
  std::vector<std::pair<int, double>> entries;
  entries.reserve(beta.size());
  for (Index i = 0; i < beta.size(); ++i) {
    if (beta[i] == 0) continue;
    const auto [j, k] = locate_variable(penalty.ids[i], cols(), responses());
    if (j == cols()) {
      intercepts[k] += shape_.unit[k] * beta[i];
      continue;
    }
    const double value = beta[i] <= penalty.variables[i].lower   ? spec_.lower[j]
                         : beta[i] >= penalty.variables[i].upper ? spec_.upper[j]
                                                                 : beta[i] / multiplier(j, k);
    entries.emplace_back(static_cast<int>(penalty.ids[i]), value);
    intercepts[k] -= value * scaling_.centre[j];
  }
  shape_.normalise(intercepts);
  Point point;
  set_coefficients(std::move(entries), point);
  point.intercept = intercepts[0];
  if (intercepts.size() > 1)
    point.intercepts.assign(intercepts.data(), intercepts.data() + intercepts.size());
  return point;
}

Vector Model::from_point(const BlockPenalty& penalty, const Point& point) const {
  // Another package may land this far from a limit by rounding.
  constexpr double kLimitRounding = 1e-10;
  Vector intercepts = Eigen::Map<const Vector>(
      point.intercepts.empty() ? &point.intercept : point.intercepts.data(), shape_.start.size());
  Vector magnitudes = intercepts.cwiseAbs();
  intercepts -= shape_.origin;
  for (Index at = 0; at < count(point.support); ++at) {
    const auto [j, k] = locate_variable(point.support[at], cols(), responses());
    intercepts[k] += point.beta[at] * scaling_.centre[j];
    magnitudes[k] += std::abs(point.beta[at] * scaling_.centre[j]);
  }
  if (shape_.absorbs_intercept) intercepts.array() -= double{intercepts[0]};
  // An intercept that should be 0 is right if it is as close as doubles can place it.
  for (Index k = 0; k < intercepts.size() && shape_.centred; ++k) {
    const double rounding = tuning::kScoreRoundings * kEpsilon * magnitudes[k] *
                            std::sqrt(1.0 + static_cast<double>(point.beta.size()));
    intercepts[k] -= std::clamp(intercepts[k], -rounding, rounding);
  }

  Vector beta = Vector::Zero(penalty.size());
  auto found = point.support.begin();
  for (Index i = 0; i < beta.size(); ++i) {
    const Index id = penalty.ids[i];
    const auto [j, k] = locate_variable(id, cols(), responses());
    if (j == cols()) {
      beta[i] = intercepts[k] / shape_.unit[k];
    } else {
      const bool goes_back = i > 0 && id < penalty.ids[i - 1];
      if (goes_back) found = std::lower_bound(point.support.begin(), point.support.end(), id);
      while (found != point.support.end() && *found < id) ++found;
      if (found == point.support.end() || *found != id) continue;
      beta[i] = point.beta[found - point.support.begin()] * multiplier(j, k);
    }
    for (const double limit : {penalty.variables[i].lower, penalty.variables[i].upper}) {
      if (std::abs(beta[i] - limit) < kLimitRounding * std::abs(beta[i])) beta[i] = limit;
    }
  }
  return beta;
}

Vector Model::start(const BlockPenalty& penalty) const {
  Vector beta = Vector::Zero(penalty.size());
  for (Index i = 0; i < beta.size(); ++i) {
    const auto [j, k] = locate_variable(penalty.ids[i], cols(), responses());
    if (j == cols()) beta[i] = std::clamp(shape_.start[k], shape_.lower[k], shape_.upper[k]);
  }
  return beta;
}

}  // namespace lariat
