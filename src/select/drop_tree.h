// Branch and bound over the subsets of a well-conditioned set of columns.
//
// A node is a model with some members still free to be dropped. It holds their coefficients b and
// the inverse V of their cross-products (Furnival and Wilson 1974), so dropping member j costs
// b[j]^2 / V[j, j] and every node can order its members by that loss (Hofmann, Gatu and
// Kontoghiorghes 2007). Dropping several costs at least their largest loss, and at least the sum of
// their losses over the largest eigenvalue of V scaled to a unit diagonal.
#pragma once

#include "select/subsets.h"

namespace lariat {

struct DropRoot {
  Indices fixed;  // In every subset.
  Indices free;
  Matrix inverse;
  Vector beta;
  double rss;
};

// Offers the board every subset that could get on it, apart from `fixed` alone.
void search_drop_tree(const Runtime& runtime, const DropRoot& root, Leaderboard& board);

}  // namespace lariat
