// Sums between rows and the intervals of times at which they are at risk, without subtraction. A
// difference of running sums loses every digit once the risks of two periods are far apart.
//
// An interval is cut where it crosses the largest power of 2, into the end of one aligned block and
// the start of the next. Running sums within the blocks of each size then serve all its intervals.
#pragma once

#include "linalg/types.h"

namespace lariat {

class Intervals {
 public:
  // The row is at risk from time number `first` to `last`.
  void add(Index row, Index first, Index last) {
    Index level = 0;
    while (((first ^ last) >> level) > 1) ++level;
    if (level >= count(levels_)) levels_.resize(level + 1);
    levels_[level].push_back({row, first, last});
  }

  bool empty() const { return levels_.empty(); }

  // Adds the value of each row to all its times.
  void add_to_times(const Eigen::ArrayXd& values, Eigen::ArrayXd& sums) const {
    for_levels([&](const std::vector<Interval>& intervals, Index block) {
      Eigen::ArrayXd parts = Eigen::ArrayXd::Zero(sums.size());
      for (const auto& [row, first, last] : intervals) {
        (first == last ? sums : parts)[first] += values[row];
        if (first != last) parts[last] += values[row];
      }
      accumulate(block, true, parts);
      sums += parts;
    });
  }

  // Writes for each row the sum of `values` over its times.
  void sum_over_times(const Eigen::ArrayXd& values, Eigen::ArrayXd& sums) const {
    for_levels([&](const std::vector<Interval>& intervals, Index block) {
      Eigen::ArrayXd parts = values;
      accumulate(block, false, parts);
      for (const auto& [row, first, last] : intervals)
        sums[row] = parts[first] + (first == last ? 0 : parts[last]);
    });
  }

 private:
  struct Interval {
    Index row, first, last;
  };

  template <class Use>
  void for_levels(const Use& use) const {
    for (Index level = 0; level < count(levels_); ++level) {
      if (!levels_[level].empty()) use(levels_[level], Index{1} << level);
    }
  }

  // Running sums within each block, towards the cut between a pair of blocks or away from it.
  static void accumulate(Index block, bool towards, Eigen::ArrayXd& values) {
    for (Index start = 0; start < values.size(); start += block) {
      const Index end = std::min(start + block, values.size());
      if (((start & block) == 0) == towards) {
        for (Index t = start + 1; t < end; ++t) values[t] += values[t - 1];
      } else {
        for (Index t = end - 2; t >= start; --t) values[t] += values[t + 1];
      }
    }
  }

  std::vector<std::vector<Interval>> levels_;
};

}  // namespace lariat
