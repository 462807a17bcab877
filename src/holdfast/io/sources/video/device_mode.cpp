#include "holdfast/io/sources/video/device_mode.hpp"

#include <fcntl.h>
#include <linux/videodev2.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>

#include "holdfast/io/calibration/calibration.hpp"
#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/times.hpp"

namespace holdfast {
namespace {

constexpr unsigned kMaxListed = 64;  // formats, or frame rates of one format

// Asks a camera what it offers. A file that is no camera offers nothing.
class DeviceQuery {
 public:
  explicit DeviceQuery(const std::filesystem::path& device)
      : file_(::open(device.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC)) {}
  DeviceQuery(const DeviceQuery&) = delete;
  DeviceQuery& operator=(const DeviceQuery&) = delete;
  ~DeviceQuery() {
    if (file_ >= 0) ::close(file_);
  }

  [[nodiscard]] cv::Size current_size() const {
    v4l2_format format{.type = V4L2_BUF_TYPE_VIDEO_CAPTURE};
    if (ioctl(file_, VIDIOC_G_FMT, &format) != 0) return {};
    return cv::Size_<unsigned>(format.fmt.pix.width, format.fmt.pix.height);
  }

  // The highest frame rate among the MJPEG or the uncompressed formats; 0 if none has this size.
  [[nodiscard]] double best_fps(cv::Size size, bool mjpeg) const {
    double best = 0;
    for (unsigned index = 0; index < kMaxListed; ++index) {
      v4l2_fmtdesc format{.index = index, .type = V4L2_BUF_TYPE_VIDEO_CAPTURE};
      if (ioctl(file_, VIDIOC_ENUM_FMT, &format) != 0) break;
      const unsigned code = format.pixelformat;
      if (mjpeg ? code == V4L2_PIX_FMT_MJPEG || code == V4L2_PIX_FMT_JPEG
                : (format.flags & V4L2_FMT_FLAG_COMPRESSED) == 0) {
        best = std::max(best, best_fps_of(code, size));
      }
    }
    return best;
  }

 private:
  [[nodiscard]] double best_fps_of(unsigned format, cv::Size_<unsigned> size) const {
    double best = 0;
    for (unsigned index = 0; index < kMaxListed; ++index) {
      v4l2_frmivalenum listed{index, format, size.width, size.height};
      if (ioctl(file_, VIDIOC_ENUM_FRAMEINTERVALS, &listed) != 0) break;
      const v4l2_fract interval =
          listed.type == V4L2_FRMIVAL_TYPE_DISCRETE ? listed.discrete : listed.stepwise.min;
      if (interval.numerator > 0)
        best = std::max(best, 1.0 * interval.denominator / interval.numerator);
    }
    return best;
  }

  int file_;
};

cv::Size calibrated_size(const SourceOptions& options) {
  const std::string& files = options.camera;
  if (!is_file(files) && !is_folder(files) && !is_file(files.substr(0, files.find(',')))) return {};
  const Camera camera = read_calibration(files, {.rectified = options.rectified}).camera;
  return {camera.width * (options.side_by_side ? 2 : 1), camera.height};
}

}  // namespace

DeviceMode choose_device_mode(const std::filesystem::path& device, const SourceOptions& options) {
  DeviceMode mode{options.capture_size.value_or(cv::Size()), options.fps};
  if (mode.size.empty()) mode.size = calibrated_size(options);
  const DeviceQuery query(device);
  const cv::Size size = mode.size.empty() ? query.current_size() : mode.size;
  const double wanted = options.fps.value_or(kDefaultFps);
  const double uncompressed = query.best_fps(size, false);
  mode.mjpeg = uncompressed + 0.5 < wanted && query.best_fps(size, true) > uncompressed;
  return mode;
}

}  // namespace holdfast
