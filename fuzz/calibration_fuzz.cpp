// Every calibration format, and through them the YAML and XML readers.
#include <cmath>

#include "fuzzing.hpp"
#include "holdfast/io/calibration/calibration.hpp"
#include "holdfast/io/files/text.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  holdfast::accept_or_refuse([&] {
    const auto calibration =
        holdfast::parse_calibration(holdfast::decode_text({data, data + size}, "input"), "input",
                                    {.stereo = true, .image_size = {640, 480}});
    const holdfast::Camera& camera = calibration.camera;
    holdfast::require(camera.fx > 0 && camera.fy > 0 && std::isfinite(camera.cx + camera.cy));
    holdfast::require(calibration.right_from_left.matrix().allFinite());
  });
  return 0;
}
