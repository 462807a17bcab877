#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace holdfast {

/// The value below which `share` of the values lie. Needs at least one value.
inline double quantile(std::vector<double> values, double share) {
  const auto rank = static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size()));
  const auto nth = values.begin() + std::min(rank, std::ssize(values) - 1);
  std::nth_element(values.begin(), nth, values.end());
  return *nth;
}

inline double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

/// Whether at least `least` of the ratios, and at least half of them, lie within 15% of `scale`.
inline bool agree_on_scale(const std::vector<double>& ratios, double scale, int least) {
  constexpr double kTolerance = 0.15;
  const auto agreeing = std::ranges::count_if(
      ratios, [&](double ratio) { return std::abs(ratio / scale - 1) < kTolerance; });
  return agreeing >= least && 2 * agreeing >= std::ssize(ratios);
}

}  // namespace holdfast
