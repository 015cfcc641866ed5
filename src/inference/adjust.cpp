#include "inference/adjust.h"

#include <algorithm>
#include <cmath>

#include "inference/ranking.h"

namespace lariat {
namespace {

double harmonic_number(double n) {
  if (n > 1e4) return std::log(n) + 0.5772156649015329 + 1 / (2 * n) - 1 / (12 * n * n);
  double sum = 0;
  for (auto k = static_cast<Index>(n); k >= 1; --k) sum += 1 / static_cast<double>(k);
  return sum;
}

// The running minimum, from the largest p-value down, of factor(rank) * p.
template <class Factor>
void step_up(Ranked* entries, Index size, const Factor& factor) {
  double least = 1;
  for (Index i = size - 1; i >= 0; --i) {
    entries[i].value = least =
        std::min(least, factor(static_cast<double>(i + 1)) * entries[i].value);
  }
}

void holm(Ranked* entries, Index size, double tests) {
  double most = 0;
  for (Index i = 0; i < size; ++i) {
    most = std::max(most, (tests - static_cast<double>(i)) * entries[i].value);
    entries[i].value = std::min(most, 1.0);
  }
}

// Entry k is Simes's p-value for all but the k smallest. It is their number times the least slope
// from (k, 0) to a point (rank, p), which is found on the lower convex hull of those points
// (Meijer, Krebs and Goeman 2019).
Vector simes_of_largest(const Ranked* entries, Index size, double tests) {
  Vector simes(size);
  Indices hull;  // From the right.
  const auto rise = [&](Index from, Index to) {
    return (entries[to].value - entries[from].value) / static_cast<double>(to - from);
  };
  for (Index k = size - 1; k >= 0; --k) {
    while (count(hull) > 1 && rise(k, hull.back()) >= rise(hull.back(), hull[hull.size() - 2]))
      hull.pop_back();
    hull.push_back(k);
    const auto slope = [&](Index place) {
      return entries[hull[place]].value / static_cast<double>(hull[place] + 1 - k);
    };
    Index low = 0, high = count(hull) - 1;
    while (low < high) {
      const Index middle = (low + high) / 2;
      if (slope(middle + 1) <= slope(middle)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    simes[k] = std::min((tests - static_cast<double>(k)) * slope(low), 1.0);
  }
  return simes;
}

// The adjusted value is the largest over k of min((tests - k) * p, simes[k]). The first falls with
// k and the second rises, so the best k is where they cross, and that moves one way as p grows.
void hommel(Ranked* entries, Index size, double tests) {
  const Vector simes = simes_of_largest(entries, size, tests);
  Index k = 0;
  for (Index i = 0; i < size; ++i) {
    const double p = entries[i].value;
    while (k < size && simes[k] <= (tests - static_cast<double>(k)) * p) ++k;
    entries[i].value =
        std::min(std::max(k > 0 ? simes[k - 1] : 0, (tests - static_cast<double>(k)) * p), 1.0);
  }
}

}  // namespace

Census take_census(const VectorView& p) {
  Census census;
  for (Index i = p.size() - 1; i >= 0; --i) {
    census.present += std::isnan(p[i]) ? 0 : 1;
    if (p[i] < 0 || p[i] > 1) census.outside = i;
  }
  return census;
}

void adjust_p_values(const Runtime& runtime, const VectorView& p, Adjustment method, double tests,
                     VectorSpan out) {
  constexpr Index kPiece = Index{1} << 19;
  const bool single_step = method == Adjustment::kBonferroni || method == Adjustment::kSidak;
  runtime.for_pieces(p.size(), kPiece, [&](Index first, Index size) {
    out.segment(first, size) = p.segment(first, size);
    for (Index i = first; single_step && i < first + size; ++i) {
      if (std::isnan(p[i])) continue;
      out[i] = method == Adjustment::kSidak ? -std::expm1(tests * std::log1p(-p[i]))
                                            : std::min(tests * p[i], 1.0);
    }
  });
  if (single_step || method == Adjustment::kNone) return;

  const Ranking ranking = rank_probabilities(runtime, p);
  Ranked* entries = ranking.entries.data();
  if (method == Adjustment::kHolm) {
    holm(entries, ranking.size, tests);
  } else if (method == Adjustment::kHommel) {
    hommel(entries, ranking.size, tests);
  } else if (method == Adjustment::kHochberg) {
    step_up(entries, ranking.size, [tests](double rank) { return tests + 1 - rank; });
  } else {
    const double total = method == Adjustment::kBY ? harmonic_number(tests) * tests : tests;
    step_up(entries, ranking.size, [total](double rank) { return total / rank; });
  }
  runtime.for_pieces(ranking.size, kPiece, [&](Index first, Index size) {
    for (Index i = first; i < first + size; ++i) out[entries[i].origin] = entries[i].value;
  });
}

}  // namespace lariat
