#include "components/blocks.h"

#include <cmath>

#include "linalg/products.h"

namespace lariat {

Blocks::Blocks(const Sample& sample, const Moments& moments, const BlockSpec& spec)
    : sample_(sample), predictors_(spec.predictors), scaling_(moments, {spec.centre, false, true}) {
  const auto n = static_cast<double>(sample.size());
  for (Index j = 0; j < sample.cols(); ++j) {
    const bool is_response = j >= predictors_;
    const bool scaled = is_response ? spec.scale_y : spec.scale_x;
    if (scaled && moments.spread[j] > 0) {
      scaling_.scale[j] = moments.spread[j] * std::sqrt(n / (n - 1));
      scaling_.norm[j] /= scaling_.scale[j];
    }
    if (is_response) {
      responses_.push_back(j);
    } else if ((scaled ? moments.spread[j] : scaling_.norm[j]) > 0) {
      usable_.push_back(j);
    }
  }
}

Matrix Blocks::project(const Indices& rows, const Matrix& directions) const {
  Matrix result = Matrix::Zero(count(rows), directions.cols());
  if (directions.cols() == 0) return result;
  sample_.runtime().for_pieces(count(rows), 96, [&](Index first, Index size) {
    constexpr Index kDepth = 256;
    Matrix block(size, kDepth);
    for (Index start = 0; start < count(usable_); start += kDepth) {
      const Index depth = std::min(kDepth, count(usable_) - start);
      for (Index k = 0; k < depth; ++k) {
        const Index j = usable_[start + k];
        const double* column = sample_.x().col(j).data();
        const double centre = scaling_.centre[j], factor = 1 / scaling_.scale[j];
        for (Index i = 0; i < size; ++i) block(i, k) = (column[rows[first + i]] - centre) * factor;
      }
      add_product(sample_.runtime(), 1, block.leftCols(depth), directions.middleRows(start, depth),
                  result.middleRows(first, size));
    }
  });
  return result;
}

void Blocks::restore_responses(Matrix& fitted) const {
  for (Index k = 0; k < fitted.cols(); ++k) {
    const Index j = responses_[k % count(responses_)];
    fitted.col(k) = fitted.col(k).array() * scaling_.scale[j] + scaling_.centre[j];
  }
}

Matrix Blocks::on_all_predictors(const Matrix& on_usable) const {
  Matrix result = Matrix::Zero(predictors_, on_usable.cols());
  for (Index k = 0; k < on_usable.cols(); ++k) scatter(on_usable.col(k), usable_, result.col(k));
  return result;
}

}  // namespace lariat
