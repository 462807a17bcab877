#include "holdfast/base/geometry/polynomial.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast {
namespace {

// The largest real root of x^3 + a x^2 + b x + c.
double largest_cubic_root(double a, double b, double c) {
  const double p = (a * a - 3 * b) / 9;
  const double q = (9 * a * b - 2 * a * a * a - 27 * c) / 54;
  const double discriminant = q * q - p * p * p;
  if (discriminant >= 0) {
    const double root = std::sqrt(discriminant);
    return std::cbrt(q + root) + std::cbrt(q - root) - a / 3;
  }
  const double angle = std::acos(std::clamp(q / std::sqrt(p * p * p), -1.0, 1.0));
  return 2 * std::sqrt(p) * std::cos(angle / 3) - a / 3;
}

}  // namespace

std::vector<double> quartic_roots(const std::array<double, 5>& coefficients) {
  constexpr int kPolishingSteps = 2;
  const double a = coefficients[3] / coefficients[4];
  const double b = coefficients[2] / coefficients[4];
  const double c = coefficients[1] / coefficients[4];
  const double d = coefficients[0] / coefficients[4];
  // With x = y - a / 4 it becomes y^4 + p y^2 + q y + r, which m splits into two quadratics.
  const double p = b - 3 * a * a / 8;
  const double q = c - a * b / 2 + a * a * a / 8;
  const double r = d - a * c / 4 + a * a * b / 16 - 3 * a * a * a * a / 256;
  const double m = std::max(largest_cubic_root(p, p * p / 4 - r, -q * q / 8), 0.0);
  const double slope = std::sqrt(2 * m);
  const double gap = std::copysign(std::sqrt(std::max((m + p / 2) * (m + p / 2) - r, 0.0)), q);

  std::vector<double> roots;
  for (const double side : {-1.0, 1.0}) {
    const double discriminant = slope * slope - 4 * (p / 2 + m + side * gap);
    if (!(discriminant >= 0)) continue;
    for (const double branch : {-1.0, 1.0}) {
      double x = (side * slope + branch * std::sqrt(discriminant)) / 2 - a / 4;
      for (int step = 0; step < kPolishingSteps; ++step) {
        const double derivative = ((4 * x + 3 * a) * x + 2 * b) * x + c;
        if (derivative != 0) x -= ((((x + a) * x + b) * x + c) * x + d) / derivative;
      }
      roots.push_back(x);
    }
  }
  return roots;
}

}  // namespace holdfast
