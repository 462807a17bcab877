#include "holdfast/scene/segmentation/segmenters.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <holdfast/error.hpp>
#include <sstream>

#include "holdfast/scene/segmentation/cells.hpp"
#include "holdfast/scene/segmentation/flow_segmenter.hpp"
#include "holdfast/scene/segmentation/mask_folder.hpp"
#include "holdfast/scene/segmentation/motion_segmenter.hpp"
#include "holdfast/scene/segmentation/network/coco.hpp"
#include "holdfast/scene/segmentation/network/network_segmenter.hpp"
#include "holdfast/scene/segmentation/stereo_segmenter.hpp"
#include "holdfast/scene/segmentation/weights.hpp"

namespace holdfast {
namespace segmentation {
namespace {

constexpr std::array<std::string_view, 5> kNames{"none", "geometry", "person", "instance", "masks"};

bool has(const std::vector<std::string>& names, std::string_view name) {
  return std::ranges::find(names, name) != names.end();
}

std::vector<std::string> parse_names(const std::string& segment) {
  std::vector<std::string> names;
  std::istringstream text(segment + '+');
  for (std::string name; std::getline(text, name, '+');) {
    if (std::ranges::find(kNames, name) == kNames.end()) {
      throw InputError(fmt::format("unknown segmenter '{}' in '{}': choose from {}, joined by '+'",
                                   name, segment, fmt::join(kNames, ", ")));
    }
    if (!has(names, name)) names.push_back(name);
  }
  return names;
}

void validate(const SegmentationThresholds& thresholds) {
  const auto limit = [](std::string_view name, double value, int most = 100) {
    if (value <= most) return;
    throw InputError(
        fmt::format("threshold segmentation.{} must be at most {}, not {}", name, most, value));
  };
  constexpr int kMostCells = 1 << 22;
  limit("cells", thresholds.cells, kMostCells);
  limit("quiet_period", thresholds.quiet_period);
  limit("motion_memory", thresholds.motion_memory);
  limit("motion_hold", thresholds.motion_hold);
  limit("network_period", thresholds.network_period);
  limit("network_score", thresholds.network_score);
}

void note_unused_options(const Options& options, const std::vector<std::string>& names,
                         std::vector<std::string>& notices) {
  if (!options.masks.empty() && !has(names, "masks")) {
    notices.emplace_back("--masks is not used, since --segment does not include masks");
  }
  if (!options.classes.empty() && has(names, "person") && !has(names, "instance")) {
    notices.emplace_back("--classes is not used by the person segmenter; use --segment instance");
  }
}

std::shared_ptr<Segmenter> make_geometry_segmenter(const Rig& rig,
                                                   const SegmentationThresholds& thresholds) {
  if (rig.sensor == Sensor::rgbd) return std::make_shared<MotionSegmenter>(rig.camera, thresholds);
  if (rig.sensor == Sensor::stereo && StereoDepth::suits(rig))
    return std::make_shared<StereoSegmenter>(rig, thresholds);
  return std::make_shared<FlowSegmenter>(rig.camera, thresholds);
}

std::shared_ptr<Segmenter> make_network_segmenter(NetworkJob job, const Options& options,
                                                  const Camera& camera,
                                                  const SegmentationThresholds& thresholds,
                                                  Executor& executor) {
  const auto file = find_network(job, options.model);
  if (!file) throw InputError(missing_network_message(job, options.model));
  const ClassSet classes = job == NetworkJob::person ? people() : parse_classes(options.classes);
  const Schedule schedule =
      options.live && options.threads != 1 ? Schedule::live : Schedule::repeatable;
  return std::make_shared<NetworkSegmenter>(
      Detector(*file, classes, size_of(camera), thresholds.network_score), camera, schedule,
      thresholds, executor);
}

}  // namespace
}  // namespace segmentation

bool is_geometric(const Segmenter& segmenter) {
  namespace seg = segmentation;
  const std::type_info& type = typeid(segmenter);
  return type == typeid(seg::MotionSegmenter) || type == typeid(seg::StereoSegmenter) ||
         type == typeid(seg::FlowSegmenter);
}

std::vector<std::shared_ptr<Segmenter>> make_segmenters(const Options& options, const Rig& rig,
                                                        const SegmentationThresholds& thresholds,
                                                        std::vector<std::string>& notices,
                                                        Executor& executor) {
  namespace seg = segmentation;
  const std::vector<std::string> names = seg::parse_names(options.segment);
  seg::validate(thresholds);
  seg::parse_classes(options.classes);  // report a misspelt class before missing weights
  seg::note_unused_options(options, names, notices);

  std::vector<std::shared_ptr<Segmenter>> segmenters;
  for (const std::string& name : names) {
    if (name == "geometry") {
      segmenters.push_back(seg::make_geometry_segmenter(rig, thresholds));
    } else if (name == "masks") {
      segmenters.push_back(std::make_shared<seg::MaskFolder>(options.masks, rig.camera, notices));
    } else if (name != "none") {
      const NetworkJob job = name == "person" ? NetworkJob::person : NetworkJob::instance;
      segmenters.push_back(
          seg::make_network_segmenter(job, options, rig.camera, thresholds, executor));
    }
  }
  return segmenters;
}

}  // namespace holdfast
