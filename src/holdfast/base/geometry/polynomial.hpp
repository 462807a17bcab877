#pragma once

#include <array>
#include <vector>

namespace holdfast {

/// The real roots of the quartic with these coefficients, constant term first (Ferrari's method).
std::vector<double> quartic_roots(const std::array<double, 5>& coefficients);

}  // namespace holdfast
