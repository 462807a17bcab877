// A pretend Video4Linux camera: /dev/zero supplies its buffers and this file answers its ioctls.
#include <linux/videodev2.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <cstdarg>

#include "sources/recording_fixture.hpp"

namespace holdfast {
namespace {

struct PretendCamera {
  static constexpr unsigned kFrames = 6;  // then it is unplugged
  static constexpr unsigned kBuffers = 4;

  unsigned width = 320;
  unsigned height = 240;
  unsigned delivered = 0;

  // The error number, or 0.
  int answer(unsigned request, void* argument) {
    auto* const format = static_cast<v4l2_format*>(argument);
    auto* const buffer = static_cast<v4l2_buffer*>(argument);
    switch (request) {
      case VIDIOC_QUERYCAP:
        *static_cast<v4l2_capability*>(argument) = {.capabilities = V4L2_CAP_VIDEO_CAPTURE |
                                                                    V4L2_CAP_STREAMING};
        return 0;
      case VIDIOC_S_FMT:
        width = format->fmt.pix.width;
        height = format->fmt.pix.height;
        [[fallthrough]];
      case VIDIOC_G_FMT:
        format->fmt.pix = {.width = width, .height = height, .pixelformat = V4L2_PIX_FMT_YUYV};
        return 0;
      case VIDIOC_G_PARM:
        static_cast<v4l2_streamparm*>(argument)->parm.capture.timeperframe = {1, 20};
        return 0;
      case VIDIOC_REQBUFS:
        static_cast<v4l2_requestbuffers*>(argument)->count = kBuffers;
        return 0;
      case VIDIOC_DQBUF:
        if (delivered == kFrames) return ENODEV;
        buffer->index = delivered % kBuffers;
        buffer->timestamp = {100, 50'000L * delivered++};
        [[fallthrough]];
      case VIDIOC_QUERYBUF:
        buffer->length = buffer->bytesused = 2 * width * height;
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
