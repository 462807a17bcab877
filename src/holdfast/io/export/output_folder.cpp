#include "holdfast/io/export/output_folder.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <holdfast/error.hpp>
#include <set>
#include <system_error>
#include <utility>

namespace holdfast {
namespace {

namespace fs = std::filesystem;

constexpr const char* kListName = ".holdfast-files";
constexpr const char* kPartialSuffix = ".partial";

bool is_within(const fs::path& path, const fs::path& folder) {
  std::error_code no_such_path;
  const fs::path relative = fs::relative(path, folder, no_such_path);
  return !relative.empty() && *relative.begin() != "..";
}

// The listed files, plus the standard result names, in case the folder was copied without its list.
std::set<std::string> earlier_results(const fs::path& root) {
  std::set<std::string> names{"trajectory.txt", "keyframes.txt", "online.txt", "frames.csv",
                              "summary.json",   "sparse.ply",    "dense.ply",  "report.html",
                              "odometry.txt",   "localized.txt"};
  std::error_code absent;
  for (const auto& entry : fs::directory_iterator(root / "fragments", absent)) {
    const std::string stem = entry.path().stem().string();
    if (entry.path().extension() == ".txt" &&
        stem.find_first_not_of("0123456789") == std::string::npos) {
      names.insert("fragments/" + stem + ".txt");
    }
  }
  std::ifstream list(root / kListName);
  for (std::string name; std::getline(list, name);) {
    const fs::path path(name);
    if (!name.empty() && path.is_relative() && std::ranges::count(path, "..") == 0) {
      names.insert(name);
    }
  }
  return names;
}

void remove_result(const fs::path& root, const fs::path& name) {
  if (fs::is_directory(root / name)) return;
  fs::remove(root / name);
  fs::remove((root / name) += kPartialSuffix);
  // rmdir leaves a folder that still holds files, and a link that the user put in its place.
  fs::path folder = name.parent_path();
  while (!folder.empty() && ::rmdir((root / folder).c_str()) == 0) folder = folder.parent_path();
}

// Adds the results in claimed folders, which have lists of their own.
std::set<std::string> earlier_results_within(const fs::path& root) {
  std::set<std::string> names = earlier_results(root);
  for (const fs::path name : earlier_results(root)) {
    if (name.filename() != kListName || !name.has_parent_path()) continue;
    for (const std::string& inner : earlier_results(root / name.parent_path())) {
      names.insert((name.parent_path() / inner).string());
    }
  }
  return names;
}

}  // namespace

AppendedFile::AppendedFile(const fs::path& path, fs::path shown_as)
    : shown_as_(std::move(shown_as)) {
  if (shown_as_.empty()) shown_as_ = path;
  descriptor_ = ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail(errno);
}

AppendedFile::~AppendedFile() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

void AppendedFile::append(std::string_view bytes) {
  for (std::string_view rest = bytes; !rest.empty();) {
    const ssize_t written = ::write(descriptor_, rest.data(), rest.size());
    if (written >= 0) {
      rest.remove_prefix(written);
    } else if (const int cause = errno; cause != EINTR) {
      // Half a line would be read as a wrong number.
      [[maybe_unused]] const int ignored = ::ftruncate(descriptor_, static_cast<off_t>(size_));
      fail(cause);
    }
  }
  size_ += bytes.size();
}

void AppendedFile::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0) fail(errno);
}

void AppendedFile::fail(int cause) const {
  throw std::system_error(cause, std::generic_category(), "cannot write " + shown_as_.string());
}

OutputFolder::OutputFolder(const fs::path& root, const std::vector<fs::path>& in_use)
    : root_(root) {
  try {
    fs::create_directories(root);
    std::string kept;
    for (const std::string& name : earlier_results_within(root)) {
      const auto holds = [&](const fs::path& used) {
        return !used.empty() && !is_within(root, used) && is_within(root / name, used);
      };
      if (std::ranges::any_of(in_use, holds)) {
        kept += name + '\n';
      } else {
        remove_result(root, name);
      }
    }
    list_.emplace(root / kListName);
    list_->append(kept);
  } catch (const std::system_error& error) {
    throw InputError(fmt::format("cannot write to the output folder {}: {}; choose another with -o",
                                 root.string(), error.code().message()));
  }
}

fs::path OutputFolder::claim(const std::string& name) {
  // A name with a newline is not listed, since its second line would be read as another file.
  if (name.find('\n') == std::string::npos) list_->append(name + '\n');
  fs::path path = root_ / name;
  fs::create_directories(path.parent_path());
  return path;
}

fs::path OutputFolder::claim_folder(const std::string& name) {
  return claim(name + '/' + kListName).parent_path();
}

void OutputFolder::write(const std::string& name, std::string_view bytes) {
  const fs::path path = claim(name);
  const fs::path partial = fs::path(path) += kPartialSuffix;
  try {
    AppendedFile file(partial, path);
    file.append(bytes);
    file.close();
    fs::rename(partial, path);
  } catch (const std::system_error&) {
    std::error_code ignored;
    fs::remove(partial, ignored);
    throw;
  }
}

}  // namespace holdfast
