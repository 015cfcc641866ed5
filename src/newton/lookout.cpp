#include "newton/lookout.h"

#include <cmath>
#include <utility>

namespace lariat {

inline double Lookout::pull(const Block& block, const MatrixView& products) const {
  double squares = 0, slope = 0;
  for (Index i = block.first; i < block.first + block.size; ++i) {
    const Variable& variable = model_.penalty().variables[i];
    slope = products(variable.column, variable.channel);
    if (variable.upper == 0) slope = std::min(slope, 0.0);
    if (variable.lower == 0) slope = std::max(slope, 0.0);
    squares += slope * slope;
  }
  return block.size == 1 ? std::abs(slope) : std::sqrt(squares);
}

Vector Lookout::pulls(const MatrixView& products) const {
  const std::vector<Block>& blocks = model_.penalty().blocks;
  Vector result = Vector::Zero(count(blocks));
  model_.runtime().for_pieces(count(blocks), piece_size(8), [&](Index first, Index size) {
    for (Index g = std::max(first, model_.loss().channels()); g < first + size; ++g)
      result[g] = pull(blocks[g], products);
  });
  return result;
}

// The pulls are nearly linear in lambda. The margin allows for the bends ahead.
RankedBlocks Lookout::forecast(const std::vector<char>& kept, double lambda) const {
  const double span = previous_.lambda - latest_.lambda,
               ahead = std::max(latest_.lambda - lambda, 0.0);
  const double reach = span > 0 ? std::min(ahead / span, 16.0) : 0;
  const double level = std::max(lambda - 0.4 * ahead, 0.7 * lambda);
  const std::vector<Block>& blocks = model_.penalty().blocks;
  RankedBlocks ranked;
  for (Index g = 0; g < count(blocks); ++g) {
    const double guess = latest_.pulls[g] + reach * (latest_.pulls[g] - previous_.pulls[g]);
    if (guess > level * blocks[g].lasso && kept[g] == 0)
      ranked.emplace_back(guess / blocks[g].lasso, g);
  }
  return ranked;
}

// Each product is bounded by its largest ratio to lambda in the batch.
Indices Lookout::find_suspects(const Indices& working, const Scan& scan,
                               const Vector& lambdas) const {
  const Index responses = model_.responses();
  const BlockPenalty& penalty = model_.penalty();
  Matrix bounds = Matrix::Zero(scan.products.rows(), responses);
  for (Index c = 0; c < scan.products.cols(); ++c) {
    auto bound = bounds.col(c % responses);
    const double factor = 1 / std::max(lambdas[c / responses], 1e-300);
    const auto sizes = scan.products.col(c).cwiseAbs();
    if (scan.vector_error.size() == 0) {
      bound = bound.cwiseMax(factor * sizes);
    } else {
      bound = bound.cwiseMax(factor * (sizes + scan.vector_error[c] * scan.column_error));
    }
  }
  Indices suspects;
  for (Index g = 0, at = 0; g < count(penalty.blocks); ++g) {
    if (at < count(working) && working[at] == g) {
      ++at;
      continue;
    }
    const Block& block = penalty.blocks[g];
    double squares = 0;
    for (Index i = block.first; i < block.first + block.size; ++i) {
      const double bound = bounds(penalty.variables[i].column, penalty.variables[i].channel);
      squares += bound * bound;
    }
    if (!(squares < block.lasso * block.lasso)) suspects.push_back(g);
  }
  return suspects;
}

Indices Lookout::columns_of(const Indices& blocks) const {
  Indices columns;
  for (const Variable& variable : model_.penalty().subset(blocks).variables)
    list_column(columns, variable.column);
  return columns;
}

std::vector<Lookout::Breach> Lookout::audit(const Indices& working, const Objective& objective,
                                            const std::vector<Iterate>& points,
                                            const Vector& lambdas) {
  const Index responses = model_.responses(), size = lambdas.size();
  const Matrix residuals = objective.residuals(points);
  const std::vector<Variable>& known = objective.working().variables;
  Indices unknown(model_.predictors().cols() + 1, responses), outside;
  for (const Variable& variable : known) --unknown[variable.column];
  for (Index j = 0; j + 1 < count(unknown); ++j) {
    if (unknown[j] > 0) outside.push_back(j);
  }
  Scan scan = model_.predictors().scan(outside, residuals);
  const Indices suspects = find_suspects(working, scan, lambdas);
  if (scan.vector_error.size() > 0 && !suspects.empty()) {
    const Indices columns = columns_of(suspects);
    const Matrix exact = model_.predictors().products(columns, residuals);
    for (Index c = 0; c < exact.cols(); ++c) scatter(exact.col(c), columns, scan.products.col(c));
  }
  std::vector<Breach> breaches;
  for (Index b = 0; b < size; ++b) {
    const MatrixView products = scan.products.middleCols(b * responses, responses);
    for (const Index g : suspects) {
      const Block& block = model_.penalty().blocks[g];
      const double violation = pull(block, products) - lambdas[b] * block.lasso;
      if (violation > 0) breaches.push_back({g, b, violation});
    }
    if (b < size - 2) continue;
    for (Index i = model_.loss().channels(); i < count(known); ++i) {
      scan.products(known[i].column, b * responses + known[i].channel) = points[b].gradient[i];
    }
    if (lambdas[b] < latest_.lambda) std::swap(previous_, latest_);
    latest_ = {lambdas[b], pulls(products)};
  }
  return breaches;
}

}  // namespace lariat
