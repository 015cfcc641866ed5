#include "newton/model.h"

#include <utility>

namespace lariat {
namespace {

using Coefficients = std::vector<std::pair<int, double>>;

void set_entries(Coefficients entries, Point& point) {
  if (!std::is_sorted(entries.begin(), entries.end())) std::sort(entries.begin(), entries.end());
  point.support.resize(entries.size());
  point.beta.resize(entries.size());
  for (Index k = 0; k < count(entries); ++k) std::tie(point.support[k], point.beta[k]) = entries[k];
}

}  // namespace

Model::Model(const Runtime& runtime, const DataSet& data, const VectorView& weights,
             const ModelSpec& spec)
    : spec_(spec),
      loss_(
          make_loss(runtime, spec.loss, data.y, weights, data.offset, spec.preparation.intercept)),
      predictors_(make_predictors(runtime, data.x, weights, spec.preparation)) {
  spec_.path.responses = responses();
  spec_.path.groups = spec.groups;

  const Index p = predictors_->cols();
  if (p * responses() > std::numeric_limits<int>::max()) {
    throw std::length_error("The model has over 2^31 coefficients. Use fewer columns or classes.");
  }
  penalty_.blocks.reserve(p + loss_->channels());
  penalty_.variables.reserve(p * responses() + loss_->channels());
  for (Index k = 0; k < loss_->channels(); ++k) {
    const bool present = spec.preparation.intercept || k >= responses();
    penalty_.blocks.push_back({k, 1, 0, 0, 0});
    penalty_.variables.push_back(
        {p, k, present ? loss_->shape().lower[k] : 0, present ? loss_->shape().upper[k] : 0, 1});
  }
  std::vector<Indices> groups(spec.groups.empty() ? 0 : p);
  Indices alone(1);
  for (Index j = 0; j < p; ++j) {
    if (!std::isfinite(spec.penalty.factors[j]) || predictors_->scaling().norm[j] == 0) continue;
    alone[0] = j;
    groups.empty() ? add_columns(alone) : groups[spec.groups[j]].push_back(j);
  }
  for (const Indices& columns : groups) add_columns(columns);
  set_alpha(spec.penalty.alpha);
}

// What multiplies a coefficient in the units of the data, to give the solver's.
double Model::unit(Index column, Index channel) const {
  return predictors_->scaling().scale[column] / loss_->shape().unit[channel];
}

// Variables that have no kink in common need no block in common.
void Model::add_columns(const Indices& columns) {
  const PenaltySpec& given = spec_.penalty;
  bool open = false;
  for (const Index j : columns) {
    const double factor = given.factors[columns[0]];
    for (Index k = 0; k < responses(); ++k) {
      if (!open) penalty_.blocks.push_back({penalty_.size(), 0, factor, 0, 0});
      open = factor > 0 && (responses() == 1 || spec_.tie_responses);
      ++penalty_.blocks.back().size;
      penalty_.variables.push_back({j, k, given.lower[j] * unit(j, k), given.upper[j] * unit(j, k),
                                    predictors_->scaling().norm[j]});
    }
  }
}

void Model::set_alpha(double alpha) {
  spec_.penalty.alpha = alpha;
  for (Block& block : penalty_.blocks) {
    block.lasso = alpha * block.factor;
    block.ridge = (1 - alpha) * block.factor / loss_->shape().ridge_unit;
  }
}

Indices Model::blocks_of(const Point& point) const {
  std::vector<char> used(predictors_->cols() + 1, 0);
  used.back() = 1;
  for (const Index j : columns_in(point, responses())) used[j] = 1;
  Indices result;
  for (Index g = 0; g < count(penalty_.blocks); ++g) {
    const auto first = penalty_.variables.begin() + penalty_.blocks[g].first;
    const auto is_used = [&](const Variable& variable) { return used[variable.column] != 0; };
    if (std::any_of(first, first + penalty_.blocks[g].size, is_used)) result.push_back(g);
  }
  return result;
}

Vector Model::centred(const BlockPenalty& working, Vector beta, double lambda) const {
  if (spec_.loss.kind != LossKind::kMultinomial) return beta;
  for (const Block& block : working.blocks) {
    const Variable& first = working.variables[block.first];
    if (first.channel > 0 || lambda * block.factor > 0) continue;
    auto part = beta.segment(block.first, responses()).array();
    part -= std::min(std::max(part.mean(), part.maxCoeff() - first.upper),
                     part.minCoeff() - first.lower);
  }
  return beta;
}

// A coefficient at a limit gets that limit exactly, whatever the rounding of its scale.
Point Model::to_point(const BlockPenalty& working, const Vector& beta) const {
  const Index channels = loss_->channels();
  Vector intercepts = loss_->shape().origin + loss_->shape().unit.cwiseProduct(beta.head(channels));
  Coefficients entries;
  entries.reserve(beta.size());
  for (Index i = channels; i < beta.size(); ++i) {
    if (beta[i] == 0) continue;
    const auto [j, k, lower, upper, norm] = working.variables[i];
    const double value = beta[i] <= lower   ? spec_.penalty.lower[j]
                         : beta[i] >= upper ? spec_.penalty.upper[j]
                                            : beta[i] / unit(j, k);
    entries.emplace_back(static_cast<int>(j * responses() + k), value);
    intercepts[k] -= value * predictors_->scaling().centre[j];
  }
  loss_->normalise(intercepts);
  Point point;
  set_entries(std::move(entries), point);
  point.intercepts.assign(intercepts.data(), intercepts.data() + channels);
  return point;
}

// Another package may land a rounding error inside a limit.
Vector Model::from_point(const BlockPenalty& working, const Point& point) const {
  const Index channels = loss_->channels();
  Vector beta = Vector::Zero(working.size());
  beta.head(channels) =
      Eigen::Map<const Vector>(point.intercepts.data(), channels) - loss_->shape().origin;
  for (Index at = 0; at < count(point.support); ++at) {
    beta[point.support[at] % responses()] +=
        point.beta[at] * predictors_->scaling().centre[point.support[at] / responses()];
  }
  beta.head(channels).array() /= loss_->shape().unit.array();
  for (Index i = channels; i < beta.size(); ++i) {
    const auto [j, k, lower, upper, norm] = working.variables[i];
    const auto found =
        std::lower_bound(point.support.begin(), point.support.end(), j * responses() + k);
    if (found == point.support.end() || *found != j * responses() + k) continue;
    const double value = point.beta[found - point.support.begin()] * unit(j, k),
                 beyond = value * (1 + 1e-12);
    beta[i] = beyond > upper ? upper : beyond < lower ? lower : value;
  }
  return beta;
}

void Model::read_gradient(const Matrix& products, Vector& gradient) const {
  gradient.resize(penalty_.size());
  gradient.head(loss_->channels()).setZero();
  for (Index i = loss_->channels(); i < penalty_.size(); ++i) {
    gradient[i] = products(penalty_.variables[i].column, penalty_.variables[i].channel);
  }
}

std::vector<Point> split_channels(const std::vector<Point>& points, Index responses) {
  std::vector<Point> parts;
  const auto width = static_cast<int>(responses);
  for (const Point& point : points) {
    const Index first = count(parts);
    for (const double intercept : point.intercepts) {
      parts.push_back(
          {point.lambda, {}, {}, intercept, point.explained, point.violation, {}, point.unbounded});
    }
    for (Index at = 0; at < count(point.support); ++at) {
      Point& part = parts[first + point.support[at] % width];
      part.support.push_back(point.support[at] / width);
      part.beta.push_back(point.beta[at]);
    }
  }
  return parts;
}

std::vector<Point> join_channels(const std::vector<Point>& parts, Index channels, Index responses) {
  std::vector<Point> points(count(parts) / channels);
  for (Index m = 0; m < count(points); ++m) {
    Coefficients entries;
    for (Index k = 0; k < channels; ++k) {
      const Point& part = parts[m * channels + k];
      points[m].lambda = part.lambda;
      points[m].intercepts.push_back(part.intercept);
      for (Index at = 0; at < count(part.support); ++at) {
        entries.emplace_back(static_cast<int>(part.support[at] * responses + k), part.beta[at]);
      }
    }
    set_entries(std::move(entries), points[m]);
  }
  return points;
}

}  // namespace lariat
