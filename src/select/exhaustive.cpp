// Exhaustive search. Columns are added one at a time by Gram-Schmidt, which copes with any design,
// until those that are left are well-conditioned and numerous enough for branch and bound.
#include <algorithm>
#include <cmath>
#include <optional>

#include "linalg/cholesky.h"
#include "linalg/products.h"
#include "select/drop_tree.h"

namespace lariat {
namespace {

// The number of subsets of at most `room` among `columns`, up to a point where more does not
// matter.
double subset_count(Index columns, Index room) {
  double total = 1, term = 1;
  for (Index k = 1; k <= std::min(columns, room) && total < 1e30; ++k) {
    term *= static_cast<double>(columns - k + 1) / static_cast<double>(k);
    total += term;
  }
  return total;
}

class Enumerator {
 public:
  Enumerator(const Regression& fit, Leaderboard& board)
      : fit_(fit), runtime_(fit.runtime()), board_(board) {}

  // `data` has the leftovers of the `free` columns and of the response, given the `chosen` ones.
  void explore(Matrix data, Indices free, const Indices& chosen) const {
    const Index size = count(free), room = board_.largest() - count(chosen);
    Index handed_over = 0;
    while (handed_over < size && !hand_over(data, free, handed_over, chosen)) ++handed_over;

    const Vector response = data.col(size);
    const Matrix overlaps = transposed_product(runtime_, data.leftCols(handed_over), response);
    const double rss = response.squaredNorm();
    const auto branch = [&](Index i) {
      const double length = data.col(i).squaredNorm();
      if (!(length > fit_.floor(free[i]))) return;
      const double left = rss - overlaps(i, 0) / length * overlaps(i, 0);
      const bool deeper = room > 1 && i + 1 < size;
      if (!deeper && left > board_.bar(count(chosen) + 1)) return;
      Indices members = chosen;
      members.push_back(free[i]);
      board_.offer(left, members);
      if (!deeper) return;
      Matrix rest = data.rightCols(size - i);
      add_outer_product(runtime_, -1 / length, data.col(i),
                        transposed_product(runtime_, rest, data.col(i)), rest);
      explore(std::move(rest), slice(free, i + 1, size - i - 1), members);
    };
    if (room > 1) return runtime_.parallel_for(handed_over, branch);
    for (Index i = 0; i < handed_over; ++i) branch(i);
  }

 private:
  // Searches the columns from `first` on by branch and bound, if that pays and is accurate. If they
  // are too collinear, the worst of them is moved to `first`, so that the rest may do next time.
  bool hand_over(Matrix& data, Indices& free, Index first, const Indices& chosen) const {
    const Index size = count(free) - first, room = board_.largest() - count(chosen);
    const Index dimensions = data.rows() - (count(chosen) - fit_.size());
    if (room <= 3 || size >= dimensions || subset_count(size, room) < 2000) return false;
    const auto columns = data.middleCols(first, size);
    Matrix gram = lower_gram(runtime_, columns);
    Cholesky factor(runtime_);
    const Indices kept = factor.append(gram, 1e-12);
    Index worst = 0;
    while (worst < count(kept) && kept[worst] == worst) ++worst;
    if (worst == size) {
      Matrix inverse = Matrix::Identity(size, size);
      Vector inflation(size);
      for (Index k = 0; k < size; ++k) {
        factor.solve_lower(inverse.col(k));
        factor.solve_upper(inverse.col(k));
        inflation[k] = inverse(k, k) * fit_.floor(free[first + k]) * 1e14;
      }
      if (inflation.maxCoeff(&worst) < 1e6) {
        Vector residual = data.col(count(free));
        const Vector beta =
            product(runtime_, inverse, transposed_product(runtime_, columns, residual));
        add_combination(runtime_, columns_of(columns), -beta, residual);
        search_drop_tree(runtime_,
                         {chosen, slice(free, first, size), inverse, beta, residual.squaredNorm()},
                         board_);
        return true;
      }
    }
    data.col(first).swap(data.col(first + worst));
    std::swap(free[first], free[first + worst]);
    return false;
  }

  const Regression& fit_;
  const Runtime& runtime_;
  Leaderboard& board_;
};

}  // namespace

void search_exhaustively(const Regression& fit, Leaderboard& board) {
  if (fit.size() >= board.largest()) return;
  search_forward(fit, true, board);
  Indices free;
  for (Index j = 0; j < fit.variables(); ++j) {
    if (fit.leftover(j).squaredNorm() > fit.floor(j)) free.push_back(j);
  }
  const VectorView response = fit.leftover(fit.variables());
  Matrix data(response.size(), count(free) + 1);
  for (Index k = 0; k < count(free); ++k) data.col(k) = fit.leftover(free[k]);
  data.col(count(free)) = response;
  Enumerator(fit, board).explore(std::move(data), free, fit.basis());
}

}  // namespace lariat
