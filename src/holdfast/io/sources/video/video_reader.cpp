#include "holdfast/io/sources/video/video_reader.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <cstring>
#include <holdfast/error.hpp>
#include <vector>

#include "holdfast/base/codecs/size.hpp"

namespace holdfast {
namespace {

// Playlists and scripts are left out: they would have FFmpeg open other files and addresses.
constexpr const char* kContainers =
    "mov,matroska,avi,mpegts,mpeg,flv,asf,ogg,mxf,nut,dv,ivf,gif,yuv4mpegpipe,h264,hevc,m4v,"
    "mpegvideo,mjpeg";
constexpr const char* kStreamTimeout = "5000000";  // microseconds of silence that end a connection
constexpr double kMaxPixelAspect = 4;              // more is a damaged header
constexpr double kDurationSlack = 2.5;  // frames by which a container's stated length may be off

std::string error_text(int status) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  FFMPEG(av_strerror)(status, text.data(), text.size());
  return text.data();
}

// libavdevice brings still more libraries with it, so only a run on a camera loads it.
const AVInputFormat* video4linux() {
  static const SharedLibrary devices{"libavdevice.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR)};
  if (devices.loaded()) devices.function<void()>("avdevice_register_all")();
  const AVInputFormat* format = FFMPEG(av_find_input_format)("v4l2");
  if (format == nullptr)
    throw InputError("cameras need FFmpeg's libavdevice: install the ffmpeg package");
  return format;
}

AVFormatContext* open_container(const std::filesystem::path& input,
                                const std::optional<DeviceMode>& device) {
  const std::string name = shown_input(input).string();
  require_ffmpeg(name);
  const AVInputFormat* format = device ? video4linux() : nullptr;
  const bool is_stream = is_stream_address(input);
  AVDictionary* settings = nullptr;
  const auto set = [&](const char* key, const std::string& value) {
    FFMPEG(av_dict_set)(&settings, key, value.c_str(), 0);
  };
  set("protocol_whitelist", is_stream ? "rtp,tcp,tls,udp" : "file");
  if (is_stream) {
    set("format_whitelist", "rtsp");
    set("allowed_media_types", "video");
    set("rtsp_flags", "prefer_tcp");  // a packet lost over UDP smears every frame up to a keyframe
    set(LIBAVFORMAT_VERSION_MAJOR < 59 ? "stimeout" : "timeout", kStreamTimeout);
  } else if (device) {
    if (!device->size.empty()) set("video_size", size_text(device->size));
    if (device->fps) set("framerate", fmt::format("{}", *device->fps));
    if (device->mjpeg) set("input_format", "mjpeg");
  } else {
    set("format_whitelist", kContainers);
  }
  const std::string url = (device || is_stream ? "" : "file:") + input.string();
  AVFormatContext* container = nullptr;
  const int status = FFMPEG(avformat_open_input)(&container, url.c_str(), format, &settings);
  FFMPEG(av_dict_free)(&settings);
  if (status >= 0) return container;
  if (is_stream) throw InputError(fmt::format("cannot open {}: {}", name, error_text(status)));
  if (device)
    throw InputError(fmt::format("cannot open {} as a camera: {}", name, error_text(status)));
  if (status == AVERROR(EACCES))
    throw InputError(fmt::format("cannot read {}: {}", name, error_text(status)));
  throw InputError(
      name +
      " is not a video, or is cut short before its index (as an MP4 is whose recording "
      "was never closed)");
}

// Looking for streams decodes a few pictures, which the size limit must cover too.
void find_streams(AVFormatContext& container) {
  std::vector<AVDictionary*> settings(container.nb_streams);
  for (AVDictionary*& one : settings)
    FFMPEG(av_dict_set_int)(&one, "max_pixels", kMaxImagePixels, 0);
  FFMPEG(avformat_find_stream_info)(&container, settings.data());
  for (AVDictionary*& one : settings) FFMPEG(av_dict_free)(&one);
}

const std::uint8_t* display_matrix(const AVStream& stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
  const AVPacketSideData* side = FFMPEG(av_packet_side_data_get)(
      stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data,
      AV_PKT_DATA_DISPLAYMATRIX);
  return side != nullptr ? side->data : nullptr;
#else
  return FFMPEG(av_stream_get_side_data)(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
#endif
}

Orientation orientation_of(const AVStream& stream) {
  const std::uint8_t* matrix = display_matrix(stream);
  if (matrix == nullptr) return {};
  // The pixel (x, y) is shown at (m[0] x + m[3] y, m[1] x + m[4] y).
  std::array<std::int32_t, 9> m{};
  std::memcpy(m.data(), matrix, sizeof m);
  const bool transpose = std::llabs(m[1]) > std::llabs(m[0]);
  return {transpose, m[transpose ? 3 : 0] < 0, m[transpose ? 1 : 4] < 0};
}

// The first row of the field that was taken later, if the picture is interlaced.
std::optional<int> later_field(const AVFrame& frame) {
#ifdef AV_FRAME_FLAG_INTERLACED
  if ((frame.flags & AV_FRAME_FLAG_INTERLACED) == 0) return std::nullopt;
  return (frame.flags & AV_FRAME_FLAG_TOP_FIELD_FIRST) != 0 ? 1 : 0;
#else
  if (frame.interlaced_frame == 0) return std::nullopt;
  return frame.top_field_first != 0 ? 1 : 0;
#endif
}

// Deinterlaces by replacing one field with the mean of its neighbouring rows. Two fields taken at
// different times would comb every moving edge.
void interpolate_field(cv::Mat& image, int first_row) {
  for (int y = first_row; y < image.rows && image.rows > 1; y += 2) {
    const int above = y > 0 ? y - 1 : y + 1;
    const int below = y + 1 < image.rows ? y + 1 : y - 1;
    cv::addWeighted(image.row(above), 0.5, image.row(below), 0.5, 0, image.row(y));
  }
}

double seconds(std::int64_t ticks, AVRational unit) {
  return static_cast<double>(ticks) * av_q2d(unit);
}

double stated_seconds(const AVFormatContext& container) {
  return container.duration > 0 ? static_cast<double>(container.duration) / AV_TIME_BASE : 0;
}

}  // namespace

VideoReader::VideoReader(const std::filesystem::path& input,
                         const std::optional<DeviceMode>& device)
    : name_(shown_input(input).string()), container_(open_container(input, device)) {
  find_streams(*container_);
  const int index =
      FFMPEG(av_find_best_stream)(container_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
  if (index < 0) throw InputError(name_ + " holds no video");
  stream_ = container_->streams[index];
  const AVCodecParameters& codec = *stream_->codecpar;
  if (codec.width > 0) static_cast<void>(checked_size(codec.width, codec.height, name_));
  decoder_ = open_decoder(codec.codec_id, &codec, name_);
  orientation_ = orientation_of(*stream_);
}

void VideoReader::feed_decoder() {
  FFMPEG(av_packet_unref)(packet_.get());
  const int status = FFMPEG(av_read_frame)(container_.get(), packet_.get());
  if (status == AVERROR(EAGAIN)) return;
  if (status < 0) {
    has_errors_ |= status != AVERROR_EOF;
    is_drained_ = true;
    FFMPEG(avcodec_send_packet)(decoder_.get(), nullptr);
    return;
  }
  const AVRational unit = container_->streams[packet_->stream_index]->time_base;
  const std::int64_t start = std::max(packet_->pts, packet_->dts);  // either may be missing
  read_until_ = std::max(read_until_, seconds(start, unit) + seconds(packet_->duration, unit));
  has_errors_ |= (packet_->flags & AV_PKT_FLAG_CORRUPT) != 0;
  if (packet_->stream_index != stream_->index || packet_->size == 0) return;
  has_errors_ |= FFMPEG(avcodec_send_packet)(decoder_.get(), packet_.get()) < 0;
}

bool VideoReader::advance() {
  while (true) {
    const int status = FFMPEG(avcodec_receive_frame)(decoder_.get(), frame_.get());
    if (status == 0) return true;
    has_errors_ |= status != AVERROR(EAGAIN) && status != AVERROR_EOF;
    if (is_drained_) return false;
    feed_decoder();
  }
}

std::optional<double> VideoReader::time() const {
  const bool has_times = (container_->iformat->flags & AVFMT_NOTIMESTAMPS) == 0;
  if (!has_times || frame_->best_effort_timestamp == AV_NOPTS_VALUE) return std::nullopt;
  return seconds(frame_->best_effort_timestamp, stream_->time_base);
}

cv::Size VideoReader::size() const {
  return orientation_.transpose ? cv::Size(frame_->height, frame_->width)
                                : cv::Size(frame_->width, frame_->height);
}

double VideoReader::pixel_aspect() const {
  const AVRational ratio =
      FFMPEG(av_guess_sample_aspect_ratio)(container_.get(), stream_, frame_.get());
  const double aspect = ratio.num > 0 && ratio.den > 0 ? av_q2d(ratio) : 1;
  if (aspect > kMaxPixelAspect || aspect < 1 / kMaxPixelAspect) return 1;
  return orientation_.transpose ? 1 / aspect : aspect;
}

cv::Mat VideoReader::pixels() {
  // A decoder patches up damage with parts of earlier pictures, which would mislead tracking.
  if (frame_->decode_error_flags != 0) throw InputError(name_ + " has a damaged frame");
  cv::Mat image = converter_.convert(*frame_, name_);
  if (const auto row = later_field(*frame_)) interpolate_field(image, *row);
  return orientation_.applied_to(image);
}

std::optional<double> VideoReader::fps() const {
  const AVRational rate = FFMPEG(av_guess_frame_rate)(container_.get(), stream_, nullptr);
  return rate.num > 0 && rate.den > 0 ? std::optional(av_q2d(rate)) : std::nullopt;
}

std::optional<double> VideoReader::estimated_frames() const {
  const double frames = stream_->nb_frames > 0
                            ? static_cast<double>(stream_->nb_frames)
                            : std::round(stated_seconds(*container_) * fps().value_or(0));
  return frames > 0 ? std::optional(frames) : std::nullopt;
}

bool VideoReader::is_incomplete() const {
  const bool length_is_stated =
      container_->duration_estimation_method == AVFMT_DURATION_FROM_STREAM;
  return has_errors_ || (length_is_stated && read_until_ + kDurationSlack / fps().value_or(1) <
                                                 stated_seconds(*container_));
}

}  // namespace holdfast
