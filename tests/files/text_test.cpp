#include "holdfast/io/files/text.hpp"

#include "holdfast/io/files/table.hpp"
#include "holdfast/io/files/times.hpp"
#include "holdfast/io/files/trajectory_file.hpp"
#include "holdfast/io/files/yaml.hpp"
#include "holdfast/io/sources/layout/file_list.hpp"
#include "support/input_fixture.hpp"

namespace holdfast {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using Text = InputFixture;
using Trajectory = InputFixture;

template <class Unit>
std::string as_bytes(const std::basic_string<Unit>& text, bool big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (std::size_t i = 0; i < sizeof(Unit); ++i) {
      bytes += static_cast<char>(unit >> 8 * (big_endian ? sizeof(Unit) - 1 - i : i));
    }
  }
  return bytes;
}

std::string repeated(const std::string& text, std::size_t count) {
  std::string result;
  while (count-- > 0) result += text;
  return result;
}

TEST_F(Text, EveryEncodingAndLineEndingGivesTheSameText) {
  const std::string expected = "1 é/写真/📷\n-2\n";
  EXPECT_EQ(decode_text("\uFEFF1\u00A0é/写真/📷\r\n\u22122\r", "f"), expected);
  for (const bool big : {false, true}) {
    EXPECT_EQ(decode_text(as_bytes(u"\uFEFF1 é/写真/📷\r\n-2\r\n"s, big), "f"), expected);
    EXPECT_EQ(decode_text(as_bytes(u"1 é/写真/📷\n-2\n"s, big), "f"), expected);
    EXPECT_EQ(decode_text(as_bytes(U"\uFEFF1 é/写真/📷\n-2\n"s, big), "f"), expected);
  }
}

TEST_F(Text, UnreadableFilesAreNamedWithTheCause) {
  const auto reading = [](const std::filesystem::path& file) {
    return refusal([&] { return read_text(file, kMebibyte); });
  };
  EXPECT_THAT(reading(path("absent.txt")), HasSubstr("absent.txt: No such file"));
  EXPECT_THAT(reading(path()), HasSubstr("Is a directory"));
  EXPECT_THAT(reading(write("a.bin", "abc\0\0\0"s)), HasSubstr("a.bin is not a text file"));
  EXPECT_THAT(reading(write("big", std::string(kMebibyte + 1, 'x'))), HasSubstr("limit of 1 MiB"));
  EXPECT_THAT(reading("/dev/zero"), HasSubstr("limit of 1 MiB"));
  EXPECT_EQ(read_text(write("fits", std::string(kMebibyte, 'x')), kMebibyte).size(), kMebibyte);
}

TEST_F(Text, NumbersAreWholeAndFinite) {
  EXPECT_EQ(parse_number(" +1.5E2 "), 150);
  EXPECT_EQ(parse_number("-1,25"), -1.25);
  EXPECT_EQ(parse_number("0."), 0);
  for (const char* bad : {"", "nan", "inf", "1e999", "1.5m", "1,234.5", "1,2,3", "+-1", "0x10"}) {
    EXPECT_EQ(parse_number(bad), std::nullopt) << bad;
  }
}

TEST_F(Text, FieldsArePartedByWhateverTheLineUses) {
  for (const char* line : {"1.5 2 x", "1.5\t2\tx", "1.5,2,x,,", "1.5, 2 , x", "\"1.5\";\"2\";x"}) {
    EXPECT_THAT(split_fields(line), ElementsAre("1.5", "2", "x")) << line;
  }
  EXPECT_THAT(split_fields("1,5;2,5"), ElementsAre("1,5", "2,5"));
  EXPECT_THAT(split_fields("P0: 1,2,3"), ElementsAre("P0:", "1", "2", "3"));
  EXPECT_EQ(split_fields(repeated("1,", 500'000)).size(), 500'000);  // hangs if quadratic
  EXPECT_THAT(split_fields("1,,3"), ElementsAre("1", "", "3"));
}

TEST_F(Text, AnOverlongLineIsRefused) {
  const std::string text = "1\n" + std::string(kMaxLineBytes + 1, '1');
  EXPECT_THAT(refusal([&] { return parse_times(text, "f"); }), HasSubstr("f, line 2: longer"));
}

TEST_F(Text, TimesAreSecondsOrDates) {
  EXPECT_THAT(parse_times("time\n0\n\n1,5e-1\n2011-09-26 13:02:25.5\n1317042146000000000", "f"),
              ElementsAre(0, 0.15, 1317042145.5, 1317042146));
}

TEST_F(Text, TooManyLinesAreRefused) {
  const std::string text(kMaxRows + 1, '\n');
  EXPECT_THAT(refusal([&] { return parse_times(text, "f"); }),
              HasSubstr("more than 2000000 lines"));
}

TEST_F(Text, AListMayHaveItsColumnsEitherWayAndMoreOfThem) {
  for (const char* text :
       {"1.5 a.png", "file,time\na.png,1.5", "1.5,a.png,checked", "1,5;a.png;7"}) {
    const ListedFiles listed = parse_file_list(text, "f", "in");
    ASSERT_EQ(listed.images.size(), 1) << text;
    EXPECT_EQ(listed.images[0].time, 1.5) << text;
    EXPECT_EQ(listed.images[0].file, "in/a.png") << text;
    EXPECT_TRUE(listed.depth.empty()) << text;
  }
}

TEST_F(Text, ATimeMayHaveSpacesBetweenItsThousands) {
  for (const std::string stamp :
       {"1 305 031 102.25", "1\u202F305\u202F031\u202F102,25", "1\u00A0305\u00A0031\u00A0102.25"}) {
    const std::string time = decode_text(stamp, "f");
    EXPECT_THAT(parse_times(time + "\n7 " + time + " 8.5", "f"),
                ElementsAre(1305031102.25, 1305031102.25));
    for (const std::string gap : {" ", "\t", ";"}) {
      const TimedFile listed = parse_file_list(time + gap + "a.png", "f", "in").images.at(0);
      EXPECT_EQ(listed.time, 1305031102.25) << time << gap;
      EXPECT_EQ(listed.file, "in/a.png");
      std::string row = time;
      for (const char* value : {"100", "200", "300", "0", "0", "0", "1"}) row += gap + value;
      const auto pose = parse_trajectory(row, "f").poses.at(0);
      EXPECT_EQ(pose.time, 1305031102.25) << row;
      EXPECT_EQ(pose.world_from_camera.translation(), Eigen::Vector3d(100, 200, 300));
    }
  }
  EXPECT_THAT(split_fields("1 403 715 273 262 142 976,a.png"),
              ElementsAre("1 403 715 273 262 142 976", "a.png"));
  EXPECT_THAT(split_fields("260 260 160 120"), ElementsAre("260", "260", "160", "120"));
  EXPECT_EQ(parse_trajectory("1 100 200 300 0 0 0 1", "f").poses.at(0).time, 1);
}

TEST_F(Text, ATimeMayFollowAnIndexButTwoWholeNumbersAreNoTime) {
  EXPECT_THAT(parse_times("00000 1.5 8.5\n00001 2.5\n00002 100 200", "f"),
              ElementsAre(1.5, 2.5, 100));
  EXPECT_THAT(refusal([] { return parse_times("1465462120 250000000", "f"); }),
              HasSubstr("is not one time"));
}

TEST_F(Text, AFirstRowWithoutATimeIsNotTakenForATitle) {
  for (const char* text : {"NaN a.png\n2 b.png", ",a.png\n2,b.png", "#DIV/0!,a.png\n2,b.png"}) {
    EXPECT_THAT(refusal([&] { return parse_file_list(text, "f", ""); }), HasSubstr("f, line 1: '"));
  }
}

TEST(Yaml, ATabStandsForTheIndentationOfOtherLines) {
  EXPECT_THAT(parse_yaml("a:\n   b: 1\n\tc: 2", "f").at("a.c").items, ElementsAre("2"));
}

TEST(Yaml, NestedAndDottedKeysAreAlike) {
  const auto values = parse_yaml(
      "%YAML:1.0\n---\na.b:2\nc:\n\td: !!opencv-matrix\n\t\tdata: [[1, 2], [3]] # rows\n"
      "e: &x C:\\masks\nf: *x\n",
      "f");
  EXPECT_THAT(values.at("a.b").items, ElementsAre("2"));
  EXPECT_THAT(values.at("c.d.data").items, ElementsAre("1", "2", "3"));
  EXPECT_EQ(values.at("c.d.data").line, 6);
  EXPECT_THAT(values.at("f").items, ElementsAre("C:\\masks"));
  EXPECT_THAT(parse_yaml(R"({"a":{"b":1}})", "f").at("a.b").items, ElementsAre("1"));
}

TEST(Yaml, MistakesAndRunawayDocumentsAreRefused) {
  const auto parsing = [](const std::string& text) {
    return refusal([&] { return parse_yaml(text, "f"); });
  };
  EXPECT_THAT(parsing("a: 1\na: 2"), HasSubstr("line 2: 'a' was given another value on line 1"));
  EXPECT_THAT(parsing("a: 1\nb: [1"), HasSubstr("not valid YAML"));
  EXPECT_THAT(parsing("just words"), HasSubstr("key: value"));
  EXPECT_THAT(parsing("a: " + repeated("[", 100'000)), HasSubstr("nested more than 32"));
  EXPECT_THAT(parsing("a:\n" + repeated("- ", 100) + "1"), HasSubstr("nested more than 32"));
  EXPECT_THAT(parsing(repeated("- ", 3000)), HasSubstr("nested more than 32"));
  EXPECT_THAT(parsing("a: [" + repeated("1,", 100'001)), HasSubstr("more than 100000 values"));
  EXPECT_THAT(parsing("a: &a [*a]"), HasSubstr("nested more than 32"));
  std::string aliases = "k0: &k0 [1]\n";
  for (int i = 1; i < 10; ++i) {
    const std::string key = "k" + std::to_string(i);
    aliases += key + ": &" + key + " [" + repeated("*k" + std::to_string(i - 1) + ",", 10) + "]\n";
  }
  EXPECT_THAT(parsing(aliases), HasSubstr("more than 100000 values"));
}

TEST_F(Trajectory, EveryFormGivesTheSamePose) {
  const Eigen::Isometry3d expected =
      Eigen::Translation3d(1, 2, 3) * Eigen::Quaterniond(0.8, 0, 0, 0.6);
  write("times.txt", "1500000000.5\n");
  for (const char* text : {
           "# comment\n1500000000.5 1 2 3 0 0 0.6 0.8\n",
           "My run\ntime;x;y;z;qx;qy;qz;qw\r\n1500000000,5;1;2;3;0;0;0,6;0,8\r\n;;;\r\n",
           ",qw,qx,qy,qz,x,y,z,timestamp\n0,0.8,0,0,0.6,1,2,3,1500000000.5",
           "#time [ns], p_x [m], p_y, p_z, q_w [], q_x, q_y, q_z\n15000000005e8,1,2,3,0.8,0,0,0.6",
           "1500000000500000000,1,2,3,0.8,0,0,0.6,0,0,0,0,0,0,0,0,0",
           "1500000000500000000,1,2,3,0.8,0,0,0.6",
           "Time [Ns];P X;P Y;P Z;Q W;Q X;Q Y;Q Z\n1500000000500000000;1;2;3;0.8;0;0;0.6",
           "0.28 -0.96 0 1 0.96 0.28 0 2 0 0 1 3",
       }) {
    const TrajectoryFile file = read_trajectory(write("poses.txt", text));
    ASSERT_EQ(file.poses.size(), 1) << text;
    EXPECT_DOUBLE_EQ(file.poses[0].time, 1500000000.5) << text;
    EXPECT_TRUE(file.poses[0].world_from_camera.isApprox(expected, 1e-12)) << text;
  }
}

TEST_F(Trajectory, KittiPosesWithoutTimesAreNumbered) {
  const auto file = read_trajectory(write("00.txt", repeated("1 0 0 0 0 1 0 0 0 0 1 0\n", 2)));
  EXPECT_FALSE(file.has_times);
  EXPECT_EQ(file.poses.at(1).time, 1);
}

TEST_F(Trajectory, RowsAreSortedAndRepeatsReported) {
  const auto file = parse_trajectory("2 5 0 0 0 0 0 1\n1 0 0 0 0 0 0 1\n2 6 0 0 0 0 0 1", "f");
  ASSERT_EQ(file.poses.size(), 2);
  EXPECT_EQ(file.poses[1].world_from_camera.translation().x(), 5);
  EXPECT_THAT(file.warnings, ElementsAre(HasSubstr("1 entry with a repeated timestamp")));
}

TEST_F(Trajectory, BadRowsAreNamed) {
  const auto parsing = [](const char* text) {
    return refusal([&] { return parse_trajectory(text, "f"); });
  };
  EXPECT_THAT(parsing("# nothing\n"), HasSubstr("f holds no poses"));
  EXPECT_THAT(parsing("1 2 3"), HasSubstr("line 1: 3 columns"));
  EXPECT_THAT(parsing("1 0 0 0 0 0 0 1\n2 0 0\n3 0 0 0 0 0 0 1"),
              HasSubstr("line 2: 3 columns where"));
  EXPECT_THAT(parsing("l.5 0 0 0 0 0 0 1"), HasSubstr("'l.5' in column 1"));
  EXPECT_THAT(parsing("1 nan 0 0 0 0 0 1"), HasSubstr("'nan' in column 2"));
  EXPECT_THAT(parsing("1 0 0 0 0 0 0 0"), HasSubstr("quaternion has length 0"));
  EXPECT_THAT(parsing("1 2 3 4 5 6 7 8 9 1 2 3"), HasSubstr("not a rotation"));
}

}  // namespace
}  // namespace holdfast
