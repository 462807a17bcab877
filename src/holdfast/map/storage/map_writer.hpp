#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>

namespace holdfast {

struct SavedMap;

/// Writes the map files of one run, and destroys no file that the run neither loaded as it now is,
/// nor wrote. One thread uses it at a time.
class MapWriter {
 public:
  /// With `overwrite`, any file is replaced, and none is kept.
  explicit MapWriter(bool overwrite) : overwrite_(overwrite) {}

  /// Call just before loading a file. If it changes in between, it then counts as another's.
  void will_load(const std::filesystem::path& file);

  /// Makes the file's folder, and throws InputError unless a map can and may be written there.
  void prepare(const std::filesystem::path& file) const;

  /// The file has either all of the old content or all of the new, whenever the power is cut.
  /// Returns a notice if the old content was kept under another name, and else an empty string.
  ///
  /// Throws std::system_error. If that is for a file that prepare() would now refuse, the map has
  /// been saved under another name, which the message gives.
  std::string write(const SavedMap& map, const std::filesystem::path& file);

 private:
  // What a file was like at one moment. Of one that is no map, only the start is looked at.
  struct State {
    std::uint64_t size = 0;
    std::uint32_t crc = 0;
    bool is_map = false;
    bool is_protected = false;

    bool operator==(const State&) const = default;
  };
  using States = std::map<std::filesystem::path, State>;  // by real path

  struct Plan {
    bool keeps = false;
    std::string obstacle;  // why the file must be left alone, if it must
  };

  [[nodiscard]] static std::optional<State> state_of(const std::filesystem::path& file);
  [[nodiscard]] Plan plan_for(const std::filesystem::path& target) const;
  [[nodiscard]] std::filesystem::path spare_name(const std::filesystem::path& target) const;

  bool overwrite_;
  States loaded_;
  States written_;
};

/// Runs a step of saving `file`. Returns why it failed, whatever it threw, or an empty string.
[[nodiscard]] std::string failure_to_save(const std::filesystem::path& file,
                                          const std::function<void()>& step);

}  // namespace holdfast
