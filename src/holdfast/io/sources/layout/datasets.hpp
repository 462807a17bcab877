#pragma once

#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/sources/layout/recogniser.hpp"

// The layouts of published datasets. Each function returns nothing for a folder of another kind.
namespace holdfast {

inline constexpr std::string_view kIclNuimTruthEnding = ".gt.freiburg";

/// From a TUM list or association file in `folder`. ICL-NUIM, Bonn and ETH3D have them too.
[[nodiscard]] Layout tum_list_layout(const std::filesystem::path& list, const Folder& folder,
                                     const Recogniser& recogniser);

[[nodiscard]] std::optional<Layout> tum_layout(const Folder& folder, const Recogniser& recogniser);
[[nodiscard]] std::optional<Layout> euroc_layout(const Folder& folder,
                                                 const Recogniser& recogniser);
[[nodiscard]] std::optional<Layout> kitti_layout(const Folder& folder,
                                                 const Recogniser& recogniser);
[[nodiscard]] std::optional<Layout> replica_layout(const Folder& folder,
                                                   const Recogniser& recogniser);
[[nodiscard]] std::optional<Layout> scannet_layout(const Folder& folder,
                                                   const Recogniser& recogniser);
[[nodiscard]] std::optional<Layout> tartanair_layout(const Folder& folder,
                                                     const Recogniser& recogniser);

/// EuRoC keeps the calibration in the camera's folder, and TUM-VI in dso/ beside mav0.
[[nodiscard]] std::optional<std::filesystem::path> euroc_calibration(
    const std::filesystem::path& camera);
[[nodiscard]] std::optional<std::filesystem::path> euroc_truth(const Folder& mav0);

}  // namespace holdfast
