#include "holdfast/map/storage/records.hpp"

#include <algorithm>
#include <bit>

#include "holdfast/map/storage/database.hpp"

namespace holdfast {
namespace {

constexpr int kStoredSide = 16;
constexpr int kShades = 15;  // above the darkest
constexpr float kSubpixels = 256;
constexpr std::size_t kObservationBytes = 26;
constexpr std::size_t kDescriptionBytes = 36;
constexpr std::size_t kPatchBytes = 1 + 2 * (4 + kStoredSide * kStoredSide / 2);
constexpr std::size_t kPointBytes = 15;
constexpr float kLargestStored = 1e9F;
static_assert(Patch::kSide == kStoredSide + 2 && sizeof(Descriptor) == 32);

// Little-endian on any machine.
class ByteWriter {
 public:
  void whole(std::uint64_t value, int count) {
    for (int i = 0; i < count; ++i) bytes_ += static_cast<char>(value >> (8U * i));
  }
  void single(float value) { whole(std::bit_cast<std::uint32_t>(value), 4); }
  void half(float value) {
    constexpr float kLargestHalf = 65504;
    whole(Eigen::numext::bit_cast<std::uint16_t>(
              Eigen::half(std::clamp(value, -kLargestHalf, kLargestHalf))),
          2);
  }
  std::string take() { return std::move(bytes_); }

 private:
  std::string bytes_;
};

// The caller reads whole records, so only the total length needs checking.
class ByteReader {
 public:
  ByteReader(std::string_view bytes, std::size_t record, const char* what)
      : rest_(bytes), what_(what) {
    require(bytes.size() % record == 0);
  }
  void require(bool holds) const {
    if (!holds) throw BadDatabase(std::string(what_) + " are malformed");
  }
  [[nodiscard]] bool empty() const { return rest_.empty(); }

  std::uint64_t whole(int count) {
    std::uint64_t value = 0;
    for (int i = 0; i < count; ++i)
      value |= std::uint64_t{static_cast<std::uint8_t>(rest_[i])} << (8U * i);
    rest_.remove_prefix(count);
    return value;
  }
  std::uint8_t byte() { return static_cast<std::uint8_t>(whole(1)); }
  float single() { return checked(std::bit_cast<float>(static_cast<std::uint32_t>(whole(4)))); }
  float half() {
    return checked(static_cast<float>(
        Eigen::numext::bit_cast<Eigen::half>(static_cast<std::uint16_t>(whole(2)))));
  }

 private:
  [[nodiscard]] float checked(float value) const {
    require(std::abs(value) < kLargestStored);
    return value;
  }

  std::string_view rest_;
  const char* what_;
};

}  // namespace

std::string pack_observations(std::span<const SavedMap::Observation> observations,
                              const Lens& lens) {
  ByteWriter out;
  for (const auto& [landmark, seen] : observations) {
    const Eigen::Vector3d bearing = seen.bearing.cast<double>();
    const Eigen::Vector2f ideal = lens.camera().project(bearing).cast<float>();
    // At the edge of the image, the rolling-shutter correction can move a bearing out of the lens's
    // field of view. The measured pixel is stored then.
    const bool has_inverse = ideal.allFinite() && lens.camera().bearing(ideal.cast<double>());
    const Eigen::Matrix2f whitening = seen.whitening * lens.pixel_axes(bearing).cast<float>();
    out.whole(landmark, 4);
    for (const float value : has_inverse ? ideal : seen.pixel) out.single(value);
    for (const float value : whitening.reshaped<Eigen::RowMajor>()) out.half(value);
    out.single(seen.inverse_depth);
    out.half(seen.depth_whitening);
  }
  return out.take();
}

std::vector<SavedMap::Observation> unpack_observations(std::string_view bytes, const Lens& lens,
                                                       std::size_t landmarks) {
  std::vector<SavedMap::Observation> observations;
  observations.reserve(bytes.size() / kObservationBytes);
  for (ByteReader in(bytes, kObservationBytes, "a keyframe's observations"); !in.empty();) {
    const std::uint64_t landmark = in.whole(4);
    const Eigen::Vector2f pixel{in.single(), in.single()};
    const Eigen::Matrix2f whitening{{in.half(), in.half()}, {in.half(), in.half()}};
    const Eigen::Vector2f depth{in.single(), in.half()};
    const auto bearing = lens.camera().bearing(pixel.cast<double>());
    in.require(landmark < landmarks && bearing && depth[1] >= 0);
    const Measurement seen{pixel, bearing.value().cast<float>(),
                           whitening * lens.pixel_jacobian(bearing.value()).cast<float>(), depth[0],
                           depth[1]};
    in.require(seen.whitening.allFinite());
    observations.push_back({static_cast<int>(landmark), seen});
  }
  return observations;
}

std::string pack_descriptions(std::span<const Description> descriptions) {
  ByteWriter out;
  for (const auto& [descriptor, angle, observation] : descriptions) {
    for (const std::uint64_t word : descriptor) out.whole(word, 8);
    out.half(angle);
    out.whole(observation, 2);
  }
  return out.take();
}

std::vector<Description> unpack_descriptions(std::string_view bytes, std::size_t observations) {
  constexpr float kLargestAngle = 6.3F;
  std::vector<Description> descriptions;
  descriptions.reserve(bytes.size() / kDescriptionBytes);
  for (ByteReader in(bytes, kDescriptionBytes, "a keyframe's descriptors"); !in.empty();) {
    Description& one = descriptions.emplace_back();
    for (std::uint64_t& word : one.descriptor) word = in.whole(8);
    one.angle = in.half();
    one.observation = static_cast<int>(in.whole(2));
    in.require(std::cmp_less(one.observation, observations) && std::abs(one.angle) < kLargestAngle);
  }
  return descriptions;
}

std::string pack_patch(const Patch& patch) {
  ByteWriter out;
  out.whole(patch.level(), 1);
  for (const auto& [pixels, centre] : patch.layers()) {
    std::array<int, kStoredSide * kStoredSide> middle{};
    for (int i = 0; i < std::ssize(middle); ++i)
      middle[i] = pixels[(i / kStoredSide + 1) * Patch::kSide + i % kStoredSide + 1];
    const auto [darkest, brightest] = std::ranges::minmax(middle);
    const int range = std::max(brightest - darkest, 1);
    for (const float value : centre)
      out.whole(std::clamp(std::lround((value - kernels::kWindow) * kSubpixels), 0L, 255L), 1);
    out.whole(darkest, 1);
    out.whole(brightest, 1);
    const auto shade = [&, low = darkest](int value) {
      return ((value - low) * kShades + range / 2) / range;
    };
    for (int i = 0; i < std::ssize(middle); i += 2)
      out.whole(shade(middle[i]) + 16 * shade(middle[i + 1]), 1);
  }
  return out.take();
}

Patch unpack_patch(std::string_view bytes) {
  constexpr int kHighestLevel = 12;
  constexpr std::ptrdiff_t kSide = Patch::kSide;
  ByteReader in(bytes, kPatchBytes, "the landmarks' patches");
  in.require(bytes.size() == kPatchBytes);
  const int level = in.byte();
  in.require(level <= kHighestLevel);
  std::array<Patch::Layer, 2> layers{};
  for (auto& [pixels, centre] : layers) {
    for (float& value : centre) value = kernels::kWindow + in.byte() / kSubpixels;
    const int darkest = in.byte();
    const int range = in.byte() - darkest;
    in.require(range >= 0);
    std::array<std::uint8_t, kShades + 1> greys{};
    for (int shade = 0; shade <= kShades; ++shade)
      greys[shade] = darkest + (shade * range + kShades / 2) / kShades;
    // The outermost pixels repeat those within them.
    for (int y = 1; y <= kStoredSide; ++y) {
      std::uint8_t* const row = &pixels[y * kSide];
      std::uint64_t shades = in.whole(kStoredSide / 2);
      for (int x = 1; x <= kStoredSide; ++x, shades >>= 4U) row[x] = greys[shades & 15U];
      row[0] = row[1];
      row[kSide - 1] = row[kSide - 2];
    }
    std::copy_n(&pixels[kSide], kSide, pixels.data());
    std::copy_n(&pixels[kStoredSide * kSide], kSide, &pixels[(kSide - 1) * kSide]);
  }
  return {layers, level};
}

std::string pack_points(std::span<const ColouredPoint> points) {
  ByteWriter out;
  for (const auto& [position, rgb] : points) {
    for (const float value : position) out.single(value);
    for (const std::uint8_t value : rgb) out.whole(value, 1);
  }
  return out.take();
}

std::vector<ColouredPoint> unpack_points(std::string_view bytes) {
  std::vector<ColouredPoint> points;
  for (ByteReader in(bytes, kPointBytes, "the dense points"); !in.empty();) {
    points.push_back({{in.single(), in.single(), in.single()}, {in.byte(), in.byte(), in.byte()}});
  }
  return points;
}

}  // namespace holdfast
