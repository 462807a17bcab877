#pragma once

#include <holdfast/diagnosis.hpp>
#include <opencv2/core/mat.hpp>
#include <optional>
#include <string>
#include <vector>

// Faults that a source can see for itself, before any frame is tracked.
namespace holdfast {

/// For a clock whose frames have been given new times. `seen` is what it did.
[[nodiscard]] Diagnosis clock_diagnosis(const std::string& seen);

/// Holds samples of the depth, in metres, against the range of depth cameras. The diagnosis is
/// fatal if they put the whole scene under 10 cm or over 100 m. A scale that `is_assumed` is also
/// doubted where the scene is merely unusual.
[[nodiscard]] std::optional<Diagnosis> diagnose_depth_scale(const std::vector<cv::Mat>& depths,
                                                            double depth_scale, bool is_assumed);

}  // namespace holdfast
