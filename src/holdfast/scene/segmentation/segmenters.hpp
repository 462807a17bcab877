#pragma once

#include <holdfast/options.hpp>
#include <holdfast/segmenter.hpp>
#include <memory>
#include <string>
#include <vector>

#include "holdfast/base/tasks/executor.hpp"
#include "holdfast/scene/segmentation/thresholds.hpp"

namespace holdfast {

/// The segmenters that options.segment names, in the order in which they are to run.
/// They add to `notices` during the run, so it must outlive them and stay where it is.
/// A network runs on `executor`, which must outlive them too.
/// Throws InputError for an unknown name or class, or unusable weights or masks.
[[nodiscard]] std::vector<std::shared_ptr<Segmenter>> make_segmenters(
    const Options& options, const Rig& rig, const SegmentationThresholds& thresholds,
    std::vector<std::string>& notices, Executor& executor = serial_executor());

/// Whether it is `geometry`, whose masks rest on the pose and so may be wrong with it.
[[nodiscard]] bool is_geometric(const Segmenter& segmenter);

}  // namespace holdfast
