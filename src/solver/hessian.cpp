#include "solver/hessian.h"

#include "solver/tuning.h"

namespace lariat {

Hessian::Hessian(Objective& objective, FreeSet& free, bool exact, bool fixed)
    : objective_(objective),
      free_(free),
      exact_(exact),
      cache_(hessian_cache(objective, !fixed && objective.rows() != nullptr)),
      cholesky_(objective, cache_, free, exact),
      diagonal_(objective, free),
      kronecker_(objective, cache_, free),
      secants_(objective.runtime()) {}

Form& Hessian::form() {
  if (kind_ == FormKind::kCholesky) return cholesky_;
  if (kind_ == FormKind::kKronecker) return kronecker_;
  return kind_ == FormKind::kKernel ? static_cast<Form&>(*kernel_) : diagonal_;
}

void Hessian::renumber(const Indices& place) {
  cholesky_.renumber(place);
  diagonal_.renumber(place);
  cache_.keep_only([&](Index id) { return free_.place(id) >= 0; });
  secants_.clear();
}

void Hessian::renew(const Iterate& at, Renewal renewal) {
  const bool wholly = renewal == Renewal::kWhole;
  if (!is_exact() || wholly) cholesky_.clear();
  secants_.clear();
  wasted_ = 0;
  if (objective_.is_quadratic() && first_curvature_ > 0 && !wholly) return;
  objective_.freeze(at);
  if (first_curvature_ == 0) first_curvature_ = objective_.mean_curvature(0);
  cache_.clear();
  diagonal_.clear();
}

void Hessian::begin(const Iterate& at) {
  if (!is_factored()) return renew(at);
  const std::vector<Block>& blocks = free_.penalty().blocks;
  const auto is_curved = [](const Block& block) { return block.ridge > 0 || block.size > 1; };
  if (std::none_of(blocks.begin(), blocks.end(), is_curved)) return;
  const Index order = count(cholesky_.members());
  const double saved =
      exact_ ? tuning::kExactRoundsSaved * (objective_.evaluation_cost() + solve_cost(order))
             : tuning::kRoundsSaved * objective_.evaluation_cost();
  const bool fragile = exact_ && cholesky_.smallest_pivot() < tuning::kSturdyPivot;
  if (factor_cost(order) < saved || fragile) cholesky_.clear();
}

bool Hessian::waste(double evaluations) {
  if (kind_ == FormKind::kKernel || kind_ == FormKind::kKronecker) return false;
  const Index columns = is_factored() ? 0 : count(kronecker_.whole_columns());
  const Index order = columns > 0 ? 2 * columns : free_.order();
  const bool keeps_entries = is_factored() && objective_.is_quadratic();
  const double renewal = factor_cost(order) + (keeps_entries ? 0 : objective_.hessian_cost(order));
  const double each = objective_.evaluation_cost() + (is_factored() ? solve_cost(order) : 0);
  const double before = std::exchange(wasted_, wasted_ + evaluations * each);
  if (is_factored()) return wasted_ > tuning::kRenewalShare * renewal;
  diagonal_failed_ =
      order <= tuning::kLargestFactor && before > renewal + tuning::kDiagonalPatience * each;
  return diagonal_failed_;
}

FormNeeds Hessian::needs() const {
  const BlockPenalty& penalty = free_.penalty();
  bool has_ridge = objective_.is_quadratic() && objective_.responses() == 1 &&
                   !penalty.has_groups() && free_.lambda > 0;
  double trace = 0;
  for (Index k = 0; k < count(free_.blocks) && has_ridge; ++k) {
    const Block& block = penalty.blocks[free_.blocks[k]];
    const double curvature = free_.curvatures[free_.blocks[k]].along;
    if (curvature > 0) trace += block.norm * block.norm / curvature;
    has_ridge = curvature > 0 || block.lasso + block.ridge == 0;
  }
  return {free_.order(),
          kind_,
          exact_,
          diagonal_failed_,
          has_ridge && trace > 0,
          trace * tuning::kFaintRidge > 1,
          count(kronecker_.whole_columns())};
}

void Hessian::update() {
  const FormNeeds wanted = needs();
  const FormKind chosen = choose_form(objective_, wanted);
  if (chosen != kind_ && is_factored()) cholesky_.clear();
  if (chosen == FormKind::kKernel && !kernel_) kernel_.emplace(*objective_.rows(), free_);
  kind_ = chosen;
  const bool single =
      objective_.rows() != nullptr && objective_.rows()->precision() == Precision::kSingle;
  cholesky_.set_damping(single ? tuning::kSingleDamping : tuning::kDamping, first_curvature_);
  form().update();
  work_ += form_cost(objective_, wanted, kind_);
  if (kind_ == FormKind::kKernel || kind_ == FormKind::kKronecker)
    objective_.runtime().effort().record(Event::kFactor);
  if (is_exact() || kind_ == FormKind::kKronecker) secants_.clear();
}

void Hessian::forget(const Indices& fixed) {
  const double share =
      kind_ == FormKind::kDiagonal ? tuning::kStaleDiagonalPair : tuning::kStalePair;
  for (const Index i : fixed) secants_.forget(i, share);
}

void Hessian::learn(Vector step, Vector change) {
  Indices fixed;
  for (Index i = 0; i < step.size(); ++i) {
    if (step[i] != 0 && !free_.is_free(i)) fixed.push_back(i);
  }
  secants_.add(std::move(step), std::move(change));
  forget(fixed);
}

Vector Hessian::step() {
  forget(free_.take_leavers());
  return secants_.apply(
      free_.descent, [&](Vector& v) { form().solve(v); }, kind_ == FormKind::kDiagonal);
}

Vector Hessian::diagonal_step() {
  diagonal_.update();
  Vector result = free_.descent;
  diagonal_.solve(result);
  return result;
}

void Hessian::add_effect(const Indices& moved, const Vector& change, const Indices& at,
                         Vector& score) {
  if (moved.empty() || at.empty()) return;
  const auto ids = [&](Indices places) {
    for (Index& i : places) i = free_.penalty().ids[i];
    return places;
  };
  Matrix entries(count(moved), count(at));
  cache_.read(ids(moved), ids(at), entries);
  for (Index c = 0; c < count(at); ++c) score[at[c]] -= entries.col(c).dot(change);
}

}  // namespace lariat
