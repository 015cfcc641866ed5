#include "select/drop_tree.h"

#include <algorithm>
#include <cmath>

#include "linalg/tridiagonal.h"

namespace lariat {
namespace {

// The free members are in decreasing order of loss. Child j drops member j and fixes those before.
struct Node {
  explicit Node(Index capacity)
      : members(capacity),
        inverse(capacity, capacity),
        beta(capacity),
        loss(capacity),
        cheapest(capacity + 1) {}

  Index free = 0, size = 0;
  double rss = 0;
  double additive = 0;  // The share of a sum of losses that is certain.
  Indices members;      // Positions among the root's free members.
  Matrix inverse;       // The lower triangle.
  Vector beta, loss;
  Vector cheapest;  // The sum of the t smallest losses.
};

class Walker {
 public:
  Walker(const Runtime& runtime, const DropRoot& root, double largest_eigenvalue,
         Leaderboard& board)
      : runtime_(runtime),
        root_(root),
        board_(board),
        root_factors_((largest_eigenvalue * root.inverse.diagonal()).cwiseInverse()),
        order_(root.free.size()),
        diagonal_(count(root.free)),
        beta_(count(root.free)),
        loss_(count(root.free)),
        ratio_(count(root.free)),
        weights_(count(root.free)) {
    const Index size = count(root.free);
    nodes_.reserve(size + 2);
    // The root is made as the child of a node with one more member, whose loss is zero.
    Node& above = nodes_.emplace_back(size + 1);
    above.free = size + 1;
    above.size = count(root.fixed) + size + 1;
    above.rss = root.rss;
    std::iota(above.members.begin(), above.members.end(), Index{-1});
    above.inverse.setIdentity().bottomRightCorner(size, size) = root.inverse;
    above.beta << 0, root.beta;
    above.loss[0] = 0;
    complete_child(0, 0, order_child(0, 0));
  }

  // Searches below child `second` of child `first` of the root. `second` = -1 visits `first`
  // itself.
  void search(Index first, Index second) {
    dropped_.clear();
    if (enter(1, first, second < 0) && second >= 0 && second < nodes_[2].free) descend(2, second);
  }

 private:
  // The most further members that child j could drop and still get on the board, or -1.
  Index reach(const Node& node, Index j) const {
    const Index least = std::max<Index>(0, node.size - 1 - board_.largest());
    const Index most = std::min(node.free - 1 - j, node.size - 2 - count(root_.fixed));
    for (Index t = most; t >= least; --t) {
      const double rise = std::max(node.loss[j], node.additive * (node.loss[j] + node.cheapest[t]));
      if (node.rss + rise <= board_.bar(node.size - 1 - t)) return t;
    }
    return -1;
  }

  void offer(double rss, Index size) {
    if (size > board_.largest() || rss > board_.bar(size)) return;
    Indices members = root_.fixed;
    for (Index k = 0; k < count(root_.free); ++k) {
      if (std::find(dropped_.begin(), dropped_.end(), k) == dropped_.end())
        members.push_back(root_.free[k]);
    }
    board_.offer(rss, std::move(members));
  }

  // Finds the losses of the child's free members and their order. Returns how many there are.
  Index order_child(Index depth, Index j) {
    const Node& node = nodes_[depth];
    const Index free = node.free - 1 - j;
    const double* column = &node.inverse(j, j) + 1;
    const double inverse_pivot = 1 / node.inverse(j, j);
    for (Index k = 0; k < free; ++k) {
      ratio_[k] = column[k] * inverse_pivot;
      diagonal_[k] = node.inverse(j + 1 + k, j + 1 + k) - ratio_[k] * column[k];
      beta_[k] = node.beta[j + 1 + k] - ratio_[k] * node.beta[j];
      loss_[k] = beta_[k] * beta_[k] / diagonal_[k];
      Index place = k;
      for (; place > 0 && loss_[order_[place - 1]] < loss_[k]; --place)
        order_[place] = order_[place - 1];
      order_[place] = k;
    }
    return free;
  }

  void complete_child(Index depth, Index j, Index free) {
    if (count(nodes_) == depth + 1) nodes_.emplace_back(nodes_[depth].inverse.rows() - 1);
    const Node& node = nodes_[depth];
    Node& child = nodes_[depth + 1];
    child.free = free;
    child.size = node.size - 1;
    child.rss = node.rss + node.loss[j];
    child.cheapest[0] = 0;
    double inherited = 1;
    for (Index a = 0; a < free; ++a) {
      const Index k = order_[a];
      child.members[a] = node.members[j + 1 + k];
      child.beta[a] = beta_[k];
      child.loss[a] = loss_[k];
      child.cheapest[a + 1] = child.cheapest[a] + loss_[order_[free - 1 - a]];
      weights_[a] = 1 / diagonal_[k];
      inherited = std::min(inherited, diagonal_[k] * root_factors_[child.members[a]]);
    }
    double squares = 0;
    const double* block = &node.inverse(j, j) + node.inverse.rows() + 1;
    const Index step = node.inverse.rows();
    for (Index a = 0; a < free; ++a) {
      const Index k = order_[a];
      const double share = node.inverse(j + 1 + k, j);
      child.inverse(a, a) = diagonal_[k];
      double sum = 0;
      for (Index b = a + 1; b < free; ++b) {
        const Index i = order_[b];
        const double entry = block[std::max(i, k) + step * std::min(i, k)] - share * ratio_[i];
        child.inverse(b, a) = entry;
        sum += entry * entry * weights_[b];
      }
      squares += sum * weights_[a];
    }
    // The eigenvalue is bounded by that of the root, and by the size of the off-diagonal part.
    child.additive = std::max(inherited, 1 / (1 + std::sqrt(2 * squares))) * (1 - 1e-9);
  }

  // Offers child j if asked, and builds it if any subset below it could get on the board.
  bool enter(Index depth, Index j, bool offering) {
    const Node& node = nodes_[depth];
    const Index further = reach(node, j);
    if (further < 0) return false;
    dropped_.resize(depth - 1);
    dropped_.push_back(node.members[j]);
    if (offering) offer(node.rss + node.loss[j], node.size - 1);
    if (further == 0) return false;
    if (++visits_ % 1024 == 0) runtime_.poll();
    complete_child(depth, j, order_child(depth, j));
    return true;
  }

  // The cheapest drops come first, since good subsets lower the bar for the rest.
  void descend(Index depth, Index j) {
    if (!enter(depth, j, true)) return;
    for (Index k = nodes_[depth + 1].free - 1; k >= 0; --k) descend(depth + 1, k);
  }

  const Runtime& runtime_;
  const DropRoot& root_;
  Leaderboard& board_;
  Vector root_factors_;
  std::vector<Node> nodes_;  // By depth, with the root at 1.
  Indices dropped_;
  Index visits_ = 0;

  // The child that is being built, in its parent's order.
  Indices order_;
  Vector diagonal_, beta_, loss_, ratio_, weights_;
};

}  // namespace

void search_drop_tree(const Runtime& runtime, const DropRoot& root, Leaderboard& board) {
  const Index size = count(root.free);
  Indices all = root.fixed;
  all.insert(all.end(), root.free.begin(), root.free.end());
  board.offer(root.rss, all);

  const Vector factors = root.inverse.diagonal().cwiseSqrt().cwiseInverse();
  const Matrix scaled = factors.asDiagonal() * root.inverse * factors.asDiagonal();
  const double eigenvalue = Tridiagonal(runtime, scaled).largest_eigenpairs(1).values[0];

  // Each thread that is available takes the next of the root's grandchildren until none is left.
  std::atomic<Index> next{0};
  runtime.parallel_for(size < 24 ? 1 : 16, [&](Index) {
    if (next >= size * size) return;
    Walker walker(runtime, root, eigenvalue, board);
    for (Index task = next++; task < size * size; task = next++) {
      const Index first = size - 1 - task / size, second = size - 2 - task % size;
      if (second < size - 1 - first) walker.search(first, second);
    }
  });
}

}  // namespace lariat
