#include "select/fold_fits.h"

#include <stdexcept>

#include "linalg/products.h"

namespace lariat {

// Each training set has its own means, so the intercept needs a column.
FoldFits::FoldFits(const Runtime& runtime, const Matrix& data, const Vector& roots, bool intercept,
                   const Splits& splits)
    : intercept_(intercept ? data.cols() - 1 : -1) {
  constexpr Index kMostEntries = 250000000;  // 2 GB.
  if (count(splits) * data.cols() * std::min(data.cols(), roots.size()) > kMostEntries)
    throw std::length_error("There are too many folds for this many columns. Use fewer.");
  const Index last = data.cols() - 1;
  const auto compressed = [&](const Indices& rows) {
    Matrix part(count(rows), data.cols() + 1);
    for (Index j = 0; j < last; ++j) part.col(j) = gather(data.col(j), rows);
    part.col(last) = gather(roots, rows);
    part.col(last + 1) = gather(data.col(last), rows);
    return compress_rows(runtime, part);
  };
  for (const Split& split : splits) {
    fits_.emplace_back(
        runtime, compressed(split.training.value_or(positive_rows(split.training_weights(roots)))));
    held_out_.push_back(compressed(split.held_out));
    held_out_mass_ += gather(roots, split.held_out).squaredNorm();
  }
}

void FoldFits::add_intercept(Indices& columns) const {
  if (intercept_ >= 0) columns.insert(columns.begin(), intercept_);
}

void FoldFits::become(Indices columns) {
  add_intercept(columns);
  for (Regression& fit : fits_) fit.become(columns);
}

double FoldFits::error(Indices columns) const {
  add_intercept(columns);
  double squares = 0;
  for (Index k = 0; k < count(fits_); ++k) {
    const Regression& fit = fits_[k];
    Indices copied = fit.basis(), entrants, wanted;
    for (const Index j : columns) {
      const Index at = std::find(copied.begin(), copied.end(), j) - copied.begin();
      if (at == count(copied)) {
        copied.push_back(j);
        entrants.push_back(j);
      }
      wanted.push_back(at);
    }
    Regression trial = fit.narrowed(entrants);
    trial.become(wanted);
    Columns used;
    for (const Index at : trial.basis()) used.push_back(held_out_[k].col(copied[at]).data());
    Vector residual = held_out_[k].rightCols(1);
    add_combination(fit.runtime(), used, -trial.coefficients(), residual);
    squares += residual.squaredNorm();
  }
  return squares / held_out_mass_;
}

}  // namespace lariat
