#pragma once

#include <functional>
#include <list>
#include <mutex>
#include <optional>

#include "holdfast/scene/dense/thresholds.hpp"
#include "holdfast/scene/dense/view.hpp"

namespace holdfast {

/// Where a frame is believed to be now, after every correction so far.
struct FramePlace {
  int fragment = 0;
  Eigen::Isometry3d world_from_camera;
};

/// Gives nothing for a frame whose fragment has left memory.
using LocateFrame = std::function<std::optional<FramePlace>(int frame)>;

namespace dense {

/// Keeps only views that add information: surface that too few others have seen, or evidence that a
/// surface has gone. Where things keep moving every view adds some, so a place holds a limited
/// number of views, and a new one replaces the least useful.
class ViewStore {
 public:
  ViewStore(const ViewModel& model, const DenseThresholds& thresholds);

  /// Keeps the view if it adds enough, and only then calls `make_jpeg`.
  void consider(int frame, std::vector<DepthPixel> pixels,
                const std::function<std::string()>& make_jpeg, const LocateFrame& locate);

  /// views_in() and size() may be called from any thread while consider() runs.
  [[nodiscard]] std::vector<PlacedView> views_in(int fragment, const LocateFrame& locate) const;
  [[nodiscard]] std::size_t size() const;

 private:
  // A surface point from a coarse grid over a view. The probes stand in for all of its points.
  struct Probe {
    Eigen::Vector3f point;
    int refutations = 0;  // kept views that see through it
  };
  struct Entry {
    int frame = 0;
    std::shared_ptr<const View> view;
    std::vector<Probe> probes;
  };
  struct Neighbour {
    std::list<Entry>::iterator entry;
    Eigen::Isometry3f neighbour_from_view;
  };

  std::vector<Neighbour> neighbours_of(const FramePlace& place, const LocateFrame& locate);
  [[nodiscard]] double novelty(Probe& probe, const std::vector<Neighbour>& neighbours) const;
  [[nodiscard]] std::vector<Probe*> refuted_by(const View& view,
                                               const std::vector<Neighbour>& neighbours) const;
  void make_room(std::list<Entry>::iterator newcomer, std::vector<Neighbour> neighbours);
  void evict(std::size_t index, const std::vector<Neighbour>& neighbours);

  ViewModel model_;
  DenseThresholds thresholds_;
  std::list<Entry> entries_;
  // Held to add or remove an entry, and by other threads to read. Only consider() touches probes.
  mutable std::mutex mutex_;
};

}  // namespace dense
}  // namespace holdfast
