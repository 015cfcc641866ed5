// The fused lasso of Tibshirani and others (2005), by an active-set method on runs of equal
// coefficients. The steepest descent says where runs split. Newton steps then move the runs, which
// merge when they meet and are held when they reach zero.
#include <cmath>
#include <deque>
#include <utility>

#include "linalg/cholesky.h"
#include "structured/estimators.h"

namespace lariat {
namespace {

double sign(double value) { return (value > 0) - (value < 0); }

struct Run {
  Index first, end;
  double value;
  double side;  // The sign that the value keeps, or 0 if it is held at zero.
  double rise;  // The sign of the next run's value less this one's.
  double descent = 0;
  Index slot = -1;  // In the Gram matrix, if it is free.
};

class RunFace {
 public:
  RunFace(const Reduced& data, const Fusion& penalty, const Vector& beta, const Vector& score,
          const Vector& descent, double slack)
      : penalty_(penalty), factor_(data.runtime()) {
    for (Index j = 0; j < beta.size(); ++j) {
      const double jump = j > 0 ? beta[j] - beta[j - 1] : 1,
                   parting = j > 0 ? descent[j] - descent[j - 1] : 0;
      if (jump != 0 || std::abs(parting) > slack || penalty.fusion == 0) {
        if (j > 0) runs_.back().rise = sign(jump != 0 ? jump : parting);
        const double side = beta[j] != 0                   ? sign(beta[j])
                            : std::abs(descent[j]) > slack ? sign(descent[j])
                                                           : 0;
        runs_.push_back({j, j, beta[j], penalty.sparsity > 0 ? side : 1, 0});
      }
      ++runs_.back().end;
      runs_.back().descent += score[j] - penalty.sparsity * runs_.back().side;
    }
    for (Index r = 0; r < count(runs_); ++r) {
      runs_[r].descent += penalty.fusion * (runs_[r].rise - (r > 0 ? runs_[r - 1].rise : 0));
      if (runs_[r].side != 0) runs_[r].slot = slots_++;
    }
    Matrix sums = Matrix::Zero(data.z.rows(), slots_);
    for (const Run& run : runs_) {
      for (Index j = run.first; j < run.end && run.slot >= 0; ++j)
        sums.col(run.slot) += data.z.col(j);
    }
    gram_ = lower_gram(data.runtime(), sums);
    mirror_lower(gram_);
    floor_ = 1e-300 + (slots_ > 0 ? 1e-30 * gram_.diagonal().maxCoeff() : 0);
    for_blocks(sequence(slots_), Cholesky::kBlock, [&](const Indices& some) { append(some); });
  }

  // Returns false once it has reached the minimum.
  bool advance() {
    Vector by_slot = Vector::Zero(slots_ + 1);
    for (const Run& run : runs_) by_slot[run.slot + 1] = run.descent;
    Vector solved = gather(by_slot.tail(slots_), order_);
    factor_.solve(solved);
    by_slot.setZero();
    scatter(solved, order_, by_slot.tail(slots_));
    const auto speed = [&](Index r) { return by_slot[runs_[r].slot + 1]; };

    double share = 1;
    Index blocker = -1;
    bool merges = false;
    const auto meet = [&](Index r, double room, double closing, bool with_next) {
      if (!(closing > 0 && room < share * closing)) return;
      share = std::max(room, 0.0) / closing;
      blocker = r;
      merges = with_next;
    };
    // Among runs that leave zero together, those that cross merge before any is held.
    for (Index r = 0; r + 1 < count(runs_) && penalty_.fusion > 0; ++r) {
      const Run &run = runs_[r], &next = runs_[r + 1];
      if (run.slot < 0 || next.slot < 0 || next.side != run.side) continue;
      meet(r, run.rise * (next.value - run.value), run.rise * (speed(r) - speed(r + 1)), true);
    }
    for (Index r = 0; r < count(runs_) && penalty_.sparsity > 0; ++r) {
      const Run& run = runs_[r];
      if (run.slot >= 0)
        meet(r, run.side * run.value, is_penned(r) ? 1 : -run.side * speed(r), false);
    }
    for (Index r = 0; r < count(runs_); ++r) {
      runs_[r].value += share * speed(r);
      runs_[r].descent *= 1 - share;
    }
    if (blocker >= 0) merges ? merge(blocker) : hold(runs_[blocker]);
    return blocker >= 0;
  }

  void write(Vector& beta) const {
    for (const Run& run : runs_)
      beta.segment(run.first, run.end - run.first).setConstant(run.value);
  }

 private:
  // Whether a run had to stay between zero and a neighbour that is now held there.
  bool is_penned(Index r) const {
    const Run& run = runs_[r];
    const bool by_next = r + 1 < count(runs_) && runs_[r + 1].slot < 0 && run.rise == run.side;
    const bool by_previous = r > 0 && runs_[r - 1].slot < 0 && runs_[r - 1].rise == -run.side;
    return penalty_.fusion > 0 && run.value == 0 && (by_next || by_previous);
  }

  // A trace of damping turns the step on dependent runs into an exchange between them.
  void append(const Indices& slots) {
    const Index before = count(order_);
    Indices all = order_;
    all.insert(all.end(), slots.begin(), slots.end());
    Matrix panel = Matrix::Zero(padded(count(slots)), count(all));
    for (Index r = 0; r < count(slots); ++r) {
      panel.row(r) = gather(gram_.col(slots[r]), all);
      panel(r, before + r) += 1e-11 * panel(r, before + r) + floor_;
    }
    for (const Index r : factor_.append(panel, 0)) order_.push_back(slots[r]);
  }

  void remove(Index slot) {
    const auto found = std::find(order_.begin(), order_.end(), slot);
    if (found == order_.end()) return;
    factor_.remove(found - order_.begin());
    order_.erase(found);
  }

  void hold(Run& run) {
    remove(std::exchange(run.slot, -1));
    run.value = 0;
  }

  void merge(Index r) {
    Run& left = runs_[r];
    const Run& right = runs_[r + 1];
    remove(left.slot);
    remove(right.slot);
    gram_.col(left.slot) += gram_.col(right.slot);
    gram_.row(left.slot) += gram_.row(right.slot);
    left = {left.first, right.end, left.value, left.side, right.rise, left.descent + right.descent,
            left.slot};
    append({left.slot});
    runs_.erase(runs_.begin() + r + 1);
  }

  Fusion penalty_;
  std::vector<Run> runs_;
  Index slots_ = 0;
  Matrix gram_;
  double floor_;
  Cholesky factor_;
  Indices order_;
};

// A step of steepest descent that stops short of any kink. It parts the runs that are about to
// split.
void nudge(const Reduced& data, const Vector& descent, Vector& beta) {
  double share = descent.squaredNorm() / product(data.runtime(), data.z, descent).squaredNorm();
  const auto stop_before = [&](double gap, double change) {
    if (gap * change < 0) share = std::min(share, -0.5 * gap / change);
  };
  for (Index j = 0; j < beta.size(); ++j) {
    stop_before(beta[j], descent[j]);
    if (j > 0) stop_before(beta[j] - beta[j - 1], descent[j] - descent[j - 1]);
  }
  if (std::isfinite(share)) beta += share * descent;
}

// The bounds on runs that leave zero together can bar a whole round. The next one then starts
// clear of them.
void descend(const Reduced& data, const Fusion& penalty, double target, Vector& beta) {
  double best = kInfinity;
  for (Index round = 0, idle = 0; round < 100 + 10 * beta.size() && idle < 8; ++round) {
    const Vector residual = data.residual(beta), score = data.products(residual);
    const Vector descent = fused_descent(beta, score, penalty);
    const double violation = descent.lpNorm<Eigen::Infinity>();
    if (violation <= target) return;
    const Index p = beta.size();
    const double value = residual.squaredNorm() / 2 + penalty.sparsity * beta.lpNorm<1>() +
                         penalty.fusion * (beta.tail(p - 1) - beta.head(p - 1)).lpNorm<1>();
    idle = value < best * (1 - 1e-15) ? 0 : idle + 1;
    best = std::min(best, value);
    if (idle > 0) nudge(data, descent, beta);
    RunFace face = idle > 0 ? RunFace(data, penalty, beta, data.score(beta), descent, kInfinity)
                            : RunFace(data, penalty, beta, score, descent,
                                      std::max(0.1 * target, 1e-9 * violation));
    while (face.advance()) data.runtime().poll();
    face.write(beta);
  }
}

}  // namespace

// Johnson's (2013) dynamic programme. The derivative of the best cost so far, in the latest value,
// is piecewise linear. Fusion clips it at two points, between which that value follows the next.
Vector denoise(const VectorView& y, const Fusion& penalty) {
  struct Knot {
    double at, slope, level;  // The last two are the changes in the line on passing it.
  };
  const Index n = y.size();
  const double bound = penalty.fusion, mean = y.mean();
  Vector result = y, upper(n);
  std::deque<Knot> knots;
  for (Index i = 0; i < n && bound > 0; ++i) {
    const double carried = i > 0 ? bound : 0, floor = i + 1 < n ? -bound : 0;
    double slope = 1, level = mean - y[i] - carried;
    for (; !knots.empty() && slope * knots.front().at + level < floor; knots.pop_front()) {
      slope += knots.front().slope;
      level += knots.front().level;
    }
    result[i] = (floor - level) / slope;
    knots.push_front({result[i], slope, level - floor});
    slope = 1;
    level = mean - y[i] + carried;
    for (; knots.size() > 1 && slope * knots.back().at + level > bound; knots.pop_back()) {
      slope -= knots.back().slope;
      level -= knots.back().level;
    }
    upper[i] = (bound - level) / slope;
    knots.push_back({upper[i], -slope, bound - level});
  }
  if (bound > 0) {
    for (Index i = n - 2; i >= 0; --i)
      result[i] = std::min(std::max(result[i + 1], result[i]), upper[i]);
    result.array() += mean;
  }
  return result.unaryExpr(
      [&](double v) { return sign(v) * std::max(std::abs(v) - penalty.sparsity, 0.0); });
}

// Within a run it is a denoising of the score, after the pull of the neighbouring runs.
Vector fused_descent(const Vector& beta, const Vector& score, const Fusion& penalty) {
  Vector result = score;
  for (Index first = 0, end = 1; first < beta.size(); first = end++) {
    while (end < beta.size() && beta[end] == beta[first]) ++end;
    if (first > 0) result[first] += penalty.fusion * sign(beta[first - 1] - beta[first]);
    if (end < beta.size()) result[end - 1] += penalty.fusion * sign(beta[end] - beta[first]);
    auto part = result.segment(first, end - first);
    part.array() -= penalty.sparsity * sign(beta[first]);
    if (end - first > 1 || beta[first] == 0)
      part = denoise(part, {beta[first] == 0 ? penalty.sparsity : 0, penalty.fusion});
  }
  return result;
}

// A distant start is brought in through larger penalties, or far more runs would split than stay.
void solve_fused(const Reduced& data, const Fusion& penalty, double target, Vector& beta) {
  const auto scaled = [&](int power) {
    const double factor = std::pow(1.6, power);
    return Fusion{factor * penalty.sparsity, factor * penalty.fusion};
  };
  const Vector score = data.score(beta);
  const auto is_far = [&](const Fusion& at) {
    return score.lpNorm<Eigen::Infinity>() > 2 * (at.sparsity + 2 * at.fusion) &&
           at.sparsity + at.fusion > 0;
  };
  int power = 0;
  while (power < 25 && is_far(scaled(power))) ++power;
  for (; power >= 0; --power) descend(data, scaled(power), target, beta);
}

}  // namespace lariat
