// What is done alike for either storage: scans of all the columns, and kernels.
#include "design/predictors.h"
#include "linalg/products.h"

namespace lariat {

// The copy pays on wide data. A file-backed x may be so large that even a quarter of it would not
// fit in memory.
void Predictors::load_single(Index j, const VectorView& factors, float* out) const {
  Vector wide(rows());
  load(j, wide.data());
  if (factors.size() > 0) wide.array() *= factors.array();
  runtime().kernels().narrow(wide.data(), rows(), out);
}

bool Predictors::scans_quantised() const {
  constexpr Index kLeastColumns = 256, kMostEntries = 500000000;
  return is_dense() && cols() >= std::max(rows(), kLeastColumns) &&
         problem_.sample.x().size() <= kMostEntries &&
         runtime().effort().allows(Event::kQuantisedScan);
}

Vector Predictors::scan_units() const {
  return scans_quantised() ? problem_.quantised.get().steps().cwiseQuotient(scaling().scale)
                           : scaling().norm;
}

void Predictors::add_kernel(const Indices& columns, const VectorView& factors,
                            const VectorView& row_factors, double sign, MatrixSpan out) const {
  constexpr Index kDepth = 128;  // Columns in one product.
  Matrix block = Matrix::Zero(out.rows(), std::min(kDepth, count(columns)));
  for (Index first = 0; first < count(columns); first += kDepth) {
    const Index depth = std::min(kDepth, count(columns) - first);
    for (Index k = 0; k < depth; ++k) {
      auto column = block.col(k).head(rows());
      load(columns[first + k], column.data());
      column *= factors[first + k];
      if (row_factors.size() > 0) column.array() *= row_factors.array();
    }
    add_lower_kernel(runtime(), sign, block.leftCols(depth), out);
  }
}

Scan Predictors::scan(const MatrixView& vectors, const Indices& some,
                      const MatrixView& known) const {
  if (scans_quantised()) {
    runtime().effort().record(Event::kQuantisedScan);
    const Quantised& copy = problem_.quantised.get();
    const Quantised::Probe probe = copy.probe(problem_.sample.rows(), vectors);
    return {probe.unit, probe.error,
            [&copy, probe](const PanelReader& use) { copy.scan(probe, use); }};
  }
  Indices others, place(cols(), 0);
  for (Index k = 0; k < known.rows(); ++k) place[some[k]] = -1 - k;
  for (Index j = 0; j < cols(); ++j) {
    if (place[j] < 0) continue;
    place[j] = count(others);
    others.push_back(j);
  }
  Vector units(vectors.cols());
  for (Index b = 0; b < units.size(); ++b)
    units[b] = std::max(vectors.col(b).lpNorm<1>(), std::numeric_limits<double>::min());
  auto run = [this, &known, place = std::move(place), found = products(others, vectors),
              inverses = Vector(units.cwiseInverse())](const PanelReader& use) {
    const Index panels = padded(cols(), kPanelColumns) / kPanelColumns;
    runtime().for_pieces(
        panels, piece_size(4 * kPanelColumns * inverses.size(), 1), [&](Index begin, Index size) {
          Estimates estimates = Estimates::Zero(kPanelColumns, inverses.size());
          for (Index first = begin * kPanelColumns; first < (begin + size) * kPanelColumns;
               first += kPanelColumns) {
            for (Index j = first; j < std::min(first + kPanelColumns, cols()); ++j) {
              const double factor = scaling().norm[j] > 0 ? 1 / scaling().norm[j] : 0;
              for (Index b = 0; b < inverses.size(); ++b) {
                const double product = place[j] < 0 ? known(-1 - place[j], b) : found(place[j], b);
                estimates(j - first, b) = static_cast<float>(product * factor * inverses[b]);
              }
            }
            use(first, estimates);
          }
        });
  };
  // Only underflow needs an allowance, as the reader leaves room for rounding.
  return {units, Vector::Constant(units.size(), std::numeric_limits<float>::min()), std::move(run)};
}

}  // namespace lariat
