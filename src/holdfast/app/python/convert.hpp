#pragma once

#include <pybind11/numpy.h>

#include <holdfast/frame.hpp>
#include <holdfast/results.hpp>

#include "holdfast/app/eval/metrics.hpp"

// Conversions between the C++ types and those of holdfast_slam._types. All need the GIL.
namespace holdfast::python {

namespace py = pybind11;

/// A view of a C-contiguous array of uint8, uint16 or float32, which must outlive it.
/// Empty for None.
[[nodiscard]] cv::Mat as_mat(const py::handle& array);
[[nodiscard]] Rig as_rig(const py::handle& rig);
/// From None or a 4x4 array.
[[nodiscard]] std::optional<Eigen::Isometry3d> as_pose(const py::handle& matrix);
/// From None or an (N, 7) array.
[[nodiscard]] std::vector<ImuSample> as_samples(const py::handle& array);
[[nodiscard]] TimedPoses as_timed_poses(const py::handle& trajectory);

/// A copy; None for an empty image.
[[nodiscard]] py::object to_python(const cv::Mat& image);
[[nodiscard]] py::object to_python(const std::string& text);
[[nodiscard]] py::object to_python(const Rig& rig, bool camera_is_guess = false);
[[nodiscard]] py::object to_python(const std::vector<Diagnosis>& diagnoses);
py::object to_python(const Frame& frame);
[[nodiscard]] py::object to_python(const TrackedFrame& tracked);
[[nodiscard]] py::object to_python(const Results& results);

}  // namespace holdfast::python
