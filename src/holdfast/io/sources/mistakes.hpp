#pragma once

#include <holdfast/diagnosis.hpp>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>
#include <vector>

// Faults that a source can see for itself, before any frame is tracked.
namespace holdfast {

/// The diagnosis for a faulty clock, after the frames were retimed. `seen` describes the fault.
[[nodiscard]] Diagnosis clock_diagnosis(const std::string& seen);

/// Compares sample depth images, in metres, with the usual range of depth cameras. The diagnosis is
/// fatal if the whole scene is under 10 cm or over 100 m away. If the scale `is_assumed`, a merely
/// unusual range also gets a diagnosis.
[[nodiscard]] std::optional<Diagnosis> diagnose_depth_scale(const std::vector<cv::Mat>& depths,
                                                            double depth_scale, bool is_assumed);

}  // namespace holdfast
