#include "holdfast/io/export/colmap.hpp"

#include <fmt/format.h>

#include <map>

#include "holdfast/io/export/shutter.hpp"

namespace holdfast {
namespace {

// COLMAP puts the centre of the top left pixel at (0.5, 0.5).
constexpr double kColmapPixelOffset = 0.5;
constexpr std::size_t kShortestTrack = 2;
// A prior that keeps a point with little parallax in place: moving it by this share of its range
// costs as much as one pixel of error.
constexpr double kShiftWorthAPixel = 0.05;

struct ModelImage {
  Eigen::Isometry3d camera_from_world;
  Shutter shutter;
  std::string observations;
  int observation_count = 0;
};

// By index of the frame. COLMAP's id is one more.
using ModelImages = std::map<int, ModelImage>;

ModelImages model_images(const Results& results) {
  ModelImages images;
  std::map<int, Shutter> shutters = shutters_of(results);
  for (const auto& [frame, world_from_camera] : main_keyframes(results)) {
    images[frame].camera_from_world = world_from_camera.inverse();
    images[frame].shutter = shutters[frame];
  }
  return images;
}

// Where the undistorted images show a point, by frame.
using Track = std::map<int, Eigen::Vector2d>;

Track track_of(const MapPoint& point, const Camera& lens, const Camera& ideal,
               const ModelImages& images) {
  const Eigen::AlignedBox2d picture(Eigen::Vector2d::Zero(),
                                    Eigen::Vector2d(ideal.width - 1, ideal.height - 1));
  Track track;
  for (const MapPoint::Sighting& observation : point.sightings) {
    const auto image = images.find(observation.frame);
    const auto ray = lens.unproject(observation.pixel.cast<double>());
    if (image == images.end() || !ray) continue;
    const Eigen::Vector3d seen = image->second.camera_from_world * point.position.cast<double>();
    const Eigen::Vector2d pixel = ideal.project(
        *ray +
        image->second.shutter.correction(*ray / ray->z(), observation.pixel.y(), lens) * ray->z());
    if (seen.z() > 0 && picture.contains(pixel)) track.emplace(observation.frame, pixel);
  }
  return track;
}

// Re-triangulates a point for the exported cameras, since COLMAP's model has no depth readings, and
// the shutter's motion was taken out for one depth only. The loss is L1, so that the few keyframes
// that stay sheared do not spoil the fit in the others.
Eigen::Vector3d refitted(const Eigen::Vector3d& mapped, const Track& track, const Camera& ideal,
                         const ModelImages& images) {
  constexpr int kSteps = 6;
  constexpr double kNoisePx = 0.3;
  const double range = (images.at(track.begin()->first).camera_from_world * mapped).norm();
  const double stiffness = 1 / std::pow(kShiftWorthAPixel * range, 2);
  Eigen::Vector3d position = mapped;
  for (int step = 0; step < kSteps; ++step) {
    Eigen::Matrix3d normal = stiffness * Eigen::Matrix3d::Identity();
    Eigen::Vector3d gradient = stiffness * (position - mapped);
    for (const auto& [frame, pixel] : track) {
      const Eigen::Isometry3d& camera_from_world = images.at(frame).camera_from_world;
      const Eigen::Vector3d seen = camera_from_world * position;
      Eigen::Matrix<double, 2, 3> jacobian;
      jacobian << ideal.fx, 0, -ideal.fx * seen.x() / seen.z(), 0, ideal.fy,
          -ideal.fy * seen.y() / seen.z();
      jacobian *= camera_from_world.linear() / seen.z();
      const Eigen::Vector2d error = ideal.project(seen) - pixel;
      const double weight = 1 / std::max(error.norm(), kNoisePx);
      normal += weight * jacobian.transpose() * jacobian;
      gradient += weight * jacobian.transpose() * error;
    }
    position -= normal.inverse() * gradient;
  }
  return position;
}

// Returns points3D.txt, and enters each point in the images that saw it.
std::string points_text(const Results& results, ModelImages& images) {
  const Camera ideal = training_camera(results.rig.camera);
  std::string text = "# POINT3D_ID, X, Y, Z, R, G, B, ERROR, TRACK[] as (IMAGE_ID, POINT2D_IDX)\n";
  int id = 0;
  for (const MapPoint& point : results.points) {
    if (point.fragment != results.main_fragment) continue;
    const Track track = track_of(point, results.rig.camera, ideal, images);
    if (track.size() < kShortestTrack) continue;
    const Eigen::Vector3d position = refitted(point.position.cast<double>(), track, ideal, images);
    double error_sum = 0;
    for (const auto& [frame, pixel] : track) {
      error_sum += (ideal.project(images.at(frame).camera_from_world * position) - pixel).norm();
    }
    if (!std::isfinite(error_sum)) continue;
    text += fmt::format("{} {} {} {} {} {} {} {:.4f}", ++id, position.x(), position.y(),
                        position.z(), point.rgb[0], point.rgb[1], point.rgb[2],
                        error_sum / static_cast<double>(track.size()));
    for (const auto& [frame, pixel] : track) {
      ModelImage& image = images.at(frame);
      image.observations +=
          fmt::format("{}{:.3f} {:.3f} {}", image.observations.empty() ? "" : " ",
                      pixel.x() + kColmapPixelOffset, pixel.y() + kColmapPixelOffset, id);
      text += fmt::format(" {} {}", frame + 1, image.observation_count++);
    }
    text += '\n';
  }
  return text;
}

std::string images_text(const ModelImages& images) {
  std::string text =
      "# IMAGE_ID, QW, QX, QY, QZ, TX, TY, TZ, CAMERA_ID, NAME\n"
      "# POINTS2D[] as (X, Y, POINT3D_ID)\n";
  for (const auto& [frame, image] : images) {
    const Eigen::Quaterniond q = Eigen::Quaterniond(image.camera_from_world.linear()).normalized();
    const Eigen::Vector3d t = image.camera_from_world.translation();
    text += fmt::format("{} {} {} {} {} {} {} {} 1 {}\n{}\n", frame + 1, q.w(), q.x(), q.y(), q.z(),
                        t.x(), t.y(), t.z(), keyframe_stem(frame) + ".jpg", image.observations);
  }
  return text;
}

std::string cameras_text(const Camera& camera) {
  return fmt::format("# CAMERA_ID, MODEL, WIDTH, HEIGHT, PARAMS[]\n1 PINHOLE {} {} {} {} {} {}\n",
                     camera.width, camera.height, camera.fx, camera.fy,
                     camera.cx + kColmapPixelOffset, camera.cy + kColmapPixelOffset);
}

}  // namespace

KeyframeImages::Destination write_colmap_model(const Results& results, OutputFolder& folder) {
  ModelImages images = model_images(results);
  folder.write("colmap/sparse/0/cameras.txt", cameras_text(training_camera(results.rig.camera)));
  folder.write("colmap/sparse/0/points3D.txt", points_text(results, images));
  folder.write("colmap/sparse/0/images.txt", images_text(images));
  return {"colmap", {".jpg.png", ".png"}};  // as COLMAP names masks, and as nerfstudio does
}

}  // namespace holdfast
