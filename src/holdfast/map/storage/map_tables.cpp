#include "holdfast/map/storage/map_tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <holdfast/error.hpp>

#include "holdfast/map/storage/records.hpp"

namespace holdfast {
namespace {

// Each also has an `id`, which counts its rows from 0.
struct MapTable {
  const char* name;
  const char* columns;
};
constexpr MapTable kSessionTable{"sessions", "sensor"};
constexpr MapTable kCameraTable{"cameras",
                                "session, model, width, height, fx, fy, cx, cy, d0, d1, d2, d3, "
                                "d4, d5, d6, d7, tx, ty, tz, qx, qy, qz, qw"};
constexpr MapTable kFragmentTable{"fragments", "metric, up_x, up_y, up_z"};
constexpr MapTable kLandmarkTable{
    "landmarks", "host, x, y, z, inverse_depth, sigma, searches, finds, rgb, patch"};
constexpr MapTable kKeyframeTable{
    "keyframes",
    "fragment, session, time, tx, ty, tz, qx, qy, qz, qw, parent, heir, observations, descriptors"};
constexpr MapTable kCloudTable{"clouds", "fragment, voxel, x, y, z, points"};

constexpr std::array<std::string_view, 3> kSensorWords{"mono", "stereo", "rgbd"};
constexpr std::array<std::string_view, 2> kModelWords{"pinhole", "fisheye"};
constexpr double kFarthest = 1e9;
constexpr std::size_t kAnyIndex = 1U << 24U;

class TableWriter : public Statement {
 public:
  TableWriter(Database& database, const MapTable& table)
      : Statement(database, created(database, table)) {}

  /// Begins a row.
  TableWriter& row() {
    add(rows_++);
    return *this;
  }
  void add_all(const auto& values) {
    for (const double value : values) add(value);
  }
  void add_pose(const Pose& pose) {
    add_all(Eigen::Vector3d(pose.translation()));
    add_all(Eigen::Vector4d(Eigen::Quaterniond(pose.linear()).coeffs()));
  }
  void add_reference(int index) { index < 0 ? add_null() : add(index); }

 private:
  static std::string created(Database& database, const MapTable& table) {
    database.execute(
        fmt::format("CREATE TABLE {} (id INTEGER PRIMARY KEY, {})", table.name, table.columns));
    const std::vector<char> marks(std::ranges::count(std::string_view(table.columns), ',') + 2,
                                  '?');
    return fmt::format("INSERT INTO {} VALUES ({})", table.name, fmt::join(marks, ","));
  }

  int rows_ = 0;
};

void write_sessions(const std::vector<Rig>& rigs, Database& database) {
  TableWriter sessions(database, kSessionTable);
  TableWriter cameras(database, kCameraTable);
  for (int session = 0; session < std::ssize(rigs); ++session) {
    const Rig& rig = rigs[session];
    sessions.row().add_text(kSensorWords.at(static_cast<std::size_t>(rig.sensor))).insert();
    const auto add_camera = [&](const Camera& camera, const Pose& camera_from_first) {
      cameras.row().add(session).add_text(kModelWords.at(static_cast<std::size_t>(camera.model)));
      cameras.add(camera.width).add(camera.height);
      cameras.add_all(std::array{camera.fx, camera.fy, camera.cx, camera.cy});
      cameras.add_all(camera.distortion);
      cameras.add_all(camera.rational);
      cameras.add_pose(camera_from_first);
      cameras.insert();
    };
    add_camera(rig.camera, Pose::Identity());
    if (rig.sensor == Sensor::stereo) add_camera(rig.right, rig.right_from_left);
  }
}

void require(bool holds, const char* what) {
  if (!holds) throw BadDatabase(what);
}

class TableRows : public Statement {
 public:
  // Generated columns could yield far more than the file holds, so `budget` counts the bytes down.
  TableRows(const Database& database, const MapTable& table, std::size_t& budget)
      : Statement(database,
                  fmt::format("SELECT rowid, {} FROM {} NOT INDEXED", table.columns, table.name)),
        budget_(budget) {}

  bool next() {
    constexpr std::size_t kLeastRow = 4;  // bytes
    if (!next_row()) return false;
    spend(kLeastRow);
    require(index(kAnyIndex) == rows_++, "rows are missing");
    return true;
  }
  std::string_view blob() {
    const std::string_view read = bytes();
    spend(read.size());
    return read;
  }
  template <std::size_t kCount>
  std::size_t word(const std::array<std::string_view, kCount>& words) {
    const std::size_t found = std::ranges::find(words, blob()) - words.begin();
    require(found < kCount, "a sensor or a lens model is unknown");
    return found;
  }
  int reference() { return is_null() ? -1 : index(kAnyIndex); }
  Eigen::Vector3d vector() { return {real(kFarthest), real(kFarthest), real(kFarthest)}; }
  Eigen::Vector3d direction() {
    Eigen::Vector3d read = vector();
    require(std::abs(read.norm() - 1) < kUnitTolerance, "a direction is not a unit vector");
    return read;
  }
  Pose pose() {
    const Eigen::Translation3d shift(vector());
    const Eigen::Quaterniond turn(Eigen::Vector4d{real(2), real(2), real(2), real(2)});
    require(std::abs(turn.norm() - 1) < kUnitTolerance, "a rotation is not a unit quaternion");
    return shift * turn.normalized();
  }

 private:
  static constexpr double kUnitTolerance = 1e-3;

  void spend(std::size_t count) {
    require(count <= budget_, "its tables hold more than the file");
    budget_ -= count;
  }

  std::size_t& budget_;
  int rows_ = 0;
};

std::vector<Rig> read_sessions(const Database& database, std::size_t& budget) {
  constexpr std::size_t kLongestSide = 1U << 15U;
  std::vector<Rig> rigs;
  TableRows cameras(database, kCameraTable, budget);
  const auto read_camera = [&](Camera& camera) {
    require(cameras.next() && std::cmp_equal(cameras.index(kAnyIndex), rigs.size() - 1),
            "a camera is missing");
    camera = {static_cast<LensModel>(cameras.word(kModelWords)), cameras.index(kLongestSide),
              cameras.index(kLongestSide)};
    for (double* value : {&camera.fx, &camera.fy, &camera.cx, &camera.cy})
      *value = cameras.real(kFarthest);
    for (double& value : camera.distortion) value = cameras.real(kFarthest);
    for (double& value : camera.rational) value = cameras.real(kFarthest);
    return cameras.pose();
  };
  for (TableRows sessions(database, kSessionTable, budget); sessions.next();) {
    Rig& rig = rigs.emplace_back(Rig{static_cast<Sensor>(sessions.word(kSensorWords))});
    read_camera(rig.camera);
    if (rig.sensor == Sensor::stereo) rig.right_from_left = read_camera(rig.right);
    try {
      rig.validate();
    } catch (const InputError& error) {
      throw BadDatabase(error.what());
    }
  }
  return rigs;
}

SavedMap::Landmark read_landmark(TableRows& row) {
  constexpr std::size_t kMostSearches = 256;
  SavedMap::Landmark landmark{row.index(kAnyIndex),
                              {row.direction(), row.real(kFarthest)},
                              static_cast<float>(row.real(kFarthest)),
                              row.index(kMostSearches),
                              row.index(kMostSearches)};
  require(landmark.in_host.w >= 0 && landmark.inverse_depth_sigma >= 0, "a depth is negative");
  const auto rgb = static_cast<unsigned>(row.index(kAnyIndex));
  landmark.rgb = {static_cast<std::uint8_t>(rgb >> 16U), static_cast<std::uint8_t>(rgb >> 8U),
                  static_cast<std::uint8_t>(rgb)};
  landmark.patch = std::make_shared<const Patch>(unpack_patch(row.blob()));
  return landmark;
}

void check_references(const SavedMap& map) {
  const auto is_whole_in = [&](int index, int fragment) {
    return index < std::ssize(map.keyframes) && map.keyframes[index].heir < 0 &&
           map.keyframes[index].fragment == fragment;
  };
  for (const SavedMap::Landmark& landmark : map.landmarks)
    require(landmark.host < std::ssize(map.keyframes), "a landmark's host is missing");
  std::vector<int> last_seen_by(map.landmarks.size(), -1);
  std::vector<bool> has_keyframe(map.fragments.size());
  for (int i = 0; i < std::ssize(map.keyframes); ++i) {
    const SavedMap::Keyframe& keyframe = map.keyframes[i];
    has_keyframe[keyframe.fragment] = true;
    for (const int other : {keyframe.parent, keyframe.heir})
      require(other < 0 || (other != i && is_whole_in(other, keyframe.fragment)),
              "a keyframe's parent or heir is missing");
    require(keyframe.heir < 0 || keyframe.observations.empty(),
            "a keyframe that is gone has observations");
    for (const auto& [landmark, seen] : keyframe.observations) {
      require(std::exchange(last_seen_by[landmark], i) != i &&
                  map.keyframes[map.landmarks[landmark].host].fragment == keyframe.fragment,
              "a landmark is observed twice, or from another fragment");
    }
  }
  require(std::ranges::count(last_seen_by, -1) == 0, "a landmark is never observed");
  require(!has_keyframe.empty() && std::count(has_keyframe.begin(), has_keyframe.end(), false) == 0,
          "a fragment is empty");
}

}  // namespace

void write_tables(const SavedMap& map, Database& database) {
  write_sessions(map.sessions, database);
  TableWriter fragments(database, kFragmentTable);
  for (const SavedFrame& frame : map.fragments) {
    fragments.row().add(frame.is_metric ? 1 : 0);
    for (int axis = 0; axis < 3; ++axis)
      frame.up ? fragments.add((*frame.up)[axis]) : fragments.add_null();
    fragments.insert();
  }
  TableWriter landmarks(database, kLandmarkTable);
  for (const auto& [host, in_host, sigma, searches, finds, rgb, patch] : map.landmarks) {
    landmarks.row().add(host);
    landmarks.add_all(in_host.xyz);
    landmarks.add(in_host.w).add(std::fmin(double{sigma}, kFarthest / 2)).add(searches).add(finds);
    landmarks.add((rgb[0] * 256 + rgb[1]) * 256 + rgb[2]).add_blob(pack_patch(*patch)).insert();
  }
  std::vector<Lens> lenses;
  for (const Rig& rig : map.sessions) lenses.emplace_back(rig.camera);
  TableWriter keyframes(database, kKeyframeTable);
  for (const SavedMap::Keyframe& keyframe : map.keyframes) {
    keyframes.row().add(keyframe.fragment).add(keyframe.session).add(keyframe.time);
    keyframes.add_pose(keyframe.camera_from_world.inverse());
    keyframes.add_reference(keyframe.parent);
    keyframes.add_reference(keyframe.heir);
    keyframes.add_blob(pack_observations(keyframe.observations, lenses[keyframe.session]));
    keyframes.add_blob(pack_descriptions(keyframe.descriptions)).insert();
  }
  TableWriter clouds(database, kCloudTable);
  for (const SavedMap::Cloud& cloud : map.clouds) {
    clouds.row().add(cloud.fragment).add(cloud.voxel);
    clouds.add_all(cloud.viewpoint);
    clouds.add_blob(pack_points(cloud.points)).insert();
  }
}

SavedMap read_tables(const Database& database, std::size_t size) {
  constexpr double kFinestVoxel = 1e-6;
  std::size_t budget = size;
  SavedMap map{read_sessions(database, budget)};
  for (TableRows row(database, kFragmentTable, budget); row.next();) {
    SavedFrame& frame = map.fragments.emplace_back(SavedFrame{row.index(2) == 1});
    if (!row.is_null()) frame.up = row.direction();
  }
  for (TableRows row(database, kLandmarkTable, budget); row.next();)
    map.landmarks.push_back(read_landmark(row));
  std::vector<Lens> lenses;
  for (const Rig& rig : map.sessions) lenses.emplace_back(rig.camera);
  for (TableRows row(database, kKeyframeTable, budget); row.next();) {
    SavedMap::Keyframe& keyframe = map.keyframes.emplace_back(
        SavedMap::Keyframe{row.index(map.fragments.size()), row.index(map.sessions.size()),
                           row.real(std::numeric_limits<double>::max()), row.pose().inverse(),
                           row.reference(), row.reference()});
    keyframe.observations =
        unpack_observations(row.blob(), lenses[keyframe.session], map.landmarks.size());
    keyframe.descriptions = unpack_descriptions(row.blob(), keyframe.observations.size());
  }
  for (TableRows row(database, kCloudTable, budget); row.next();) {
    map.clouds.push_back({row.index(map.fragments.size()), row.real(kFarthest), row.vector(),
                          unpack_points(row.blob())});
    require(map.clouds.back().voxel >= kFinestVoxel, "a voxel has no size");
  }
  check_references(map);
  return map;
}

}  // namespace holdfast
