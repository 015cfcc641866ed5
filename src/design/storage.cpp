#include "design/storage.h"

namespace lariat {
namespace {

// A smaller matrix is quick either way.
constexpr double kLeastEntries = 1e5;
// A sparse entry costs ten to twenty dense ones. A dense copy of a matrix that is this full takes
// less than twice its memory.
constexpr double kSparseShare = 0.04, kDenseShare = 0.35;

// From some evenly spaced entries of it.
double estimated_share(const ColumnView& x) {
  constexpr Index kLooks = 20000;
  const Index step = std::max<Index>(x.size() / kLooks, 1) | 1;
  Index looks = 0, found = 0;
  for (Index at = 0; at < x.size(); at += step + looks % 2, ++looks)
    found += x(at % x.rows(), at / x.rows()) != 0 ? 1 : 0;
  return static_cast<double>(found) / static_cast<double>(looks);
}

}  // namespace

BestStorage::BestStorage(const Runtime& runtime, const AnyMatrix& x, bool sparse_pays) : given_(x) {
  if (const auto* dense = std::get_if<ColumnView>(&x)) {
    if (sparse_pays && static_cast<double>(dense->size()) >= kLeastEntries &&
        estimated_share(*dense) < kSparseShare && runtime.effort().takes(Event::kOtherStorage))
      compress(runtime, *dense);
    return;
  }
  const SparseMatrix& sparse = *std::get_if<SparseMatrix>(&x);
  const auto size = static_cast<double>(sparse.rows * sparse.cols);
  if (size >= kLeastEntries && sparse.starts[sparse.cols] > kDenseShare * size &&
      runtime.effort().takes(Event::kOtherStorage))
    expand(sparse);
}

// It gives up if the estimate was far out, or the entries are too many to index.
void BestStorage::compress(const Runtime& runtime, const ColumnView& x) {
  const double most = std::min<double>(2 * kSparseShare * static_cast<double>(x.size()),
                                       std::numeric_limits<int>::max());
  std::vector<int> starts{0}, indices;
  std::vector<double> values;
  for (Index j = 0; j < x.cols(); ++j) {
    runtime.poll();
    for (int i = 0; i < x.rows(); ++i) {
      if (x(i, j) == 0) continue;
      indices.push_back(i);
      values.push_back(x(i, j));
    }
    if (static_cast<double>(values.size()) > most) return;
    starts.push_back(static_cast<int>(values.size()));
  }
  starts_ = std::move(starts);
  indices_ = std::move(indices);
  values_ = std::move(values);
}

void BestStorage::expand(const SparseMatrix& x) {
  dense_.setZero(x.rows, x.cols);
  for (Index j = 0; j < x.cols; ++j) {
    for (int at = x.starts[j]; at < x.starts[j + 1]; ++at) dense_(x.indices[at], j) = x.values[at];
  }
}

AnyMatrix BestStorage::view() const {
  if (dense_.size() > 0) return DenseMatrix(dense_.data(), dense_.rows(), dense_.cols());
  if (starts_.empty()) return given_;
  return SparseMatrix{std::get<ColumnView>(given_).rows(), count(starts_) - 1, starts_.data(),
                      indices_.data(), values_.data()};
}

}  // namespace lariat
