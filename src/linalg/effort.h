// Counts what the solvers do during one call, and lets a short cut be switched off. The counts do
// not depend on the threads or the clock, so tests can assert them.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>

#include "linalg/types.h"

namespace lariat {

// The first few are units of work. The rest are short cuts, which change how soon an answer comes
// and never the answer. SOLVERS.md describes each. Without kNewton, Newton steps only start a path
// and finish what descent gives up on.
enum class Event : std::uint8_t {
  kEvaluation,
  kSweep,
  kFactor,
  kHandOver,
  kScreening,
  kQuantisedScan,
  kGram,
  kSparseGram,
  kKernel,
  kKronecker,
  kNewton,
  kDescent,
  kClusters,
  kSinglePrecision,
  kRidgeFormula,
  kRowSpace,
  kMergedRows,
  kOtherStorage
};

class Effort {
 public:
  static constexpr Index kFirstShortcut = static_cast<Index>(Event::kScreening);
  static constexpr std::array kNames{
      "evaluations",    "sweeps",      "factors",      "hand_overs",       "screening",
      "quantised_scan", "gram",        "sparse_gram",  "kernel",           "kronecker",
      "newton",         "descent",     "clusters",     "single_precision", "ridge_formula",
      "row_space",      "merged_rows", "other_storage"};

  // Call this before any thread starts.
  void forbid(Event shortcut) { forbidden_[place(shortcut)] = true; }
  bool allows(Event shortcut) const { return !forbidden_[place(shortcut)]; }

  void record(Event event, Index times = 1) const {
    counts_[place(event)].fetch_add(times, std::memory_order_relaxed);
  }
  // Records a short cut if it is allowed, and says whether it is.
  bool takes(Event shortcut) const {
    if (allows(shortcut)) record(shortcut);
    return allows(shortcut);
  }
  Index total(Event event) const { return counts_[place(event)]; }

 private:
  static std::size_t place(Event event) { return static_cast<std::size_t>(event); }

  std::array<bool, kNames.size()> forbidden_{};
  mutable std::array<std::atomic<Index>, kNames.size()> counts_{};
};

}  // namespace lariat
