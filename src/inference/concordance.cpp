#include "inference/concordance.h"

#include <cmath>
#include <tuple>

namespace lariat {
namespace {

// Sums of weights by rank (Fenwick 1994).
class RankTree {
 public:
  explicit RankTree(Index size) : sums_(size + 1, 0.0) {}

  void add(Index rank, double weight) {
    for (Index at = rank + 1; at < count(sums_); at += at & -at) sums_[at] += weight;
  }
  double below(Index rank) const {
    double sum = 0;
    for (Index at = rank; at > 0; at -= at & -at) sum += sums_[at];
    return sum;
  }

 private:
  std::vector<double> sums_;
};

// At one time, going backwards: rows that start then leave, the censored join, the failures are
// compared, and then they join.
enum class Action : char { kLeave, kJoinFirst, kCompare, kJoin };

}  // namespace

Vector concordance(const Runtime& runtime, const MatrixView& scores, const MatrixView& y,
                   const VectorView& weights) {
  const Index n = y.rows();
  std::vector<std::tuple<double, double, Action, Index>> agenda;
  for (Index i = 0; i < n; ++i) {
    agenda.emplace_back(y(i, 3), -y(i, 0), Action::kLeave, i);
    agenda.emplace_back(y(i, 3), -y(i, 1), y(i, 2) > 0 ? Action::kJoin : Action::kJoinFirst, i);
    if (y(i, 2) > 0) agenda.emplace_back(y(i, 3), -y(i, 1), Action::kCompare, i);
  }
  std::sort(agenda.begin(), agenda.end());
  Vector result = Vector::Constant(scores.cols(), std::nan(""));
  runtime.parallel_for(scores.cols(), [&](Index m) {
    const double* score = scores.col(m).data();
    if (scores.col(m).hasNaN()) return;
    Indices order = sequence(n), rank(n, 0);
    std::sort(order.begin(), order.end(), [&](Index a, Index b) { return score[a] < score[b]; });
    for (Index k = 1; k < n; ++k)
      rank[order[k]] = score[order[k]] > score[order[k - 1]] ? k : rank[order[k - 1]];
    RankTree tree(n);
    double agreeing = 0, pairs = 0;
    for (const auto& [stratum, time, action, i] : agenda) {
      if (action == Action::kCompare) {
        agreeing += weights[i] * (tree.below(rank[i]) + tree.below(rank[i] + 1)) / 2;
        pairs += weights[i] * tree.below(n);
      } else {
        tree.add(rank[i], action == Action::kLeave ? -weights[i] : weights[i]);
      }
    }
    if (pairs > 1e-12 * weights.squaredNorm() / static_cast<double>(n))
      result[m] = agreeing / pairs;
  });
  return result;
}

}  // namespace lariat
