#include <fmt/format.h>

#include <fstream>
#include <holdfast/error.hpp>

#include "holdfast/base/codecs/encode.hpp"
#include "holdfast/io/sim/renderer.hpp"

namespace holdfast::sim {
namespace {

constexpr double kDepthUnitsPerMetre = 5000;

void write_file(const std::filesystem::path& file, const std::string& bytes) {
  if (!(std::ofstream(file, std::ios::binary) << bytes << std::flush)) {
    throw InputError("cannot write " + file.string());
  }
}

// Returns the line that lists the image.
std::string write_image(const std::filesystem::path& folder, const std::string& kind,
                        const std::string& name, const cv::Mat& image) {
  const std::filesystem::path file = folder / kind / (name + ".png");
  std::error_code shows_below;
  std::filesystem::create_directories(file.parent_path(), shows_below);
  write_file(file, encode_png(image));
  return fmt::format("{0} {1}/{0}.png\n", name, kind);
}

}  // namespace

void write_tum_folder(Renderer& renderer, const std::filesystem::path& folder) {
  std::string colour_list;
  std::string depth_list;
  std::string truth;
  for (int i = 0; i < renderer.frame_count(); ++i) {
    const RenderedFrame rendered = renderer.render(i);
    const Frame& frame = rendered.frame;
    colour_list += write_image(folder, "rgb", frame.name, frame.image);
    write_image(folder, "masks", frame.name, rendered.movable);
    if (!frame.depth.empty()) {
      cv::Mat units;
      frame.depth.convertTo(units, CV_16U, kDepthUnitsPerMetre);
      depth_list += write_image(folder, "depth", frame.name, units);
    }
    const Eigen::Vector3d t = rendered.world_from_camera.translation();
    const Eigen::Quaterniond q(rendered.world_from_camera.linear());
    truth += fmt::format("{} {:.6f} {:.6f} {:.6f} {:.8f} {:.8f} {:.8f} {:.8f}\n", frame.name, t.x(),
                         t.y(), t.z(), q.x(), q.y(), q.z(), q.w());
  }
  write_file(folder / "rgb.txt", colour_list);
  write_file(folder / "groundtruth.txt", truth);
  if (!depth_list.empty()) write_file(folder / "depth.txt", depth_list);
}

}  // namespace holdfast::sim
