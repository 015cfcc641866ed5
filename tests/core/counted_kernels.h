// Kernels that count their multiply-adds, as a measure of work that needs no clock.
#pragma once

#include "linalg/kernels.h"

namespace lariat::testing {

inline const Kernels& widest_kernels() { return *supported_kernels().back(); }

// The count so far. Only one thread may use the kernels that keep it.
inline std::ptrdiff_t multiply_adds = 0;

// Does what the kernel in this place of the table does, and counts its `cost`.
template <auto Place, const auto& Cost, class Result, class... Arguments>
Result counted(Arguments... arguments) {
  static const Kernels& plain = widest_kernels();
  multiply_adds += Cost(arguments...);
  return (plain.*Place)(arguments...);
}

inline Kernels counted_kernels() {
  // An exponential and a logarithm take about this many.
  constexpr std::ptrdiff_t kLossCost = 30;
  static constexpr auto product = [](const Product& p) { return p.rows * p.cols * p.depth; };
  static constexpr auto inner = [](const auto& p) { return p.a_count * p.b_count * p.length; };
  static constexpr auto combination = [](auto, auto, auto columns, auto, auto length, auto) {
    return columns * length;
  };
  static constexpr auto deviations = [](auto, auto, auto, auto, auto length) { return 3 * length; };
  static constexpr auto loss = [](const LossRows& r) { return kLossCost * r.length * r.classes; };
  static constexpr auto scan = [](auto, auto rows, auto, auto vectors, auto) {
    return rows * kPanelColumns * vectors;
  };
  static constexpr auto sparse = [](const auto& x, auto, auto) { return x.size * kDoubleLanes; };
  static constexpr auto dense = [](auto, auto, auto length, auto) {
    return length * kLaneColumns * kBatchLanes;
  };
  Kernels table = widest_kernels();
  table.multiply = counted<&Kernels::multiply, product>;
  table.inner_products = counted<&Kernels::inner_products, inner>;
  table.single_inner_products = counted<&Kernels::single_inner_products, inner>;
  table.combine = counted<&Kernels::combine, combination>;
  table.single_combine = counted<&Kernels::single_combine, combination>;
  table.deviations = counted<&Kernels::deviations, deviations>;
  table.binomial = counted<&Kernels::binomial, loss>;
  table.poisson = counted<&Kernels::poisson, loss>;
  table.multinomial = counted<&Kernels::multinomial, loss>;
  table.scan = counted<&Kernels::scan, scan>;
  table.double_lane_dot = counted<&Kernels::double_lane_dot, sparse>;
  table.double_lane_add = counted<&Kernels::double_lane_add, sparse>;
  table.lane_dots = counted<&Kernels::lane_dots, dense>;
  table.lane_combine = counted<&Kernels::lane_combine, dense>;
  return table;
}

}  // namespace lariat::testing
