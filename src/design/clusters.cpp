#include "design/clusters.h"

#include <array>
#include <cmath>
#include <numeric>
#include <utility>

namespace lariat {
namespace {

// Sweeps are hardly slowed by a weaker correlation than this, unless it is one of many between a
// column and its parts.
constexpr float kLeastCorrelation = 0.15F;
// A cluster has at most this many columns, as the work of examining it grows with their square.
constexpr Index kMostColumns = 56;
// A column is linked to this many others. With one, a nested factor's levels would fall apart.
constexpr Index kLinks = 2;
// A column is compared with others on at most this many of its rows, which finds a strong link.
constexpr Index kSampledRows = 32;
// A cluster is worth its cost if less than this share of some column's variance is its own.
constexpr double kSmallPivot = 0.2;

struct Edge {
  float strength = 0;
  int from = 0, to = 0;

  bool operator<(const Edge& other) const { return strength > other.strength; }
};

// Of two columns, over some rows.
struct Overlap {
  double products = 0;
  Index rows = 0;
};

// Writes the strongest links of column j. The `sums` are scratch space, which is left at 0.
void link_column(const Entries& columns, const Entries& rows, const Vector& norms, Index j,
                 std::vector<Overlap>& sums, Indices& met, Edge* links) {
  const auto [first, end, shift] = columns.spans[j];
  const Index stride = (end - first) / kSampledRows + 1;
  met.clear();
  for (Index at = first; at < end; at += stride) {
    const Entries::Span row = rows.spans[columns.indices[at]];
    for (Index k = row.first; k < row.end; ++k) {
      Overlap& own = sums[rows.indices[k]];
      if (own.rows++ == 0) met.push_back(rows.indices[k]);
      own.products += columns.values[at] * rows.values[k];
    }
  }
  const auto n = static_cast<double>(rows.cols());
  const Index sampled = sums[j].rows;
  for (const Index k : met) {
    const Overlap overlap = std::exchange(sums[k], {});
    // The shorter column of a pair makes the link, as its rows are the better sample.
    const auto [other_first, other_end, other_shift] = columns.spans[k];
    if (k == j || other_end - other_first < end - first) continue;
    const double covariance =
        overlap.products * static_cast<double>(stride) / n - shift * other_shift;
    const Edge link{static_cast<float>(std::abs(covariance) / (norms[j] * norms[k])),
                    static_cast<int>(j), static_cast<int>(k)};
    if (link.strength < kLeastCorrelation && (overlap.rows < sampled || sampled == 1)) continue;
    Edge* weakest = std::max_element(links, links + kLinks);
    if (link < *weakest) *weakest = link;
  }
}

struct Verdict {
  bool is_nearly_singular;  // The other columns leave little of some column unexplained.
  Index entries;            // In the lower triangle of X'X.
};

// `spare` has a 0 for each row.
Verdict examine(const Entries& columns, Indices members, Vector& spare) {
  Index entries = 0;
  const auto length = [&](Index j) { return columns.spans[j].end - columns.spans[j].first; };
  std::stable_sort(members.begin(), members.end(),
                   [&](Index a, Index b) { return length(a) < length(b); });
  Matrix gram(count(members), count(members));
  for (Index a = 0; a < count(members); ++a) {
    const Entries::Span own = columns.spans[members[a]];
    columns.add(members[a], 1, spare.data());
    for (Index b = 0; b <= a; ++b) {
      const double product = columns.dot(members[b], spare.data());
      entries += product != 0 ? 1 : 0;
      gram(a, b) =
          product / static_cast<double>(spare.size()) - own.shift * columns.spans[members[b]].shift;
    }
    for (Index at = own.first; at < own.end; ++at) spare[columns.indices[at]] = 0;
  }
  for (Index a = 0; a < gram.rows(); ++a) {
    const double diagonal = gram(a, a);
    for (Index b = 0; b <= a; ++b) {
      const double left = gram(a, b) - gram.row(a).head(b).dot(gram.row(b).head(b));
      if (b == a && !(left > kSmallPivot * diagonal)) return {true, entries};
      gram(a, b) = b == a ? std::sqrt(left) : left / gram(b, b);
    }
  }
  return {false, entries};
}

// Single linkage of the columns that are `open`, without the merges that would be too large. The
// links are sorted. Returns the members of each cluster, at the place of one of them.
std::vector<Indices> join(const std::vector<Edge>& links, const std::vector<char>& open,
                          Index largest) {
  Indices parents = sequence(count(open)), sizes(open.size(), 1);
  const auto root = [&](Index j) {
    while (parents[j] != j) j = parents[j] = parents[parents[j]];
    return j;
  };
  for (const Edge& link : links) {
    const Index a = root(link.from), b = root(link.to);
    if (a == b || open[link.from] == 0 || open[link.to] == 0 || sizes[a] + sizes[b] > largest)
      continue;
    parents[a] = b;
    sizes[b] += sizes[a];
  }
  std::vector<Indices> members(open.size());
  for (Index j = 0; j < count(open); ++j) members[root(j)].push_back(j);
  return members;
}

}  // namespace

// A cluster whose Hessian would be too large is broken up, into some that may be full.
Indices find_clusters(const Predictors& x, Index linked, Index largest) {
  const Entries &columns = *x.entries(), &rows = *x.by_rows();
  const Index p = x.cols();
  std::vector<Edge> links(kLinks * p);
  constexpr Index kPieces = 16;  // Each needs scratch space for all the columns.
  x.runtime().for_pieces(p, p / kPieces + 1, [&](Index first, Index size) {
    std::vector<Overlap> sums(p);
    Indices met;
    for (Index j = first; j < first + size; ++j) {
      x.runtime().poll();
      link_column(columns, rows, x.scaling().norm, j, sums, met, &links[kLinks * j]);
    }
  });
  std::stable_sort(links.begin(), links.end());

  Indices clusters(p, -1);
  std::vector<char> open(p, 1);
  for (const Index most : {kMostColumns, largest / linked}) {
    const std::vector<Indices> members = join(links, open, most);
    std::fill(open.begin(), open.end(), 0);
    x.runtime().for_pieces(p, p / kPieces + 1, [&](Index first, Index size) {
      Vector spare = Vector::Zero(x.rows());
      for (Index label = first; label < first + size; ++label) {
        if (count(members[label]) < 2) continue;
        const auto [is_nearly_singular, entries] = examine(columns, members[label], spare);
        const bool fits = count(members[label]) * linked <= largest ||
                          2 * entries * linked * linked <= largest * largest;
        for (const Index j : members[label]) {
          if (is_nearly_singular && fits) clusters[j] = label;
          open[j] = static_cast<char>(is_nearly_singular && !fits);
        }
      }
    });
  }
  return clusters;
}

double cluster_search_cost(const Predictors& x) {
  const Entries& columns = *x.entries();
  double sampled = 0;
  for (const auto& [first, end, shift] : columns.spans)
    sampled += static_cast<double>(std::min(end - first, kSampledRows));
  const auto entries = static_cast<double>(columns.values.size());
  return kSparseEntryCost * (entries + 3 * sampled * entries / static_cast<double>(x.rows()));
}

}  // namespace lariat
