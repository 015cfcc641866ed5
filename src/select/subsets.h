// Searches for the subsets of each size with the smallest residual sum of squares.
#pragma once

#include <atomic>
#include <mutex>

#include "select/regression.h"

namespace lariat {

// The best few subsets of each size that have been offered. Safe to share between threads.
class Leaderboard {
 public:
  struct Entry {
    double rss;
    Indices members;  // Increasing.
  };

  // An RSS below `exact` cannot be improved on. Without that rule, exact fits would all be visited.
  Leaderboard(Index largest, Index places, double exact);

  Index largest() const { return count(boards_) - 1; }
  const std::vector<Entry>& of_size(Index size) const { return boards_[size]; }

  // A subset of this size must not have a larger RSS, if it is to get on the board.
  double bar(Index size) const { return bars_[size].load(std::memory_order_relaxed); }
  void offer(double rss, Indices members);

 private:
  Index places_;
  double exact_;
  std::vector<std::vector<Entry>> boards_;
  std::vector<std::atomic<double>> bars_;
  std::mutex mutex_;
};

// In each search, the columns that are already in `fit` stay in every subset.
// With `replace`, each addition is followed by swaps until none lowers the RSS.
void search_forward(Regression fit, bool replace, Leaderboard& board);
void search_backward(Regression fit, Leaderboard& board);
void search_exhaustively(const Regression& fit, Leaderboard& board);

}  // namespace lariat
