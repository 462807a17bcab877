#pragma once

#include <algorithm>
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

}  // namespace holdfast
