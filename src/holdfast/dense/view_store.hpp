#pragma once

#include <functional>
#include <optional>

#include "holdfast/dense/thresholds.hpp"
#include "holdfast/dense/view.hpp"

namespace holdfast {

/// Where a frame is believed to be now, after every correction so far.
struct FramePlace {
  int fragment = 0;
  Eigen::Isometry3d world_from_camera;
};

/// Gives nothing for a frame whose fragment has left memory.
using LocateFrame = std::function<std::optional<FramePlace>(int frame)>;

namespace dense {

/// Keeps only views that tell something new: surface that too few others have seen, or that old
/// surface has gone. Once a place is settled, no more time spent there adds to the store.
class ViewStore {
 public:
  ViewStore(const ViewModel& model, const DenseThresholds& thresholds);

  /// Keeps the view if it is news, and then returns it so that it can be given its colours.
  View* consider(int frame, View view, const LocateFrame& locate);

  [[nodiscard]] std::vector<PlacedView> views_in(int fragment, const LocateFrame& locate) const;
  [[nodiscard]] std::size_t size() const { return entries_.size(); }

 private:
  // One of a coarse grid of a view's surface points, which stand for all of them.
  struct Probe {
    Eigen::Vector3f point;
    int refutations = 0;  // by kept views
  };
  struct Entry {
    int frame = 0;
    View view;
    std::vector<Probe> probes;
  };
  struct Neighbour {
    Entry* entry;
    Eigen::Isometry3f neighbour_from_view;
  };

  std::vector<Neighbour> neighbours_of(const FramePlace& place, const LocateFrame& locate);
  [[nodiscard]] double novelty(Probe& probe, const std::vector<Neighbour>& neighbours) const;
  [[nodiscard]] std::vector<Probe*> refuted_by(const View& view,
                                               const std::vector<Neighbour>& neighbours) const;

  ViewModel model_;
  DenseThresholds thresholds_;
  std::vector<Entry> entries_;
};

}  // namespace dense
}  // namespace holdfast
