#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <random>

namespace holdfast {

/// Seeded RANSAC with truncated quadratic scoring, over `count` data.
/// `solve(indices)` returns the models that fit a minimal sample. `error(model, i)` is datum i's
/// squared error, scaled so that inliers are below 1.
template <class Model, std::size_t kSampleSize, class Solve, class Error>
std::optional<Model> ransac(int count, int max_iterations, const Solve& solve, const Error& error) {
  constexpr double kMissProbability = 0.001;
  if (count < static_cast<int>(kSampleSize)) return std::nullopt;
  std::minstd_rand random(count);
  std::optional<Model> best;
  double best_cost = count;
  double needed = max_iterations;
  for (int iteration = 0; iteration < needed; ++iteration) {
    std::array<int, kSampleSize> sample{};
    for (auto slot = sample.begin(); slot != sample.end();) {
      *slot = static_cast<int>(random() % count);
      if (std::find(sample.begin(), slot, *slot) == slot) ++slot;
    }
    for (const Model& model : solve(sample)) {
      double cost = 0;
      int inliers = 0;
      for (int i = 0; i < count && cost < best_cost; ++i) {
        const double squared = error(model, i);
        inliers += squared < 1 ? 1 : 0;
        cost += squared < 1 ? squared : 1;
      }
      if (cost >= best_cost) continue;
      best = model;
      best_cost = cost;
      const double clean = std::pow(inliers / (count + 1.0), kSampleSize);
      needed = std::min<double>(max_iterations, std::log(kMissProbability) / std::log1p(-clean));
    }
  }
  return best;
}

}  // namespace holdfast
