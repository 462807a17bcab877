#pragma once

#include <holdfast/results.hpp>

#include "holdfast/base/tasks/task.hpp"
#include "holdfast/scene/dense/view_maker.hpp"
#include "holdfast/scene/dense/view_store.hpp"

namespace holdfast {

/// Builds the dense map. It stores depth views, not voxels, and looks up their poses only when it
/// needs them, so it follows every loop closure, fusion and adjustment without being told.
class DenseMapper {
 public:
  /// Depth is prepared on `executor`, which must outlive this. Throws InputError for a mono rig.
  DenseMapper(const Rig& rig, const Options& options, const DenseThresholds& thresholds,
              LocateFrame locate, Executor& executor = serial_executor());

  /// Call for each frame that gets a pose, in order. `mask` is before dilation, and may be empty.
  void offer(int index, const Frame& frame, const cv::Mat& mask);

  /// The static surfaces of one fragment, by the poses as they are now.
  [[nodiscard]] DenseCloud build(int fragment);

  /// As build(), but with the given poses, and without the frame whose depth is still being
  /// prepared. It changes nothing, and may be called from another thread while offer() runs.
  [[nodiscard]] DenseCloud snapshot(int fragment, const LocateFrame& locate) const;

  /// Removes an earlier run's points where this run's views see through them or show the same
  /// surface. Like snapshot(), it may be called from another thread.
  void drop_outdated(std::vector<ColouredPoint>& points, int fragment,
                     const LocateFrame& locate) const;

  /// Builds the main fragment's dense map, with a notice if it is empty or coarser than requested.
  void add_map_to(Results& results);

  [[nodiscard]] std::size_t view_count() const { return store_.size(); }

 private:
  // The last sampled frame. Its depth is prepared beside tracking and collected when the next frame
  // is sampled, so the result does not depend on how long that takes.
  struct Look {
    int index = 0;
    Frame frame;
    Task<std::vector<dense::DepthPixel>> pixels;
  };

  [[nodiscard]] bool is_due(int index, double time) const;
  void take_up_look();

  DenseThresholds thresholds_;
  LocateFrame locate_;
  double voxel_;
  bool stereo_;
  bool live_;
  Executor* executor_;
  dense::ViewMaker maker_;
  dense::ViewStore store_;
  std::optional<Look> look_;  // last, so that its work ends before what it uses is destroyed
};

}  // namespace holdfast
