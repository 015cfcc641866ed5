#include "solver/batched_descent.h"

#include <cmath>

#include "linalg/cholesky.h"
#include "solver/tuning.h"

namespace lariat {

BatchedDescent::BatchedDescent(const RowObjective& objective, const BlockPenalty& penalty,
                               const std::vector<Centre>& centres)
    : objective_(objective),
      penalty_(penalty),
      centres_(centres),
      rows_(objective.predictors().rows(), {Lanes::Zero(), Lanes::Zero()}) {
  for (Index lane = 0; lane < kLanes; ++lane) {
    // The floor keeps out denormal numbers, which are slow.
    const Vector& curvature = centre(lane).curvature;
    const double least = 1e-9 * curvature.mean();
    for (Index i = 0; i < count(rows_); ++i)
      rows_[i].curvature[lane] = static_cast<float>(std::max(curvature[i], least));
    mass_[lane] = static_cast<float>(curvature.sum());
    lambda_[lane] = static_cast<float>(centre(lane).lambda);
  }

  // Columns go in order of length, so that the processor foresees the end of each loop.
  const BlockPenalty& working = penalty_;
  std::vector<Indices> by_length(128);
  Index pairs = 0, used = 0;
  for (Index i = 0; i < working.size(); ++i) {
    if (is_idle(i)) continue;
    const Entries::Span& span = objective.predictors().entries()->spans[working.ids[i]];
    const Index length = (span.end - span.first + 1) / 2;
    by_length[std::min(length, count(by_length) - 1)].push_back(i);
    pairs += length;
    ++used;
  }
  pairs_.reserve(pairs);
  coordinates_.reserve(used);
  for (const Indices& variables : by_length) {
    for (const Index i : variables) add(i);
  }
  for (std::vector<Sweep>& records : history_) records.resize(used);
}

bool BatchedDescent::is_idle(Index i) const {
  const double lasso = penalty_.blocks[i].lasso;
  return std::all_of(centres_.begin(), centres_.end(), [&](const Centre& c) {
    return c.at->beta[i] == 0 && std::abs(c.at->score[i]) < tuning::kIdleScore * c.lambda * lasso;
  });
}

void BatchedDescent::add(Index i) {
  const Entries& x = *objective_.predictors().entries();
  const Variable& variable = penalty_.variables[i];
  const Block& block = penalty_.blocks[i];
  const auto [first, end, shift] = x.spans[penalty_.ids[i]];
  Coordinate c;
  c.variable = i;
  c.place = count(coordinates_);
  c.shift = static_cast<float>(shift);
  c.ridge = static_cast<float>(block.ridge);
  c.first = pairs_.data() + pairs_.size();
  c.change = c.overlap = Lanes::Zero();
  Lanes squares = Lanes::Zero();
  for (Index at = first; at < end; at += 2) {
    Pair& pair = pairs_.emplace_back();
    for (Index k = 0; k < std::min<Index>(2, end - at); ++k) {
      pair.rows[k] = x.indices[at + k];
      pair.values[k] = static_cast<float>(x.values[at + k]);
      const Lanes weighted = pair.values[k] * rows_[pair.rows[k]].curvature;
      c.overlap += weighted;
      squares += pair.values[k] * weighted;
    }
  }
  c.end = pairs_.data() + pairs_.size();
  const Lanes rounding =
      1e-6F * (squares + static_cast<float>(variable.norm * variable.norm) * mass_);
  const Lanes curvature = (squares + c.shift * (c.shift * mass_ - 2 * c.overlap)).max(0.0F);
  c.rate = 1 / (curvature + rounding + c.ridge * lambda_).max(1e-30F);

  for (Index lane = 0; lane < kLanes; ++lane) {
    const auto& [at, lambda, unused] = centre(lane);
    const double beta = at->beta[i], smooth = at->score[i] - lambda * block.ridge * beta;
    c.zero[lane] = static_cast<float>(-beta);
    c.lower[lane] = static_cast<float>(std::max(variable.lower - beta, -1e30));
    c.upper[lane] = static_cast<float>(std::min(variable.upper - beta, 1e30));
    c.rising[lane] = static_cast<float>(smooth - lambda * block.lasso);
    c.falling[lane] = static_cast<float>(smooth + lambda * block.lasso);
  }
  coordinates_.push_back(c);
}

inline BatchedDescent::Lanes BatchedDescent::fall_in_score(const Coordinate& c) const {
  const Row* rows = rows_.data();
  Lanes sum = c.ridge * lambda_ * c.change;
  for (const Pair* p = c.first; p < c.end; ++p)
    sum += p->values[0] * rows[p->rows[0]].fall + p->values[1] * rows[p->rows[1]].fall;
  return sum - (level_ * c.overlap + c.shift * total_);
}

inline void BatchedDescent::move(const Coordinate& c, const Lanes& step) {
  level_ += step * c.shift;
  total_ += step * (c.overlap - c.shift * mass_);
  Row* rows = rows_.data();
  for (const Pair *p = c.first, *end = c.end; p < end; ++p) {
    const Pair pair = *p;
    Row &first = rows[pair.rows[0]], &second = rows[pair.rows[1]];
    first.fall += pair.values[0] * step * first.curvature;
    second.fall += pair.values[1] * step * second.curvature;
  }
}

BatchedDescent::Lanes BatchedDescent::sweep(const Lanes& margin) {
  Lanes worst = Lanes::Zero();
  Sweep* records = history_[sweeps_++ % kWindow].data();
  Index kept = 0;
  for (Coordinate& c : coordinates_) {
    const Lanes fall = fall_in_score(c), rising = c.rising - fall, falling = c.falling - fall;
    const Lanes unbounded = c.zero.min(c.change + c.rate * falling).max(c.change + c.rate * rising);
    const Lanes change = unbounded.max(c.lower).min(c.upper), step = change - c.change;
    if (step.abs().maxCoeff() > 0) {
      worst = worst.max(step.abs() / c.rate);
      c.change = change;
      move(c, step);
    } else if ((change == c.zero).all() && (rising.max(-falling) + margin).maxCoeff() < 0) {
      continue;
    }
    Coordinate& place = coordinates_[kept++];
    if (&place != &c) place = c;
    records[c.place] = {step, change};
  }
  coordinates_.resize(kept);
  return worst;
}

// Regresses the last step on the differences between successive steps, weighted by curvature.
// Entry a is for the difference between a and a - 1 sweeps ago.
BatchedDescent::Window BatchedDescent::mixture(int size) const {
  std::array<Window, kWindow> gram;
  std::array<const Sweep*, kWindow> past{};
  for (int a = 0; a < size; ++a) {
    gram[a].fill(Lanes::Zero());
    past[a] = past_sweep(a);
  }
  for (const Coordinate& c : coordinates_) {
    const Lanes curvature = 1 / c.rate;
    Window terms;
    terms[0] = past[0][c.place].step;
    for (int a = 1; a < size; ++a) {
      terms[a] = past[a][c.place].step - past[a - 1][c.place].step;
      const Lanes weighted = curvature * terms[a];
      for (int b = 0; b <= a; ++b) gram[a][b] += weighted * terms[b];
    }
  }
  Window weights;
  weights.fill(Lanes::Zero());
  for (Index lane = 0; lane < kLanes; ++lane) {
    Matrix system = Matrix::Zero(size - 1, size - 1), right(size - 1, 1);
    for (int a = 1; a < size; ++a) {
      right(a - 1, 0) = -gram[a][0][lane];
      for (int b = 1; b <= a; ++b) system(a - 1, b - 1) = gram[a][b][lane];
    }
    system.diagonal() *= 1 + 1e-5;
    const Matrix solution = solve_independent(objective_.runtime(), system, right, 1e-6);
    if (!solution.allFinite()) continue;
    for (int a = 1; a < size; ++a) weights[a][lane] = static_cast<float>(solution(a - 1, 0));
  }
  return weights;
}

void BatchedDescent::extrapolate() {
  const int size = std::min(sweeps_, kWindow);
  const Window weights = mixture(size);
  for (Coordinate& c : coordinates_) {
    Lanes change = c.change;
    for (int a = 1; a < size; ++a)
      change += weights[a] * (past_sweep(a)[c.place].change - past_sweep(a - 1)[c.place].change);
    const Lanes far = 1e30F * (c.change - c.zero);  // On the coefficient's side of zero.
    change =
        change.max(c.lower.max(c.zero + far.min(0.0F))).min(c.upper.min(c.zero + far.max(0.0F)));
    if ((change == c.change).all()) continue;
    move(c, change - c.change);
    c.change = change;
  }
}

// Zeros and limits are met exactly, whatever the rounding of the changes.
Vector BatchedDescent::coefficients(Index lane) const {
  const Vector& start = centre(lane).at->beta;
  Vector beta = Vector::Zero(start.size());
  for (const Coordinate& c : coordinates_) {
    const Variable& variable = penalty_.variables[c.variable];
    const float change = c.change[lane];
    beta[c.variable] = change == c.zero[lane]    ? 0
                       : change == c.lower[lane] ? variable.lower
                       : change == c.upper[lane]
                           ? variable.upper
                           : std::clamp(start[c.variable] + change, variable.lower, variable.upper);
  }
  return beta;
}

}  // namespace lariat
