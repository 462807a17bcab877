#include "holdfast/scene/segmentation/mask_folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <holdfast/error.hpp>
#include <opencv2/core.hpp>

#include "holdfast/base/codecs/decode.hpp"

namespace holdfast::segmentation {
namespace {

namespace fs = std::filesystem;

/// Where a frame has several masks, the earliest of these is used.
constexpr std::array<std::string_view, 10> kExtensions{".png", ".pgm",  ".pbm",  ".ppm", ".bmp",
                                                       ".tif", ".tiff", ".webp", ".jpg", ".jpeg"};

std::string lower_extension(const fs::path& file) {
  std::string extension = file.extension().string();
  for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return extension;
}

auto preference(const fs::path& file) {
  return std::ranges::find(kExtensions, lower_extension(file));
}

std::map<std::string, fs::path> list_images(const fs::path& folder) {
  std::map<std::string, fs::path> files;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const fs::path& file = entry->path();
    const std::string name = file.stem().string();
    std::error_code broken_link;
    if (name.starts_with('.') || preference(file) == kExtensions.end() ||
        !entry->is_regular_file(broken_link)) {
      continue;
    }
    fs::path& chosen = files.try_emplace(name, file).first->second;
    if (preference(file) < preference(chosen)) chosen = file;
  }
  if (error) {
    throw InputError(
        fmt::format("cannot read the mask folder {}: {}", folder.string(), error.message()));
  }
  return files;
}

/// The size in a PNG file's header, which is cheap enough to read for a whole folder.
std::optional<cv::Size> png_size(const fs::path& file) {
  constexpr std::string_view kStart("\x89PNG\r\n\x1a\n\0\0\0\rIHDR", 16);
  std::array<char, kStart.size() + 8> header{};
  if (!std::ifstream(file, std::ios::binary).read(header.data(), header.size()) ||
      std::string_view(header.data(), kStart.size()) != kStart) {
    return std::nullopt;
  }
  const auto big_endian = [&](std::size_t offset) {
    std::uint32_t value = 0;
    for (std::size_t i = offset; i < offset + 4; ++i) {
      value = (value << 8U) | static_cast<unsigned char>(header[i]);
    }
    return static_cast<int>(value);
  };
  return cv::Size(big_endian(kStart.size()), big_endian(kStart.size() + 4));
}

/// 255 where the image is non-zero. Empty if it cannot be decoded.
cv::Mat read_mask(const fs::path& file) {
  constexpr double kJpegNoise = 0.5;  // as a share of the brightest value
  cv::Mat image;
  try {
    image = decode_image(file).clone();
  } catch (const InputError&) {
    return {};
  }

  std::vector<cv::Mat> channels;
  cv::split(image, channels);
  cv::Mat opaque;
  if (channels.size() % 2 == 0) {
    opaque = channels.back() != 0;
    channels.pop_back();
  }
  cv::Mat brightest = channels.front();
  for (std::size_t i = 1; i < channels.size(); ++i) cv::max(brightest, channels[i], brightest);

  double noise = 0;
  if (lower_extension(file).starts_with(".jp")) noise = kJpegNoise * cv::norm(image, cv::NORM_INF);
  cv::Mat mask = cv::abs(brightest) > noise;
  if (opaque.empty()) return mask;
  // A layer painted in black has its shape in the alpha channel alone.
  const bool painted = cv::countNonZero(mask) == 0 && cv::countNonZero(~opaque) > 0;
  return painted ? opaque : cv::Mat(mask & opaque);
}

}  // namespace

MaskFolder::MaskFolder(const fs::path& folder, const Camera& camera,
                       std::vector<std::string>& notices)
    : folder_(folder), size_(camera.width, camera.height), notices_(notices) {
  if (folder.empty()) throw InputError("the masks segmenter needs a folder: give --masks DIR");
  if (std::error_code ignored; fs::is_regular_file(folder, ignored)) {
    for_all_ = read_mask(folder);
    if (for_all_.empty())
      throw InputError(
          fmt::format("the mask {} is not an image that can be read", folder.string()));
    check_size(folder, for_all_.size());
    return;
  }
  files_ = list_images(folder);
  if (files_.empty()) {
    throw InputError(fmt::format("the mask folder {} holds no images", folder.string()));
  }
  for (const auto& [name, file] : files_) {
    if (const auto size = png_size(file)) check_size(file, *size);
  }
  const fs::path& first = files_.begin()->second;
  if (const cv::Mat mask = read_mask(first); !mask.empty()) {
    check_size(first, mask.size());
  }
}

void MaskFolder::segment(const SegmenterInput& input, cv::Mat& mask) {
  if (!for_all_.empty()) {
    mask |= for_all_;
    return;
  }
  const std::string& name = input.frame.name;
  const auto file = files_.find(name);
  if (file == files_.end()) {
    report(missing_, name.empty() ? "a frame without a name" : name, "no mask file");
    return;
  }
  const cv::Mat dynamic = read_mask(file->second);
  if (dynamic.empty()) {
    report(unreadable_, file->second.filename().string(), "an unreadable mask file");
    return;
  }
  check_size(file->second, dynamic.size());
  mask |= dynamic;
}

void MaskFolder::check_size(const fs::path& file, cv::Size size) const {
  if (size == size_) return;
  throw InputError(fmt::format("the mask {} is {}x{}, but the images are {}x{}", file.string(),
                               size.width, size.height, size_.width, size_.height));
}

void MaskFolder::report(Shortfall& shortfall, const std::string& frame, const char* reason) {
  if (shortfall.frames++ == 0) {
    shortfall.first = frame;
    shortfall.notice = notices_.size();
    notices_.emplace_back();
  }
  notices_.at(shortfall.notice) =
      fmt::format("{} frame{} had {} in {} and went unmasked (first: {})", shortfall.frames,
                  shortfall.frames == 1 ? "" : "s", reason, folder_.string(), shortfall.first);
}

}  // namespace holdfast::segmentation
