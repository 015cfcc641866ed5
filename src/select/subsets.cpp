// The leaderboard and the greedy searches.
#include "select/subsets.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace lariat {
namespace {

// Offers every subset that is one column larger than `fit`. Returns the best column, or -1.
// Among columns that tie, the first wins.
Index offer_additions(const Regression& fit, Leaderboard& board) {
  const Vector gains = fit.gains();
  const double rss = fit.rss();
  Index best = -1;
  Indices members = fit.basis();
  members.push_back(0);
  for (Index j = 0; j < gains.size(); ++j) {
    if (gains[j] < 0) continue;
    if (best < 0 || gains[j] > gains[best] * (1 + 1e-12)) best = j;
    members.back() = j;
    if (rss - gains[j] <= board.bar(count(members))) board.offer(rss - gains[j], members);
  }
  return best;
}

void replace_members(Regression& fit, Index forced, Leaderboard& board) {
  for (Index unchanged = 1; unchanged < fit.size() - forced;) {
    const Index leaver = fit.basis()[forced];
    const double before = fit.rss();
    fit.remove(leaver);
    const Index entrant = offer_additions(fit, board);
    if (entrant < 0 || !fit.add(entrant)) return;
    unchanged = entrant != leaver && fit.rss() < before * (1 - 1e-10) ? 1 : unchanged + 1;
  }
}

}  // namespace

Leaderboard::Leaderboard(Index largest, Index places, double exact)
    : places_(places), exact_(exact), boards_(largest + 1), bars_(largest + 1) {
  for (std::atomic<double>& bar : bars_) bar = kInfinity;
}

// Subsets that tie to rounding error rank by their members, whatever the order of their arrival.
void Leaderboard::offer(double rss, Indices members) {
  constexpr double kTie = 1e-11;
  const Index size = count(members);
  if (size > largest() || rss > bar(size)) return;
  std::sort(members.begin(), members.end());
  rss = std::max(rss, 0.0);
  const std::lock_guard<std::mutex> lock(mutex_);
  std::vector<Entry>& board = boards_[size];
  if (std::any_of(board.begin(), board.end(), [&](const Entry& e) { return e.members == members; }))
    return;
  const auto place = std::find_if(board.begin(), board.end(), [&](const Entry& e) {
    return std::abs(rss - e.rss) <= kTie * rss ? members < e.members : rss < e.rss;
  });
  board.insert(place, {rss, std::move(members)});
  if (count(board) > places_) board.pop_back();
  if (count(board) == places_) {
    bars_[size] = board.back().rss > exact_ ? board.back().rss * (1 + kTie) : -kInfinity;
  }
}

void search_forward(Regression fit, bool replace, Leaderboard& board) {
  const Index forced = fit.size();
  while (fit.size() < board.largest()) {
    const Index entrant = offer_additions(fit, board);
    if (entrant < 0 || !fit.add(entrant)) return;
    if (replace) replace_members(fit, forced, board);
  }
}

void search_backward(Regression fit, Leaderboard& board) {
  const Index forced = fit.size();
  for (Index j = 0; j < fit.variables(); ++j) fit.add(j);
  if (fit.size() > forced) board.offer(fit.rss(), fit.basis());
  while (fit.size() > forced + 1) {
    fit.runtime().poll();
    const Vector losses = fit.losses();
    const double rss = fit.rss();
    for (Index k = forced; k < fit.size() && fit.size() - 1 <= board.largest(); ++k) {
      Indices members = fit.basis();
      members.erase(members.begin() + k);
      board.offer(rss + losses[k], std::move(members));
    }
    Index weakest = 0;
    losses.tail(fit.size() - forced).minCoeff(&weakest);
    fit.remove(fit.basis()[forced + weakest]);
  }
}

}  // namespace lariat
