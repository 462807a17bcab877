#include "holdfast/export/colmap.hpp"

#include <fmt/core.h>

#include <map>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/export/formats.hpp"

namespace holdfast {
namespace {

// COLMAP puts the centre of the top left pixel at (0.5, 0.5).
constexpr double kColmapPixelOffset = 0.5;
constexpr std::size_t kShortestTrack = 2;
// Holds a point that has little parallax near its place, as a share of its range.
constexpr double kShiftWorthAPixel = 0.02;

struct ModelImage {
  Eigen::Isometry3d camera_from_world;
  std::string observations;
  int observation_count = 0;
};

// By index of the frame. COLMAP's id is one more.
using ModelImages = std::map<int, ModelImage>;

ModelImages model_images(const Results& results) {
  ModelImages images;
  for (int i = 0; i < std::ssize(results.frames); ++i) {
    const FrameResult& frame = results.frames[i];
    if (frame.keyframe && frame.fragment == results.main_fragment && frame.world_from_camera) {
      images[i].camera_from_world = frame.world_from_camera->inverse();
    }
  }
  return images;
}

std::string image_name(int frame) { return fmt::format("{:06}.jpg", frame); }

Camera without_distortion(Camera camera) {
  camera.model = LensModel::pinhole;
  camera.distortion = {};
  return camera;
}

// Where the undistorted images show a point, by frame.
using Track = std::map<int, Eigen::Vector2d>;

Track track_of(const MapPoint& point, const Camera& lens, const ModelImages& images) {
  const Camera ideal = without_distortion(lens);
  const Eigen::AlignedBox2d picture(Eigen::Vector2d::Zero(),
                                    Eigen::Vector2d(ideal.width - 1, ideal.height - 1));
  Track track;
  for (const MapPoint::Sighting& observation : point.sightings) {
    const auto image = images.find(observation.frame);
    const auto ray = lens.unproject(observation.pixel.cast<double>());
    if (image == images.end() || !ray) continue;
    const Eigen::Vector3d seen = image->second.camera_from_world * point.position.cast<double>();
    const Eigen::Vector2d pixel = ideal.project(*ray);
    if (seen.z() > 0 && picture.contains(pixel)) track.emplace(observation.frame, pixel);
  }
  return track;
}

// Our adjustment knows of depth readings and a rolling shutter, and COLMAP's model of neither. One
// Gauss-Newton step moves a point to where it best fits the exported cameras.
Eigen::Vector3d refitted(const Eigen::Vector3d& position, const Track& track, const Camera& ideal,
                         const ModelImages& images) {
  const double range = (images.at(track.begin()->first).camera_from_world * position).norm();
  Eigen::Matrix3d normal = Eigen::Matrix3d::Identity() / std::pow(kShiftWorthAPixel * range, 2);
  Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
  for (const auto& [frame, pixel] : track) {
    const Eigen::Isometry3d& camera_from_world = images.at(frame).camera_from_world;
    const Eigen::Vector3d seen = camera_from_world * position;
    Eigen::Matrix<double, 2, 3> jacobian;
    jacobian << ideal.fx, 0, -ideal.fx * seen.x() / seen.z(), 0, ideal.fy,
        -ideal.fy * seen.y() / seen.z();
    jacobian *= camera_from_world.linear() / seen.z();
    normal += jacobian.transpose() * jacobian;
    gradient += jacobian.transpose() * (ideal.project(seen) - pixel);
  }
  return position - normal.inverse() * gradient;
}

// Returns points3D.txt, and enters each point in the images that saw it.
std::string points_text(const Results& results, ModelImages& images) {
  const Camera ideal = without_distortion(results.rig.camera);
  std::string text = "# POINT3D_ID, X, Y, Z, R, G, B, ERROR, TRACK[] as (IMAGE_ID, POINT2D_IDX)\n";
  int id = 0;
  for (const MapPoint& point : results.points) {
    if (point.fragment != results.main_fragment) continue;
    const Track track = track_of(point, results.rig.camera, images);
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
                        t.x(), t.y(), t.z(), image_name(frame), image.observations);
  }
  return text;
}

std::string cameras_text(const Camera& camera) {
  return fmt::format("# CAMERA_ID, MODEL, WIDTH, HEIGHT, PARAMS[]\n1 PINHOLE {} {} {} {} {} {}\n",
                     camera.width, camera.height, camera.fx, camera.fy,
                     camera.cx + kColmapPixelOffset, camera.cy + kColmapPixelOffset);
}

// For each pixel of the undistorted image, where the lens shows it.
cv::Mat2f lens_pixels(const Camera& camera) {
  cv::Mat2f pixels(camera.height, camera.width);
  for (int y = 0; y < pixels.rows; ++y) {
    for (int x = 0; x < pixels.cols; ++x) {
      const Eigen::Vector3d ray((x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy, 1);
      const Eigen::Vector2f pixel = camera.project(ray).cast<float>();
      pixels(y, x) = {pixel.x(), pixel.y()};
    }
  }
  return pixels;
}

}  // namespace

ColmapExport::ColmapExport(OutputFolder& folder) : folder_(folder) {
  const std::filesystem::path path = folder.claim("colmap/frames.spool");
  spool_.emplace(path);
  spool_reader_.open(path, std::ios::binary);
  std::filesystem::remove(path);  // it lasts while it is open, and not even a kill leaves it behind
}

void ColmapExport::add_frame(const cv::Mat& image, const cv::Mat& mask) {
  images_and_masks_.emplace_back(store(image, ".jpg"), store(mask, ".png"));
}

ColmapExport::Stored ColmapExport::store(const cv::Mat& image, const std::string& extension) {
  if (image.empty()) return {};
  const std::string bytes = encoded_image(image, extension);
  spool_->append(bytes);
  spool_size_ += bytes.size();
  return {spool_size_ - bytes.size(), bytes.size()};
}

cv::Mat ColmapExport::load(Stored stored) {
  if (stored.size == 0) return {};
  cv::Mat bytes(1, static_cast<int>(stored.size), CV_8UC1);
  spool_reader_.seekg(static_cast<std::streamoff>(stored.offset));
  if (!spool_reader_.read(bytes.ptr<char>(), bytes.cols)) {
    throw std::runtime_error("cannot read back the images for the COLMAP export");
  }
  return cv::imdecode(bytes, cv::IMREAD_UNCHANGED);
}

void ColmapExport::write(const Results& results) {
  ModelImages images = model_images(results);
  folder_.write("colmap/sparse/0/cameras.txt", cameras_text(results.rig.camera));
  folder_.write("colmap/sparse/0/points3D.txt", points_text(results, images));
  folder_.write("colmap/sparse/0/images.txt", images_text(images));

  const cv::Mat2f pixels = lens_pixels(results.rig.camera);
  for (const auto& entry : images) {
    if (entry.first >= std::ssize(images_and_masks_)) break;  // a full disk ended the run there
    const auto& [stored_image, stored_mask] = images_and_masks_[entry.first];
    cv::Mat image;
    cv::remap(load(stored_image), image, pixels, {}, cv::INTER_CUBIC, cv::BORDER_REPLICATE);
    folder_.write("colmap/images/" + image_name(entry.first), encoded_image(image, ".jpg"));

    // COLMAP ignores where its masks are zero: here, what moves and what the lens does not show.
    cv::Mat usable(pixels.size(), CV_8UC1, 255);
    if (stored_mask.size > 0) usable.setTo(0, load(stored_mask));
    cv::Mat mask;
    cv::remap(usable, mask, pixels, {}, cv::INTER_NEAREST, cv::BORDER_CONSTANT, 0);
    folder_.write("colmap/masks/" + image_name(entry.first) + ".png", encoded_image(mask, ".png"));
  }
}

}  // namespace holdfast
