#include "holdfast/sources/video_reader.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <array>
#include <cmath>
#include <holdfast/error.hpp>
#include <vector>

#include "holdfast/files/limits.hpp"
#include "holdfast/sources/image/size.hpp"

extern "C" {
#include <libavformat/avformat.h>
}

namespace holdfast {
namespace {

// Playlists and scripts are left out: they would have FFmpeg open other files and addresses.
constexpr const char* kContainers =
    "mov,matroska,avi,mpegts,mpeg,flv,asf,ogg,mxf,nut,dv,ivf,gif,yuv4mpegpipe,h264,hevc,m4v,"
    "mpegvideo,mjpeg";
constexpr double kDurationSlack = 2.5;  // frames by which a container's stated length may be off

std::string error_text(int status) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
  av_strerror(status, text.data(), text.size());
  return text.data();
}

// libavdevice brings over a hundred libraries with it, so only a run on a camera loads it.
const AVInputFormat* video4linux() {
  static void* const library =
      dlopen("libavdevice.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR), RTLD_LAZY);
  if (void* const symbol = library != nullptr ? dlsym(library, "avdevice_register_all") : nullptr) {
    reinterpret_cast<void (*)()>(symbol)();
  }
  const AVInputFormat* format = av_find_input_format("v4l2");
  if (format == nullptr)
    throw InputError("cameras need FFmpeg's libavdevice: install the ffmpeg package");
  return format;
}

AVFormatContext* open_container(const std::string& name,
                                const std::optional<VideoReader::DeviceMode>& device) {
  silence_ffmpeg();
  const AVInputFormat* format = device ? video4linux() : nullptr;
  AVDictionary* settings = nullptr;
  av_dict_set(&settings, "protocol_whitelist", "file", 0);
  if (!device) av_dict_set(&settings, "format_whitelist", kContainers, 0);
  if (device && !device->size.empty())
    av_dict_set(&settings, "video_size", size_text(device->size).c_str(), 0);
  if (device && device->fps)
    av_dict_set(&settings, "framerate", fmt::format("{}", *device->fps).c_str(), 0);
  AVFormatContext* container = nullptr;
  const int status =
      avformat_open_input(&container, (device ? name : "file:" + name).c_str(), format, &settings);
  av_dict_free(&settings);
  if (status >= 0) return container;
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
  for (AVDictionary*& one : settings) av_dict_set_int(&one, "max_pixels", kMaxImagePixels, 0);
  avformat_find_stream_info(&container, settings.data());
  for (AVDictionary*& one : settings) av_dict_free(&one);
}

const std::uint8_t* display_matrix(const AVStream& stream) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
  const AVPacketSideData* side =
      av_packet_side_data_get(stream.codecpar->coded_side_data, stream.codecpar->nb_coded_side_data,
                              AV_PKT_DATA_DISPLAYMATRIX);
  return side != nullptr ? side->data : nullptr;
#else
  return av_stream_get_side_data(&stream, AV_PKT_DATA_DISPLAYMATRIX, nullptr);
#endif
}

double seconds(std::int64_t ticks, AVRational unit) {
  return static_cast<double>(ticks) * av_q2d(unit);
}

double stated_seconds(const AVFormatContext& container) {
  return container.duration > 0 ? static_cast<double>(container.duration) / AV_TIME_BASE : 0;
}

}  // namespace

void VideoReader::Closer::operator()(AVFormatContext* container) const {
  avformat_close_input(&container);
}

VideoReader::VideoReader(const std::filesystem::path& input,
                         const std::optional<DeviceMode>& device)
    : name_(input.string()), container_(open_container(name_, device)) {
  find_streams(*container_);
  const int index = av_find_best_stream(container_.get(), AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
  if (index < 0) throw InputError(name_ + " holds no video");
  stream_ = container_->streams[index];
  const AVCodecParameters& codec = *stream_->codecpar;
  if (codec.width > 0) static_cast<void>(checked_size(codec.width, codec.height, name_));
  decoder_ = open_decoder(codec.codec_id, &codec, name_);
  orientation_ = Orientation::from_display_matrix(display_matrix(*stream_));
}

void VideoReader::feed_decoder() {
  av_packet_unref(packet_.get());
  const int status = av_read_frame(container_.get(), packet_.get());
  if (status == AVERROR(EAGAIN)) return;
  if (status < 0) {
    has_errors_ |= status != AVERROR_EOF;
    is_drained_ = true;
    avcodec_send_packet(decoder_.get(), nullptr);
    return;
  }
  const AVRational unit = container_->streams[packet_->stream_index]->time_base;
  const std::int64_t start = std::max(packet_->pts, packet_->dts);  // either may be missing
  read_until_ = std::max(read_until_, seconds(start, unit) + seconds(packet_->duration, unit));
  has_errors_ |= (packet_->flags & AV_PKT_FLAG_CORRUPT) != 0;
  if (packet_->stream_index != stream_->index || packet_->size == 0) return;
  has_errors_ |= avcodec_send_packet(decoder_.get(), packet_.get()) < 0;
}

bool VideoReader::advance() {
  while (true) {
    const int status = avcodec_receive_frame(decoder_.get(), frame_.get());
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

cv::Mat VideoReader::pixels() {
  // A decoder patches up damage with parts of earlier pictures, which would mislead tracking.
  if (frame_->decode_error_flags != 0) throw InputError(name_ + " has a damaged frame");
  return converter_.convert(*frame_, orientation_, name_);
}

std::optional<double> VideoReader::fps() const {
  const AVRational rate = av_guess_frame_rate(container_.get(), stream_, nullptr);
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
