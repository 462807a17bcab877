#include "holdfast/io/sources/image_file.hpp"

#include <tiffio.h>

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "holdfast/base/codecs/decode.hpp"
#include "holdfast/base/codecs/encode.hpp"
#include "holdfast/base/codecs/png.hpp"
#include "holdfast/base/codecs/rvl.hpp"
#include "sources/npy_parts.hpp"
#include "sources/png_parts.hpp"
#include "sources/recording_fixture.hpp"

namespace holdfast {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;
using ImageFile = RecordingFixture;

// Any bytes are valid filtered rows, so noise under random filters tries every prediction.
std::string random_png(cv::Size size, char bits, char colour_type, int channels, cv::RNG& random,
                       const std::string& more_chunks = "") {
  cv::Mat rows(size.height, 1 + size.width * channels * bits / 8, CV_8UC1);
  random.fill(rows, cv::RNG::UNIFORM, 0, random.uniform(0, 2) == 0 ? 3 : 256);
  random.fill(rows.col(0), cv::RNG::UNIFORM, 0, 5);
  return png_header(size, bits, colour_type) + more_chunks +
         png_pixels({rows.ptr<char>(), rows.total()});
}

cv::Mat opencv_decoding(const std::string& bytes) {
  return cv::imdecode(std::vector<uchar>(bytes.begin(), bytes.end()), cv::IMREAD_UNCHANGED);
}

std::string encoded(const std::string& extension, const cv::Mat& image) {
  std::vector<uchar> bytes;
  cv::imencode(extension, image, bytes);
  return {bytes.begin(), bytes.end()};
}

TEST_F(ImageFile, TheFastPngPathEqualsOpenCv) {
  cv::RNG random(1);
  for (int trial = 0; trial < 400; ++trial) {
    const int channels = 1 + trial % 4;
    const cv::Size size(random.uniform(1, 70), random.uniform(1, 20));
    const char colour_type = std::array<char, 4>{0, 4, 2, 6}[channels - 1];
    const std::string png = random_png(size, trial % 8 < 4 ? 8 : 16, colour_type, channels, random);
    const cv::Mat theirs = opencv_decoding(png);
    cv::Mat expected(size, CV_MAKETYPE(theirs.depth(), channels));
    const std::vector<std::vector<int>> order{
        {0, 0}, {0, 0, 3, 1}, {2, 0, 1, 1, 0, 2}, {2, 0, 1, 1, 0, 2, 3, 3}};
    cv::mixChannels(theirs, expected, order[channels - 1]);
    ASSERT_EQ(difference(decode_plain_png(png, "f").value_or(cv::Mat()), expected), 0) << trial;
  }
}

TEST_F(ImageFile, PaletteImagesTakeTheOtherPath) {
  cv::RNG random(2);
  std::string palette(3UL * 256, 0);
  for (char& value : palette) value = static_cast<char>(random.next());
  const std::string png = random_png({37, 9}, 8, 3, 1, random, png_chunk("PLTE", palette));
  EXPECT_EQ(difference(read_image(write("a.png", png), true), opencv_decoding(png)), 0);
}

TEST_F(ImageFile, FormatsAreRecognisedByContentAndGreyIsThatOfTheColour) {
  for (const int width : {64, 72, 75}) {
    const cv::Mat image = texture({width, 48}, CV_8UC3);
    for (const std::string format : {".png", ".bmp", ".tiff", ".ppm", ".webp"}) {
      const std::string bytes = encoded(format, image);
      const auto file = write("image.JPEG", bytes);
      const cv::Mat colour = read_image(file, true);
      const cv::Mat expected = opencv_decoding(bytes);
      EXPECT_EQ(difference(colour, expected), 0) << format << width;
      EXPECT_EQ(difference(read_image(file, false), grey_of(colour)), 0) << format;
    }
  }
}

// JPEG decoders round and spread the colour samples differently, so the colours here change slowly.
TEST_F(ImageFile, AJpegIsWithinRoundingOfOpenCv) {
  for (const int width : {256, 264, 267}) {
    cv::Mat image;
    cv::resize(texture({12, 12}, CV_8UC3), image, {width, 256});
    const auto file = save("a.jpg", image);
    EXPECT_LE(difference(read_image(file, true), cv::imread(file)), 5) << width;
    EXPECT_EQ(difference(read_image(file, false), grey_of(read_image(file, true))), 0);
  }
}

TEST_F(ImageFile, GreyStaysGreyAndAlphaIsDropped) {
  const cv::Mat grey = texture({40, 30}, CV_8UC1);
  for (const std::string format : {".png", ".pgm", ".tiff"}) {
    EXPECT_EQ(difference(read_image(save("a" + format, grey), true), grey), 0) << format;
  }
  const auto jpeg = save("a.jpg", grey);
  EXPECT_LE(difference(read_image(jpeg, true), cv::imread(jpeg, 0)), 1);
  const cv::Mat with_alpha = texture({40, 30}, CV_8UC4);
  cv::Mat opaque;
  cv::cvtColor(with_alpha, opaque, cv::COLOR_BGRA2BGR);
  EXPECT_EQ(difference(read_image(save("a.png", with_alpha), true), opaque), 0);
}

TEST_F(ImageFile, SixteenBitImagesKeepTheirTopUsedBits) {
  for (const int type : {CV_8UC1, CV_8UC3}) {
    const cv::Mat image = texture({40, 30}, type);
    for (const int factor : {4, 16, 256, 257}) {
      cv::Mat wide;
      image.convertTo(wide, CV_16U, factor);
      EXPECT_EQ(difference(read_image(save("a.png", wide), true), image), 0) << factor;
      EXPECT_EQ(difference(read_image(save("a.tif", wide), true), image), 0) << factor;
    }
  }
}

TEST_F(ImageFile, AJpegIsTurnedAsItsExifTagSays) {
  const std::string jpeg = encoded(".jpg", texture({48, 32}, CV_8UC1));
  for (char orientation = 1; orientation <= 8; ++orientation) {
    const std::string exif = "\xFF\xE1\0\x22"s +
                             "Exif\0\0MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"s +
                             orientation + "\0\0\0\0\0\0"s;
    const auto file = write("a.jpg", jpeg.substr(0, 2) + exif + jpeg.substr(2));
    EXPECT_LE(difference(read_image(file, false), cv::imread(file, 0)), 1) << int{orientation};
  }
}

TEST_F(ImageFile, DepthIsMetresWithZeroForNone) {
  const auto metres = [&](const char* name, const cv::Mat& stored, double scale) {
    return depth_in_metres(decode_image(save(name, stored)), stored.size(), scale, name);
  };
  const cv::Mat expected = (cv::Mat_<float>(2, 2) << 0, 1.5, 0, 0);
  const cv::Mat units = (cv::Mat_<std::uint16_t>(2, 2) << 0, 7500, 65535, 0);
  const cv::Mat floats = (cv::Mat_<float>(2, 2) << NAN, 1.5, INFINITY, -1);
  for (const char* name : {"a.png", "a.tif", "a.pgm"}) {
    EXPECT_LT(difference(metres(name, units, 5000), expected), 1e-6) << name;
  }
  for (const char* name : {"a.tif", "a.exr"}) {
    const cv::Mat depth = metres(name, floats, 1);
    EXPECT_TRUE(cv::checkRange(depth)) << name;
    EXPECT_EQ(difference(depth, expected), 0) << name;
  }
}

TEST_F(ImageFile, ATiledTiffIsPutTogether) {
  const cv::Mat whole = texture({48, 32}, CV_32FC1);
  TIFF* tiff = TIFFOpen(path("a.tif").c_str(), "w");
  for (const auto& [tag, value] : {std::pair{TIFFTAG_IMAGEWIDTH, 40},
                                   {TIFFTAG_IMAGELENGTH, 30},
                                   {TIFFTAG_TILEWIDTH, 16},
                                   {TIFFTAG_TILELENGTH, 16},
                                   {TIFFTAG_BITSPERSAMPLE, 32},
                                   {TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_IEEEFP},
                                   {TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK}}) {
    TIFFSetField(tiff, tag, value);
  }
  for (int i = 0; i < 6; ++i) {
    const cv::Mat tile = whole(cv::Rect(i % 3 * 16, i / 3 * 16, 16, 16)).clone();
    TIFFWriteEncodedTile(tiff, i, tile.data, tile.dataend - tile.data);
  }
  TIFFClose(tiff);
  EXPECT_EQ(difference(decode_image(path("a.tif")), whole(cv::Rect(0, 0, 40, 30))), 0);
}

TEST_F(ImageFile, DamageIsNamedAndNoCodecPrints) {
  std::vector<std::string> damaged{"", "plain text"};
  for (const std::string format : {".png", ".jpg", ".bmp", ".tiff", ".ppm", ".webp", ".exr"}) {
    const std::string bytes =
        encoded(format, texture({64, 48}, format == ".exr" ? CV_32FC1 : CV_8UC3));
    damaged.push_back(bytes.substr(0, bytes.size() / 2));
  }
  damaged.push_back(encoded(".png", texture({64, 48}, CV_8UC1)));
  damaged.back()[100] ^= 1;
  testing::internal::CaptureStderr();
  for (const std::string& bytes : damaged) {
    EXPECT_THAT(refusal([&] { return decode_image(write("bad.png", bytes)); }),
                HasSubstr("bad.png is"))
        << bytes.substr(0, 4);
  }
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
}

TEST_F(ImageFile, AHugeSizeIsRefusedFromTheHeader) {
  const std::string png = png_header({9000, 9000}, 8, 0);
  for (const std::string& bytes : {png, "P5 9000 9000 255 "s}) {
    EXPECT_THAT(refusal([&] { return decode_image(write("a.png", bytes)); }),
                HasSubstr("64 megapixels"));
  }
}

TEST_F(ImageFile, MaxvalScalesAnEightBitPgmButNotDepth) {
  const auto decoded = [&](const std::string& bytes) {
    return decode_image(write("a.pgm", bytes));
  };
  const cv::Mat grey = (cv::Mat1b(1, 3) << 0, 51, 255);
  const cv::Mat depth = (cv::Mat1w(1, 2) << 1500, 8000);
  const cv::Mat bits = (cv::Mat1b(2, 3) << 0, 255, 0, 255, 255, 0);
  EXPECT_EQ(difference(decoded("P5 3 1 15\n\0\3\x0F"s), grey), 0);
  EXPECT_EQ(difference(decoded("P2\r\n# made by hand\r\n3 1\r\n100\r\n0 20 100"), grey), 0);
  EXPECT_EQ(difference(decoded("P5 2 1 8000\n\x05\xDC\x1F\x40"), depth), 0);
  EXPECT_EQ(difference(decoded("P2 2 1 10000 1500 8000"), depth), 0);
  EXPECT_EQ(difference(decoded("P4 3 2\n\xA0\x20"), bits), 0);
  EXPECT_EQ(difference(decoded("P1 3 2 101 0 0 1"), bits), 0);
  EXPECT_THAT(refusal([&] { return decoded("P2 1 1 9 10"); }), HasSubstr("above its maxval"));
}

TEST_F(ImageFile, NumpyArraysComeInEitherOrderOfAxesAndBytes) {
  const cv::Mat metres = (cv::Mat1f(2, 3) << 1, 2, 3, 4, 5, 6.5);
  cv::Mat doubles;
  metres.convertTo(doubles, CV_64F);
  for (const std::string& file :
       {npy_file("<f4", "2, 3", metres), npy_file("<f8", "2, 3, 1", doubles),
        npy_file("<f4", "2, 3", metres.t(), "True")}) {
    EXPECT_EQ(difference(decode_image(file, "f"), metres), 0);
  }
  EXPECT_EQ(decode_image(npy_file(">u2", "1, 1", cv::Mat1w(1, 1, 0x0102)), "f").at<ushort>(0),
            0x0201);
  for (const std::string& file : {npy_file("<f4", "6,", metres), npy_file("<f4", "1, 2, 3", metres),
                                  npy_file("|O", "2, 3", metres), "\x93NUMPY"s}) {
    EXPECT_THAT(refusal([&] { return decode_image(file, "f"); }), HasSubstr("f is not a (height"));
  }
  EXPECT_EQ(refusal([&] { return decode_image(npy_file("<f4", "3, 3", metres), "f"); }),
            "f is cut short");
}

TEST(Rvl, RunsOfZerosAlternateWithSteps) {
  // One zero and two values, by steps of +10 and -1; then one zero and no values.
  const std::string bytes = "\4\0\0\0\1\0\0\0"s + "\x00\x11\xC2\x12"s;
  EXPECT_EQ(difference(decode_rvl(bytes, "f"), (cv::Mat1w(1, 4) << 0, 10, 9, 0)), 0);
  for (const std::string& bad : {bytes.substr(0, 11), "\2" + bytes.substr(1)}) {
    EXPECT_EQ(refusal([&] { return decode_rvl(bad, "f"); }), "f is damaged or cut short");
  }
}

TEST(Encoding, OpenCvReadsWhatWeWrite) {
  for (const int type : {CV_8UC1, CV_8UC3, CV_16UC1}) {
    cv::Mat image;
    cv::resize(texture({12, 12}, type), image, {256, 256});
    image = image.colRange(3, 200);
    EXPECT_EQ(difference(opencv_decoding(encode_png(image)), image), 0) << type;
    if (type == CV_16UC1) continue;
    EXPECT_LE(difference(opencv_decoding(encode_jpeg(image)), image), 6) << type;
    EXPECT_EQ(decode_own_jpeg(encode_jpeg(image)).type(), CV_8UC3);
  }
}

}  // namespace
}  // namespace holdfast
