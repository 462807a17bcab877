// A pretend Video4Linux camera: this file answers the ioctls of /dev/zero, and maps its buffers.
#include <linux/videodev2.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>

#include "holdfast/base/codecs/encode.hpp"
#include "sources/recording_fixture.hpp"

namespace holdfast {
namespace {

struct PretendCamera {
  static constexpr unsigned kFrames = 6;  // then it is unplugged
  static constexpr unsigned kBuffers = 4;

  unsigned width = 320;
  unsigned height = 240;
  unsigned delivered = 0;
  unsigned pixel_format = V4L2_PIX_FMT_YUYV;
  unsigned asked_fps = 0;
  std::string jpeg;  // the picture, while it sends MJPEG

  // As on USB 2, large uncompressed frames come slowly.
  [[nodiscard]] static unsigned fps_of(unsigned format, unsigned frame_width) {
    return format == V4L2_PIX_FMT_YUYV && frame_width > 320 ? 5 : 30;
  }

  // The error number, or 0.
  int answer(unsigned request, void* argument) {
    auto* const format = static_cast<v4l2_format*>(argument);
    auto* const buffer = static_cast<v4l2_buffer*>(argument);
    switch (request) {
      case VIDIOC_QUERYCAP:
        *static_cast<v4l2_capability*>(argument) = {.capabilities = V4L2_CAP_VIDEO_CAPTURE |
                                                                    V4L2_CAP_STREAMING};
        return 0;
      case VIDIOC_ENUM_FMT: {
        auto* const listed = static_cast<v4l2_fmtdesc*>(argument);
        listed->pixelformat = listed->index == 0 ? V4L2_PIX_FMT_YUYV : V4L2_PIX_FMT_MJPEG;
        listed->flags = listed->index == 0 ? 0 : V4L2_FMT_FLAG_COMPRESSED;
        return listed->index < 2 ? 0 : EINVAL;
      }
      case VIDIOC_ENUM_FRAMEINTERVALS: {
        auto* const listed = static_cast<v4l2_frmivalenum*>(argument);
        listed->type = V4L2_FRMIVAL_TYPE_DISCRETE;
        listed->discrete = {1, fps_of(listed->pixel_format, listed->width)};
        return listed->index == 0 ? 0 : EINVAL;
      }
      case VIDIOC_S_FMT:
        if (format->fmt.pix.pixelformat == V4L2_PIX_FMT_MJPEG) {
          pixel_format = V4L2_PIX_FMT_MJPEG;
          jpeg = encode_jpeg(
              cv::Mat(cv::Size_(format->fmt.pix.width, format->fmt.pix.height), CV_8U, 90));
        }
        width = format->fmt.pix.width;
        height = format->fmt.pix.height;
        [[fallthrough]];
      case VIDIOC_G_FMT:
        format->fmt.pix = {.width = width, .height = height, .pixelformat = pixel_format};
        return 0;
      case VIDIOC_S_PARM:
      case VIDIOC_G_PARM: {
        auto& capture = static_cast<v4l2_streamparm*>(argument)->parm.capture;
        if (request == VIDIOC_S_PARM) asked_fps = capture.timeperframe.denominator;
        capture.capability = V4L2_CAP_TIMEPERFRAME;
        capture.timeperframe = {1, std::min(20U, fps_of(pixel_format, width))};
        return 0;
      }
      case VIDIOC_REQBUFS:
        static_cast<v4l2_requestbuffers*>(argument)->count = kBuffers;
        return 0;
      case VIDIOC_DQBUF:
        if (delivered == kFrames) return ENODEV;
        buffer->index = delivered % kBuffers;
        buffer->timestamp = {100, 50'000L * delivered++};
        [[fallthrough]];
      case VIDIOC_QUERYBUF:
        buffer->length = buffer->bytesused = jpeg.empty() ? 2 * width * height : jpeg.size();
        return 0;
      default:
        return 0;
    }
  }
};

std::optional<PretendCamera> plugged_in;

using Device = RecordingFixture;

TEST_F(Device, ACameraRunsAtItsCalibratedSizeWithItsOwnTimesUntilUnplugged) {
  options.camera =
      write("lens.yaml", "Camera: {fx: 50, fy: 50, cx: 32, cy: 24, width: 64, height: 48}");
  plugged_in.emplace();
  const std::vector<Frame> frames = read_all("/dev/zero");
  plugged_in.reset();
  EXPECT_TRUE(info.is_device);
  EXPECT_EQ(info.frame_count, std::nullopt);
  EXPECT_EQ(info.recorded_size, cv::Size(64, 48));
  EXPECT_EQ(frames.at(0).image.size(), cv::Size(64, 48));
  EXPECT_THAT(times(frames), testing::Pointwise(testing::DoubleNear(1e-9),
                                                {100.0, 100.05, 100.1, 100.15, 100.2, 100.25}));
  EXPECT_EQ(told, "/dev/zero has stopped delivering frames\n");
}

TEST_F(Device, MjpegIsAskedForWhereUncompressedFramesWouldBeTooSlow) {
  options = {.fov = 60, .fps = 20, .colour = false, .capture_size = cv::Size(640, 480)};
  plugged_in.emplace();
  const std::vector<Frame> frames = read_all("/dev/zero");
  EXPECT_EQ(plugged_in->pixel_format, V4L2_PIX_FMT_MJPEG);
  EXPECT_EQ(plugged_in->asked_fps, 20);
  EXPECT_EQ(difference(frames.at(0).image, cv::Mat1b(480, 640, 90)), 0);

  options.fps = 5;
  plugged_in.emplace();
  read_all("/dev/zero");
  EXPECT_EQ(plugged_in->pixel_format, V4L2_PIX_FMT_YUYV);

  options.fps = 60;
  plugged_in.emplace();
  read_all("/dev/zero");
  plugged_in.reset();
  EXPECT_THAT(told, testing::HasSubstr("gives only 20 frames a second"));
}

}  // namespace
}  // namespace holdfast

extern "C" int ioctl(int file, unsigned long request, ...) noexcept {
  va_list rest;
  va_start(rest, request);
  void* const argument = va_arg(rest, void*);
  va_end(rest);
  if (!holdfast::plugged_in || _IOC_TYPE(request) != 'V') {
    return static_cast<int>(syscall(SYS_ioctl, file, request, argument));
  }
  errno = holdfast::plugged_in->answer(request, argument);
  return errno == 0 ? 0 : -1;
}

// FFmpeg is built for large files, so this is the name by which it maps the camera's buffers.
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc reserves its names
extern "C" void* mmap64(void* place, std::size_t size, int access, int flags, int file,
                        off64_t offset) noexcept {
  auto* const memory =
      reinterpret_cast<char*>(syscall(SYS_mmap, place, size, access, flags, file, offset));
  const auto& camera = holdfast::plugged_in;
  if (camera && file >= 0 && size == camera->jpeg.size() && memory != MAP_FAILED)
    camera->jpeg.copy(memory, size);
  return memory;
}
