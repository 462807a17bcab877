#include "holdfast/dense/view_store.hpp"

#include <algorithm>
#include <cmath>

namespace holdfast::dense {
namespace {

constexpr double kProbesPerView = 1000;

}  // namespace

ViewStore::ViewStore(const ViewModel& model, const DenseThresholds& thresholds)
    : model_(model), thresholds_(thresholds) {}

// The kept views that look at the most nearly the same place, best first.
std::vector<ViewStore::Neighbour> ViewStore::neighbours_of(const FramePlace& place,
                                                           const LocateFrame& locate) {
  const Eigen::Isometry3d world_from_view = place.world_from_camera * model_.camera_from_view;
  std::vector<Neighbour> neighbours;
  for (Entry& entry : entries_) {
    const std::optional<FramePlace> other = locate(entry.frame);
    if (!other || other->fragment != place.fragment) continue;
    const Eigen::Isometry3d neighbour_from_view =
        (other->world_from_camera * model_.camera_from_view).inverse() * world_from_view;
    if (neighbour_from_view.translation().norm() > 2 * model_.max_range) continue;
    neighbours.push_back({&entry, neighbour_from_view.cast<float>()});
  }
  const Eigen::Vector3f ahead(0, 0, model_.max_range / 2);
  std::ranges::stable_sort(neighbours, {}, [&](const Neighbour& neighbour) {
    return (neighbour.neighbour_from_view * ahead - ahead).squaredNorm();
  });
  if (std::ssize(neighbours) > thresholds_.max_neighbours) {
    neighbours.resize(std::max(thresholds_.max_neighbours, 0));
  }
  return neighbours;
}

// From 1 for a point that no view has seen to 0 for a settled one. Also counts its refutations.
double ViewStore::novelty(Probe& probe, const std::vector<Neighbour>& neighbours) const {
  const float tolerance = model_.tolerance(probe.point.z());
  int agreeing = 0;
  int masking = 0;
  for (const Neighbour& neighbour : neighbours) {
    const Testimony testimony =
        model_.ask(neighbour.entry->view, neighbour.neighbour_from_view * probe.point, tolerance);
    if (testimony.kind == Testimony::Kind::seen_through) ++probe.refutations;
    if (testimony.kind == Testimony::Kind::movable) ++masking;
    if (testimony.kind == Testimony::Kind::surface &&
        testimony.depth < thresholds_.closer_ratio * probe.point.z()) {
      ++agreeing;
    }
  }
  const double votes = std::max({agreeing, masking, probe.refutations});
  return std::max(0.0, 1 - votes / thresholds_.wanted_views);
}

std::vector<ViewStore::Probe*> ViewStore::refuted_by(
    const View& view, const std::vector<Neighbour>& neighbours) const {
  std::vector<Probe*> refuted;
  for (const Neighbour& neighbour : neighbours) {
    const Eigen::Isometry3f view_from_neighbour = neighbour.neighbour_from_view.inverse();
    for (Probe& probe : neighbour.entry->probes) {
      if (probe.refutations >= thresholds_.wanted_views) continue;
      const Eigen::Vector3f point = view_from_neighbour * probe.point;
      if (model_.ask(view, point, model_.tolerance(probe.point.z())).kind ==
          Testimony::Kind::seen_through) {
        refuted.push_back(&probe);
      }
    }
  }
  return refuted;
}

View* ViewStore::consider(int frame, View view, const LocateFrame& locate) {
  std::erase_if(entries_, [&](const Entry& entry) { return !locate(entry.frame); });
  const std::optional<FramePlace> place = locate(frame);
  if (!place) return nullptr;
  const std::vector<Neighbour> neighbours = neighbours_of(*place, locate);

  const int area = model_.pinhole.size.area();
  const int spacing = std::max(1, cvRound(std::sqrt(area / kProbesPerView)));
  std::vector<Probe> probes;
  model_.for_each_surface(
      view, spacing, [&](int, int, const Eigen::Vector3f& point) { probes.push_back({point}); });
  const std::vector<Probe*> refuted = refuted_by(view, neighbours);
  auto news = static_cast<double>(refuted.size());
  for (Probe& probe : probes) news += novelty(probe, neighbours);
  if (news * spacing * spacing < thresholds_.min_news * area) return nullptr;

  for (Probe* probe : refuted) ++probe->refutations;
  return &entries_.emplace_back(Entry{frame, std::move(view), std::move(probes)}).view;
}

std::vector<PlacedView> ViewStore::views_in(int fragment, const LocateFrame& locate) const {
  std::vector<PlacedView> views;
  for (const Entry& entry : entries_) {
    const std::optional<FramePlace> place = locate(entry.frame);
    if (!place || place->fragment != fragment) continue;
    views.push_back({&entry.view, entry.frame, place->world_from_camera * model_.camera_from_view});
  }
  return views;
}

}  // namespace holdfast::dense
