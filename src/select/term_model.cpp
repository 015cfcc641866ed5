#include "select/term_model.h"

#include <algorithm>
#include <cmath>

#include "linalg/products.h"

namespace lariat {

TermModel::TermModel(const Design& design, const VectorView& y, double mass, bool intercept,
                     const std::vector<Indices>& terms, const GlmData* glm, bool leave_one_out,
                     const Splits& splits)
    : runtime_(design.runtime()),
      mass_(mass),
      intercept_(intercept),
      terms_(terms),
      glm_(glm),
      leave_one_out_(leave_one_out),
      splits_(splits),
      data_(design.with_response(sequence(design.cols()), y)),
      state_{Regression(runtime_, compress_rows(runtime_, data_)),
             sequence(design.cols()),
             {},
             {},
             {}},
      included_(terms.size(), false) {
  const Vector& roots = design.sample().roots();
  if (!splits.empty() && glm == nullptr) folds_.emplace(runtime_, data_, roots, intercept, splits);
  if (leave_one_out) {
    state_.residuals = data_.col(design.cols()).head(roots.size());
    state_.leverages = roots.cwiseAbs2() * (intercept ? 1 : 0);
  }
  if (glm != nullptr) {
    // The weights come off again, and the last column becomes the intercept.
    data_ = (roots.cwiseInverse().asDiagonal() * data_.topRows(roots.size())).eval();
    data_.col(design.cols()).setOnes();
    state_.eta = glm->start;
    null_eta_ = glm->offset;
    if (intercept) null_eta_.array() += glm->start.array() - glm->offset.mean();
  }
  outcome_ = assess(state_);
  if (outcome_.deviance < kInfinity) null_eta_ = state_.eta;
}

// The last direction of the fit joins its span, or leaves it.
void TermModel::shift_leverages(State& state, double sign) const {
  if (!leave_one_out_) return;
  Columns columns;
  for (const Index j : state.fit.basis()) columns.push_back(&data_(0, state.columns[j]));
  Vector direction = Vector::Zero(state.residuals.size());
  add_combination(runtime_, columns, state.fit.last_direction(), direction);
  state.leverages += sign * direction.cwiseAbs2();
  state.residuals -=
      sign * direction.dot(data_.col(data_.cols() - 1).head(direction.size())) * direction;
}

void TermModel::add(State& state, Index j) const {
  if (state.fit.add(j)) shift_leverages(state, 1);
}

void TermModel::remove(State& state, Index j) const {
  if (!state.fit.has(j)) return;
  state.fit.move_last(j);
  shift_leverages(state, -1);
  state.fit.remove(j);
}

TermFit TermModel::assess(State& state) const {
  const double rss = mass_ * state.fit.rss();
  TermFit outcome{state.fit.size(), rss, rss, 0};
  if (leave_one_out_) {
    const Eigen::ArrayXd room = 1 - state.leverages.array();
    outcome.held_out_error =
        room.minCoeff() < 1e-10 ? kInfinity : (state.residuals.array() / room).square().sum();
  }
  if (folds_) {
    Indices columns;
    for (const Index j : state.fit.basis()) columns.push_back(state.columns[j]);
    outcome.held_out_error = folds_->error(std::move(columns));
  }
  if (glm_ != nullptr) {
    Columns columns(intercept_ ? 1 : 0, &data_(0, data_.cols() - 1));
    for (const Index j : state.fit.basis()) columns.push_back(&data_(0, state.columns[j]));
    GlmFit fit = fit_glm(runtime_, *glm_, columns, state.eta, null_eta_);
    if (fit.deviance < kInfinity) state.eta = std::move(fit.eta);
    if (!splits_.empty())
      outcome.held_out_error =
          held_out_deviance(runtime_, *glm_, splits_, columns, state.eta, null_eta_);
    outcome.deviance = fit.deviance;
    outcome.pearson = fit.pearson;
  }
  return outcome;
}

// The columns of the model's terms that depend on its others. They may step in when a term leaves.
Indices TermModel::aliased_columns() const {
  Indices aliased;
  for (Index term = 0; term < count(terms_); ++term) {
    if (!included_[term]) continue;
    std::copy_if(terms_[term].begin(), terms_[term].end(), std::back_inserter(aliased),
                 [&](Index j) { return !state_.fit.has(j); });
  }
  return aliased;
}

TermFit TermModel::try_one(Index term, const Indices& aliased) const {
  const Indices& own = terms_[term];
  const auto is_own = [&](Index j) { return std::find(own.begin(), own.end(), j) != own.end(); };
  Indices entrants = included_[term] ? aliased : own;
  if (included_[term])
    entrants.erase(std::remove_if(entrants.begin(), entrants.end(), is_own), entrants.end());
  State trial{state_.fit.narrowed(entrants), state_.fit.basis(), state_.residuals, state_.leverages,
              state_.eta};
  const Index present = count(trial.columns);
  trial.columns.insert(trial.columns.end(), entrants.begin(), entrants.end());
  for (Index k = present - 1; k >= 0; --k) {
    if (is_own(trial.columns[k])) remove(trial, k);
  }
  for (Index k = present; k < count(trial.columns); ++k) add(trial, k);
  return assess(trial);
}

// A single column of a linear model needs no trial: the factorisation has its effect.
std::vector<TermFit> TermModel::try_toggling(const Indices& terms) const {
  const Regression& fit = state_.fit;
  const Indices aliased = aliased_columns();
  const bool quick = glm_ == nullptr && !leave_one_out_ && !folds_;
  Vector changes = quick ? fit.gains() : Vector();
  if (quick) scatter(fit.losses(), fit.basis(), changes);
  std::vector<TermFit> outcomes(terms.size());
  Indices trials;
  for (Index k = 0; k < count(terms); ++k) {
    const Indices& own = terms_[terms[k]];
    const bool dropping = included_[terms[k]];
    if (!quick || own.size() != 1 || (dropping && !aliased.empty())) {
      trials.push_back(k);
      continue;
    }
    const Index sign = dropping ? -1 : (changes[own[0]] < 0 ? 0 : 1);
    const double rss =
        std::max(outcome_.deviance - static_cast<double>(sign) * mass_ * changes[own[0]], 0.0);
    outcomes[k] = {outcome_.rank + sign, rss, rss, 0};
  }
  runtime_.parallel_for(count(trials),
                        [&](Index i) { outcomes[trials[i]] = try_one(terms[trials[i]], aliased); });
  return outcomes;
}

void TermModel::toggle(const Indices& terms) {
  for (const Index term : terms) {
    included_[term] = !included_[term];
    for (const Index j : included_[term] ? Indices() : terms_[term]) remove(state_, j);
  }
  for (const Index j : aliased_columns()) add(state_, j);
  if (folds_) folds_->become(state_.fit.basis());
  outcome_ = assess(state_);
}

}  // namespace lariat
