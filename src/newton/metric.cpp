#include "newton/metric.h"

#include <stdexcept>
#include <utility>

#include "linalg/buffer.h"

namespace lariat {
namespace {

constexpr Index kLargestFactor = 6000;
// Rounding in single precision would otherwise drive long steps along dependent columns.
constexpr double kRoughDamping = 1e-7;

double factor_cost(Index order) {
  const auto size = static_cast<double>(order);
  return size * size * (size / 16 + 10);
}

}  // namespace

void Metric::renumber(const Indices& place) {
  for (const Index i : Indices(face_)) {
    if (place[i] < 0) remove(i);
  }
  const BlockPenalty& working = objective_.working();
  const Index size = working.size();
  side_ = renumbered(side_, place, size, 0);
  bend_ = renumbered(bend_, place, size, 0);
  diagonal_ = renumbered(diagonal_, place, size, -1);
  in_face_.assign(size, 0);
  for (Index& i : face_) in_face_[i = place[i]] = 1;
  block_of_.resize(size);
  for (Index g = 0; g < count(working.blocks); ++g) {
    std::fill_n(block_of_.begin() + working.blocks[g].first, working.blocks[g].size, g);
  }

  // The last slot fills each one that is vacated.
  for (Index slot = count(holders_) - 1; slot >= 0; --slot) {
    holders_[slot] = place[holders_[slot]];
    if (holders_[slot] >= 0) continue;
    const Index last = count(holders_) - 1;
    hessian_.col(slot).head(last + 1) = hessian_.col(last).head(last + 1);
    hessian_.row(slot).head(last + 1) = hessian_.row(last).head(last + 1);
    holders_[slot] = holders_[last];
    holders_.pop_back();
  }
  slot_of_.assign(size, -1);
  for (Index slot = 0; slot < count(holders_); ++slot) slot_of_[holders_[slot]] = slot;
}

void Metric::clear_factor() {
  factor_.clear();
  face_.clear();
  std::fill(in_face_.begin(), in_face_.end(), 0);
}

void Metric::refresh(const Iterate& at) {
  clear_factor();
  wasted_ = 0;
  if (objective_.loss().shape().quadratic && first_curvature_ > 0) return;
  objective_.freeze(at);
  if (first_curvature_ == 0) first_curvature_ = objective_.loss().diagonal().col(0).sum();
  forget_hessian();
}

void Metric::forget_hessian() {
  holders_.clear();
  std::fill(slot_of_.begin(), slot_of_.end(), -1);
  diagonal_.setConstant(-1);
}

void Metric::reset(const Iterate& at) {
  damping_ = kLeastDamping;
  forget_hessian();
  refresh(at);
}

void Metric::move(const Vector& beta, Iterate& at) {
  Indices moved;
  for (Index i = 0; i < beta.size(); ++i) {
    if (beta[i] != at.beta[i]) moved.push_back(i);
  }
  fetch(moved);
  for (const Index i : moved) {
    for (Index slot = 0; slot < count(holders_); ++slot) {
      at.gradient[holders_[slot]] -= hessian_(slot, slot_of_[i]) * (beta[i] - at.beta[i]);
    }
  }
  at.beta = beta;
}

double Metric::refresh_cost() const {
  const bool keeps_hessian = factored_ && objective_.loss().shape().quadratic;
  return factor_cost(order_) + (keeps_hessian ? 0 : objective_.hessian_cost(order_));
}

bool Metric::waste(double evaluations) {
  const double solving = factored_ ? static_cast<double>(order_ * order_) : 0;
  const double before = wasted_, each = objective_.evaluation_cost() + solving;
  wasted_ += evaluations * each;
  if (factored_) return wasted_ > 0.6 * refresh_cost();
  insists_ = order_ <= kLargestFactor && before > refresh_cost() + 50 * each;
  return insists_;
}

// Copies of a group can trade length at no cost, and long trades spoil the model of their penalty.
void Metric::stiffen() {
  if (stiffness_ >= 0.1 || !(bend_.maxCoeff() > 0)) return;
  stiffness_ = std::max(10 * stiffness_, 1e-3);
  clear_factor();
}

void Metric::begin(const Iterate& at) {
  if (std::exchange(stiffness_, kLeastStiffness) > kLeastStiffness) clear_factor();
  if (!factored_) return refresh(at);
  const std::vector<Block>& blocks = objective_.working().blocks;
  const bool curved = std::any_of(blocks.begin(), blocks.end(),
                                  [](const Block& b) { return b.ridge > 0 || b.size > 1; });
  if (curved && factor_cost(order_) < 2 * objective_.evaluation_cost()) clear_factor();
}

double Metric::damping(Index i) const {
  const double norm = objective_.working().variables[i].norm;
  const double own = slot_of_[i] >= 0 ? std::abs(hessian_(slot_of_[i], slot_of_[i])) : 0;
  return std::max(damping_, objective_.is_rough() ? kRoughDamping : 0) *
             (own + 1e-3 * (objective_.typical_diagonal(i) + first_curvature_ * norm * norm)) +
         1e-300;
}

void Metric::remove(Index i) {
  if (in_face_[i] == 0) return;
  const auto found = std::find(face_.begin(), face_.end(), i);
  factor_.remove(found - face_.begin());
  face_.erase(found);
  in_face_[i] = 0;
}

void Metric::fetch(const Indices& entrants) {
  Indices missing;
  std::copy_if(entrants.begin(), entrants.end(), std::back_inserter(missing),
               [&](Index i) { return slot_of_[i] < 0; });
  const Index needed = count(holders_) + count(missing);
  if (needed > hessian_.cols()) {
    const Index capacity = padded(std::min(2 * needed, needed + 1000) + 24), held = count(holders_);
    Matrix larger(capacity | 8, capacity);
    advise_huge_pages(larger.data(), larger.size());
    larger.topLeftCorner(held, held) = hessian_.topLeftCorner(held, held);
    hessian_.swap(larger);
  }
  for_blocks(missing, 48, [&](const Indices& some) {
    const Index first = count(holders_);
    for (const Index i : some) {
      slot_of_[i] = count(holders_);
      holders_.push_back(i);
    }
    const Matrix entries = objective_.hessian(holders_, some);
    hessian_.block(0, first, entries.rows(), entries.cols()) = entries;
    hessian_.block(first, 0, entries.cols(), entries.rows()) = entries.transpose();
  });
}

bool Metric::append(const Indices& entrants, const Tangent& tangent) {
  const Index rows = count(entrants), before = count(face_);
  face_.insert(face_.end(), entrants.begin(), entrants.end());
  if (workspace_.size() < padded(rows) * count(face_))
    workspace_.resize(Cholesky::kBlock * hessian_.cols());
  Eigen::Map<Matrix> panel(workspace_.data(), padded(rows), count(face_));
  Indices slots(padded(rows));
  for (Index r = 0; r < padded(rows); ++r) slots[r] = slot_of_[entrants[std::min(r, rows - 1)]];
  objective_.runtime().for_pieces(count(face_), piece_size(8 * rows), [&](Index first, Index size) {
    for (Index c = first; c < first + size; ++c) {
      const double* from = &hessian_(0, slot_of_[face_[c]]);
      double* to = &panel(0, c);
      for (Index r = 0; r < count(slots); ++r) to[r] = from[slots[r]];
    }
  });
  for (Index r = 0; r < rows; ++r) {
    const Index i = entrants[r], g = block_of_[i];
    in_face_[i] = 1;
    side_[i] = tangent.side[i];
    bend_[i] = tangent.bend[g];
    panel(r, before + r) += tangent.lambda * objective_.working().blocks[g].ridge +
                            bend_[i] * (1 + stiffness_) + damping(i);
    for (Index c = before + r; c >= 0 && block_of_[face_[c]] == g; --c) {
      panel(r, c) -= bend_[i] * side_[i] * side_[face_[c]];
    }
  }
  return count(factor_.append(panel, 0)) == rows;
}

// A block goes into the factor whole, and again once its penalty has bent too far.
bool Metric::is_outdated(const Block& block, double bend, const Tangent& tangent) const {
  Index seated = -1;
  double cosine = 0, curvature = kInfinity;
  for (Index i = block.first; i < block.first + block.size; ++i) {
    if (tangent.free[i] != in_face_[i]) return true;
    if (in_face_[i] != 0) seated = i;
    cosine += tangent.side[i] * (in_face_[i] != 0 ? side_[i] : tangent.side[i]);
    curvature = std::min(curvature, objective_.typical_diagonal(i));
  }
  if (seated < 0 || block.size == 1) return false;
  const double least = std::min(bend, bend_[seated]);
  return std::abs(bend - bend_[seated]) > least + 0.1 * curvature ||
         (1 - cosine * cosine) * least > 0.05 * curvature;
}

void Metric::update_factor(const Tangent& tangent) {
  const std::vector<Block>& blocks = objective_.working().blocks;
  Indices leavers;
  for (Index g = 0; g < count(blocks) && !face_.empty(); ++g) {
    if (!is_outdated(blocks[g], tangent.bend[g], tangent)) continue;
    for (Index i = blocks[g].first; i < blocks[g].first + blocks[g].size; ++i) {
      if (in_face_[i] != 0) leavers.push_back(i);
    }
  }
  if (count(leavers) > 8 + count(face_) / 12) clear_factor();
  for (const Index i : leavers) remove(i);

  Indices entrants;
  for (Index i = 0; i < count(in_face_); ++i) {
    if (tangent.free[i] > in_face_[i]) entrants.push_back(i);
  }
  // Blocks that have just left zero are the first to be outdated, and cheapest to remove if last.
  std::stable_sort(entrants.begin(), entrants.end(), [&](Index a, Index b) {
    return tangent.bend[block_of_[a]] < tangent.bend[block_of_[b]];
  });
  fetch(entrants);
  bool definite = true;
  for_blocks(entrants, Cholesky::kBlock,
             [&](const Indices& some) { definite = definite && append(some, tangent); });
  if (definite) return;
  damping_ *= 100;
  if (damping_ > 1e3)
    throw std::range_error("The curvature of the loss is not finite. Rescale the data.");
  clear_factor();
  update_factor(tangent);
}

void Metric::update(const Tangent& tangent) {
  order_ = std::count(tangent.free.begin(), tangent.free.end(), 1);
  // Sparse columns seldom overlap, so their diagonal is tried sooner.
  const double allowance =
      objective_.evaluation_cost() * (objective_.predictors().is_dense() ? 1 : 0.02) + 5e4;
  const bool affordable = static_cast<double>(order_ * order_) < (factored_ ? 2 : 1) * allowance;
  factored_ = order_ <= kLargestFactor && (affordable || insists_);
  if (factored_) return update_factor(tangent);
  if (!face_.empty()) clear_factor();
  update_diagonal(tangent);
}

void Metric::solve(Vector& v) const {
  Vector part = gather(v, face_);
  factor_.solve(part);
  v.setZero();
  scatter(part, face_, v);
}

void Metric::update_diagonal(const Tangent& tangent) {
  const std::vector<Block>& blocks = objective_.working().blocks;
  inverse_.resize(diagonal_.size());
  for (Index i = 0; i < inverse_.size(); ++i) {
    if (diagonal_[i] < 0) diagonal_[i] = objective_.diagonal(i) + damping(i);
    const Index g = block_of_[i];
    inverse_[i] =
        tangent.free[i] / (diagonal_[i] + tangent.lambda * blocks[g].ridge + tangent.bend[g]);
  }
}

// The penalty of a block adds a matrix of rank one, which Sherman and Morrison's formula inverts.
void Metric::solve_diagonal(const Tangent& tangent, Vector& v) const {
  const std::vector<Block>& blocks = objective_.working().blocks;
  v.array() *= inverse_.array();
  for (Index g = 0; g < count(blocks) && count(blocks) < v.size(); ++g) {
    const double bend = tangent.bend[g];
    if (bend == 0) continue;
    const auto side = tangent.side.segment(blocks[g].first, blocks[g].size).array();
    const auto inverse = inverse_.segment(blocks[g].first, blocks[g].size).array();
    auto part = v.segment(blocks[g].first, blocks[g].size).array();
    const double rest = std::max((side.square() * (1 - bend * inverse)).sum(), kEpsilon);
    part += bend * (side * part).sum() / rest * side * inverse;
  }
}

double Metric::trace(const Tangent& tangent) {
  clear_factor();
  update_factor(tangent);
  const Index size = count(face_);
  Vector sums = Vector::Zero(size + 1);
  objective_.runtime().for_pieces(size, Cholesky::kBlock / 2, [&](Index first, Index rows) {
    Matrix panel = Matrix::Zero(padded(2 * rows), size);
    for (Index r = 0; r < rows; ++r) {
      panel(r, first + r) = 1;
      for (Index c = 0; c < size; ++c)
        panel(rows + r, c) = hessian_(slot_of_[face_[c]], slot_of_[face_[first + r]]);
    }
    factor_.eliminate(panel);
    sums[first] = panel.topRows(rows).cwiseProduct(panel.middleRows(rows, rows)).sum();
  });
  return sums.sum();
}

}  // namespace lariat
