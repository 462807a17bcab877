#include "holdfast/map/storage/map_writer.hpp"

#include <fmt/format.h>
#include <libdeflate.h>
#include <unistd.h>

#include <fstream>
#include <holdfast/error.hpp>
#include <holdfast/map.hpp>

#include "holdfast/base/system/replace_file.hpp"
#include "holdfast/map/storage/map_file.hpp"

namespace holdfast {
namespace {

namespace fs = std::filesystem;

// Root may write to anything, so the mode is looked at too.
bool is_write_protected(const fs::path& file) {
  constexpr fs::perms kWrite =
      fs::perms::owner_write | fs::perms::group_write | fs::perms::others_write;
  std::error_code unknown;
  return (fs::status(file, unknown).permissions() & kWrite) == fs::perms::none ||
         ::access(file.c_str(), W_OK) != 0;
}

// Gives a file a second name. Where there are no hard links, as on FAT, it is renamed.
void keep_as(const fs::path& file, const fs::path& spare) {
  std::error_code cause;
  fs::remove(spare, cause);
  fs::create_hard_link(file, spare, cause);
  if (cause && cause != std::errc::file_exists) fs::rename(file, spare, cause);
  if (cause) {
    throw std::system_error(
        cause, fmt::format("cannot keep {} as {}", file.string(), spare.filename().string()));
  }
}

std::string shell_word(const fs::path& file) {
  const std::string name = file.string().starts_with('-') ? "./" + file.string() : file.string();
  if (name.find_first_of(" \t\n'\"\\$`!&|;<>()[]{}*?#~") == std::string::npos) return name;
  std::string word = "'";
  for (const char letter : name) word += letter == '\'' ? "'\\''" : std::string(1, letter);
  return word + '\'';
}

// The older map comes first in the command, so that its frame is the result's.
std::string kept_notice(const fs::path& file, const fs::path& kept) {
  return fmt::format(
      "the map that was in {} is kept as {}; to join the two: holdfast map merge {} {} -o {}",
      file.string(), kept.string(), shell_word(kept), shell_word(file), shell_word(file));
}

}  // namespace

std::optional<MapWriter::State> MapWriter::state_of(const fs::path& file) {
  constexpr std::size_t kChunkBytes = 65'536;
  // A pipe would be used up by reading it here.
  if (std::error_code unknown; !fs::is_regular_file(file, unknown)) return std::nullopt;
  std::ifstream stream(file, std::ios::binary);
  State state{.is_protected = is_write_protected(file)};
  std::string chunk(kChunkBytes, 0);
  do {
    stream.read(chunk.data(), kChunkBytes);
    const std::string_view bytes(chunk.data(), stream.gcount());
    if (state.size == 0) state.is_map = begins_as_map(bytes);
    state.size += bytes.size();
    state.crc = libdeflate_crc32(state.crc, bytes.data(), bytes.size());
  } while (stream && state.is_map);
  return stream || stream.eof() ? std::optional(state) : std::nullopt;
}

void MapWriter::will_load(const fs::path& file) {
  if (overwrite_) return;
  if (const auto state = state_of(file)) loaded_[real_file(file)] = *state;
}

MapWriter::Plan MapWriter::plan_for(const fs::path& target) const {
  std::error_code unknown;
  if (!fs::exists(target, unknown)) return {};
  if (!fs::is_regular_file(target, unknown)) return {.obstacle = "it is not a plain file"};
  if (overwrite_) return {};
  const std::optional<State> state = state_of(target);
  if (!state) return {.obstacle = "the file that is there cannot be read"};
  const auto is_among = [&](const States& states) {
    return states.contains(target) && states.at(target) == state;
  };
  if (is_among(written_)) return {};
  // A copy of a read-only map is read-only too. It can be extended, but is not given up.
  if (is_among(loaded_)) return {.keeps = state->is_protected};
  if (state->is_protected) return {.obstacle = "it is write-protected"};
  if (state->size == 0) return {};
  if (!state->is_map) return {.obstacle = "the file that is there is not a Holdfast map"};
  return {.keeps = true};
}

// A name that holds this run's own last save counts as free. Two live runs that save to one file
// would otherwise make two more files every minute.
fs::path MapWriter::spare_name(const fs::path& target) const {
  const auto own = written_.find(target);
  for (int number = 1;; ++number) {
    fs::path name = target.parent_path() / fmt::format("{}.{}{}", target.stem().string(), number,
                                                       target.extension().string());
    std::error_code unknown;
    const fs::file_status status = fs::symlink_status(name, unknown);
    if (!fs::exists(status)) return name;
    if (own != written_.end() && fs::is_regular_file(status) && !written_.contains(name) &&
        fs::file_size(name, unknown) == own->second.size && state_of(name) == own->second)
      return name;
  }
}

void MapWriter::prepare(const fs::path& file) const {
  const auto refuse = [&](const std::string& cause) {
    throw InputError(fmt::format("cannot save a map as {}: {}", file.string(), cause));
  };
  std::error_code cause;
  fs::create_directories(fs::absolute(file, cause).parent_path(), cause);
  if (cause) refuse(cause.message());
  const fs::path target = real_file(file);
  if (::access(target.parent_path().c_str(), W_OK) != 0)
    refuse(std::generic_category().message(errno));
  if (const std::string obstacle = plan_for(target).obstacle; !obstacle.empty()) {
    refuse(obstacle + "; choose another name" +
           (fs::is_regular_file(target, cause) ? ", or pass --overwrite" : ""));
  }
}

std::string MapWriter::write(const SavedMap& map, const fs::path& file) {
  const std::string bytes = encode_map(map);
  // A file that could not be loaded must never replace one that can.
  static_cast<void>(decode_map(bytes, "the map for " + file.string()));
  const fs::path target = real_file(file);
  Plan plan;
  fs::path spare;
  replace_file(file, bytes, [&] {
    plan = plan_for(target);
    if (plan.keeps || !plan.obstacle.empty()) spare = spare_name(target);
    if (plan.keeps) keep_as(target, spare);
    return plan.obstacle.empty() ? target : spare;
  });
  if (std::error_code unknown; !spare.empty() && !fs::is_symlink(file, unknown))
    spare = file.parent_path() / spare.filename();
  if (!plan.obstacle.empty()) {
    throw std::system_error(std::make_error_code(std::errc::file_exists),
                            fmt::format("the map is saved as {}, and not as {}, since {}",
                                        spare.string(), file.string(), plan.obstacle));
  }
  written_[target] = {bytes.size(), libdeflate_crc32(0, bytes.data(), bytes.size()), true,
                      is_write_protected(target)};
  return plan.keeps ? kept_notice(file, spare) : "";
}

void prepare_map_file(const fs::path& file, bool overwrite) { MapWriter(overwrite).prepare(file); }

std::string failure_to_save(const fs::path& file, const std::function<void()>& step) {
  try {
    step();
    return {};
  } catch (const InputError& error) {
    return error.what();
  } catch (const std::bad_alloc&) {
    return "cannot write " + file.string() + ": out of memory";
  } catch (const std::exception& error) {
    const std::string cause = error.what();
    const bool names_file = cause.find(file.string()) != std::string::npos;
    return names_file ? cause : "cannot write " + file.string() + ": " + cause;
  }
}

}  // namespace holdfast
