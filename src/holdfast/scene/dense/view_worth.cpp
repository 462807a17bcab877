#include "holdfast/scene/dense/view_worth.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast::dense {
namespace {

constexpr double kSamplesPerView = 400;

// The credit for each of `views` views that say the same. It falls steeply, so that a little rarely
// seen surface outweighs much that is well covered.
double share_of_credit(std::size_t views) { return 1 / std::pow(static_cast<double>(views), 2); }

}  // namespace

std::size_t least_useful(const std::vector<PlacedView>& views, std::size_t candidates,
                         const ViewModel& model) {
  const int spacing = std::max(1, cvRound(std::sqrt(model.pinhole.size.area() / kSamplesPerView)));
  std::vector<double> worth(views.size());
  std::vector<Eigen::Isometry3f> witness_from_owner(views.size());
  std::vector<std::size_t> objectors;
  for (std::size_t owner = 0; owner < candidates; ++owner) {
    for (std::size_t i = 0; i < views.size(); ++i) {
      witness_from_owner[i] =
          (views[i].world_from_view.inverse() * views[owner].world_from_view).cast<float>();
    }
    model.for_each_surface(
        *views[owner].view, spacing, [&](int, int, const Eigen::Vector3f& point) {
          std::size_t agreeing = 1;
          objectors.clear();
          for (std::size_t i = 0; i < views.size(); ++i) {
            if (i == owner) continue;
            const Testimony testimony = model.ask(*views[i].view, witness_from_owner[i] * point,
                                                  model.tolerance(point.z()));
            if (testimony.kind == Testimony::Kind::surface) {
              if (testimony.depth < ViewModel::kCloserRatio * point.z()) ++agreeing;
            } else if (testimony.kind != Testimony::Kind::nothing) {
              objectors.push_back(i);
            }
          }
          if (2 * objectors.size() < agreeing) {
            worth[owner] += share_of_credit(agreeing);
          } else {
            for (const std::size_t i : objectors) worth[i] += share_of_credit(objectors.size());
          }
        });
  }
  worth.resize(candidates);
  return static_cast<std::size_t>(std::ranges::min_element(worth) - worth.begin());
}

}  // namespace holdfast::dense
