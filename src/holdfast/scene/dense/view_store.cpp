#include "holdfast/scene/dense/view_store.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "holdfast/scene/dense/view_worth.hpp"

namespace holdfast::dense {
namespace {

constexpr double kProbesPerView = 1000;
constexpr double kMinNews = 0.03;     // share of a view that must be new for it to be kept
constexpr int kMaxNeighbours = 48;    // kept views that a new one is compared with
constexpr float kPlaceRadius = 0.5F;  // as a share of the depth of the scene

}  // namespace

ViewStore::ViewStore(const ViewModel& model, const DenseThresholds& thresholds)
    : model_(model), thresholds_(thresholds) {}

// The kept views that look at the most nearly the same place, best first. Forgets those whose
// fragment has left memory.
std::vector<ViewStore::Neighbour> ViewStore::neighbours_of(const FramePlace& place,
                                                           const LocateFrame& locate) {
  const Eigen::Isometry3d world_from_view = place.world_from_camera * model_.camera_from_view;
  std::vector<Neighbour> neighbours;
  for (auto next = entries_.begin(); next != entries_.end();) {
    const auto entry = next++;
    const std::optional<FramePlace> other = locate(entry->frame);
    if (!other) {
      const std::scoped_lock lock(mutex_);
      entries_.erase(entry);
      continue;
    }
    if (other->fragment != place.fragment) continue;
    const Eigen::Isometry3d neighbour_from_view =
        (other->world_from_camera * model_.camera_from_view).inverse() * world_from_view;
    if (neighbour_from_view.translation().norm() > 2 * model_.max_range) continue;
    neighbours.push_back({entry, neighbour_from_view.cast<float>()});
  }
  const Eigen::Vector3f ahead(0, 0, model_.max_range / 2);
  std::ranges::stable_sort(neighbours, {}, [&](const Neighbour& neighbour) {
    return (neighbour.neighbour_from_view * ahead - ahead).squaredNorm();
  });
  return neighbours;
}

// From 1 for a point that no view has seen to 0 for one that enough views have judged. Also counts
// the views that see through it.
double ViewStore::novelty(Probe& probe, const std::vector<Neighbour>& neighbours) const {
  const float tolerance = model_.tolerance(probe.point.z());
  int agreeing = 0;
  int masking = 0;
  for (const Neighbour& neighbour : neighbours) {
    const Testimony testimony =
        model_.ask(*neighbour.entry->view, neighbour.neighbour_from_view * probe.point, tolerance);
    if (testimony.kind == Testimony::Kind::seen_through) ++probe.refutations;
    if (testimony.kind == Testimony::Kind::movable) ++masking;
    if (testimony.kind == Testimony::Kind::surface &&
        testimony.depth < ViewModel::kCloserRatio * probe.point.z()) {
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

// If the new view's place is full, evicts the least useful view there. Two views share a place if
// they are close relative to the scene's depth, and turned by less than half the field of view.
void ViewStore::make_room(std::list<Entry>::iterator newcomer, std::vector<Neighbour> neighbours) {
  float depth = newcomer->probes.empty() ? model_.max_range : 0;
  for (const Probe& probe : newcomer->probes) depth = std::max(depth, probe.point.z());
  const cv::Size2f size = model_.pinhole.size;
  const float min_cosine =
      std::cos(std::atan2(std::min(size.width, size.height) / 2, model_.pinhole.focal));
  const auto elsewhere =
      std::stable_partition(neighbours.begin(), neighbours.end(), [&](const Neighbour& neighbour) {
        return neighbour.neighbour_from_view.translation().norm() < kPlaceRadius * depth &&
               neighbour.neighbour_from_view.linear()(2, 2) > min_cosine;
      });
  const std::size_t here = elsewhere - neighbours.begin();
  if (std::cmp_less(here, std::max(thresholds_.max_views_per_place, 1))) return;

  neighbours.resize(std::clamp<std::size_t>(kMaxNeighbours, here, neighbours.size()));
  neighbours.push_back({newcomer, Eigen::Isometry3f::Identity()});
  std::vector<PlacedView> views;
  views.reserve(neighbours.size());
  for (const Neighbour& neighbour : neighbours) {
    views.push_back({neighbour.entry->view, neighbour.entry->frame,
                     neighbour.neighbour_from_view.inverse().cast<double>()});
  }
  evict(least_useful(views, here, model_), neighbours);
}

// Recounts the refutations that the evicted view took part in. If it alone refuted a surface, the
// next view of that space then counts as new again.
void ViewStore::evict(std::size_t index, const std::vector<Neighbour>& neighbours) {
  const Neighbour& evicted = neighbours[index];
  for (const Neighbour& owner : neighbours) {
    const Eigen::Isometry3f view_from_owner = owner.neighbour_from_view.inverse();
    for (Probe& probe : owner.entry->probes) {
      const auto refutes = [&](const Neighbour& witness) {
        const Eigen::Vector3f point = witness.neighbour_from_view * (view_from_owner * probe.point);
        return model_.ask(*witness.entry->view, point, model_.tolerance(probe.point.z())).kind ==
               Testimony::Kind::seen_through;
      };
      if (probe.refutations == 0 || !refutes(evicted)) continue;
      probe.refutations = static_cast<int>(std::ranges::count_if(neighbours, refutes)) - 1;
    }
  }
  const std::scoped_lock lock(mutex_);
  entries_.erase(evicted.entry);
}

void ViewStore::consider(int frame, std::vector<DepthPixel> pixels,
                         const std::function<std::string()>& make_jpeg, const LocateFrame& locate) {
  const std::optional<FramePlace> place = locate(frame);
  if (!place) return;
  std::vector<Neighbour> in_range = neighbours_of(*place, locate);
  const std::vector<Neighbour> neighbours(
      in_range.begin(),
      in_range.begin() + std::min<std::ptrdiff_t>(kMaxNeighbours, std::ssize(in_range)));

  View view{std::move(pixels)};
  const int area = model_.pinhole.size.area();
  const int spacing = std::max(1, cvRound(std::sqrt(area / kProbesPerView)));
  std::vector<Probe> probes;
  model_.for_each_surface(
      view, spacing, [&](int, int, const Eigen::Vector3f& point) { probes.push_back({point}); });
  const std::vector<Probe*> refuted = refuted_by(view, neighbours);
  auto news = static_cast<double>(refuted.size());
  for (Probe& probe : probes) news += novelty(probe, neighbours);
  if (news * spacing * spacing < kMinNews * area) return;

  for (Probe* probe : refuted) ++probe->refutations;
  view.jpeg = make_jpeg();
  {
    const std::scoped_lock lock(mutex_);
    entries_.push_back({frame, std::make_shared<const View>(std::move(view)), std::move(probes)});
  }
  make_room(std::prev(entries_.end()), std::move(in_range));
}

std::vector<PlacedView> ViewStore::views_in(int fragment, const LocateFrame& locate) const {
  std::vector<std::pair<int, std::shared_ptr<const View>>> kept;
  {
    const std::scoped_lock lock(mutex_);
    for (const Entry& entry : entries_) kept.emplace_back(entry.frame, entry.view);
  }
  std::vector<PlacedView> views;
  for (auto& [frame, view] : kept) {
    const std::optional<FramePlace> place = locate(frame);
    if (!place || place->fragment != fragment) continue;
    views.push_back({std::move(view), frame, place->world_from_camera * model_.camera_from_view});
  }
  return views;
}

std::size_t ViewStore::size() const {
  const std::scoped_lock lock(mutex_);
  return entries_.size();
}

}  // namespace holdfast::dense
