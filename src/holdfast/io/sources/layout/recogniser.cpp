#include "holdfast/io/sources/layout/recogniser.hpp"

#include <fmt/format.h>

#include "holdfast/io/files/folder.hpp"
#include "holdfast/io/files/text.hpp"
#include "holdfast/io/files/times.hpp"

namespace holdfast {

namespace fs = std::filesystem;

namespace {

// If so, the images may be a selection, whose rows in a list of times are not the first ones.
bool skips_numbers(const Paths& files) {
  return number_in_name(files.back()).value_or(0) - number_in_name(files.front()).value_or(0) >=
         static_cast<double>(files.size());
}

}  // namespace

Paths images_in(const std::optional<fs::path>& folder) {
  if (!folder) return {};
  const Paths images = Folder(*folder).images();
  return images.empty() ? Folder(*folder / "data").images() : images;
}

Paths take_named(Paths& files, std::string_view word) {
  const auto is_named = [&](const fs::path& file) {
    return lower_case(file.stem().string()).find(word) != std::string::npos;
  };
  Paths taken;
  std::ranges::copy_if(files, std::back_inserter(taken), is_named);
  if (taken.size() == files.size() || 4 * taken.size() < files.size()) return {};
  std::erase_if(files, is_named);
  return taken;
}

ListedFiles Recogniser::read_list(const fs::path& list, const fs::path& folder) const {
  return parse_file_list(read_text(list), list.string(), folder, notify_);
}

FileList Recogniser::timed_by_file(Paths files, const fs::path& times_file) const {
  const std::string name = times_file.string();
  const std::string folder = files.front().parent_path().string();
  bool is_cut_short = false;
  const std::vector<double> times =
      parse_times(read_text(times_file), name, [&](const std::string& warning) {
        is_cut_short = true;
        notify_(warning);
      });
  if (is_cut_short && times.size() < files.size() && !skips_numbers(files)) {
    notify_(fmt::format("{}: left out the last {} of the images, which have no time", folder,
                        files.size() - times.size()));
    files.resize(times.size());
  }
  FileList list = timed_by_row(files, times, name);
  if (times.size() > files.size()) {
    notify_(fmt::format("{} has {} times, but {} holds only {} images", name, times.size(), folder,
                        files.size()));
  }
  return list;
}

FileList Recogniser::timed(const Paths& files, const std::optional<fs::path>& times_file,
                           double usual_fps) const {
  const std::string folder = files.front().parent_path().string();
  FileList list = timed_by_name(files);
  if (list.empty() && times_file) {
    list = timed_by_file(files, *times_file);
  } else if (list.empty()) {
    const double fps = options_.fps.value_or(usual_fps);
    if (!options_.fps)
      notify_(fmt::format(
          "the names in {} are not times: assuming {:g} frames a second (set --fps)", folder, fps));
    for (const fs::path& file : files)
      list.push_back({static_cast<double>(list.size()) / fps, file});
    return list;
  } else if (list.size() < files.size()) {
    notify_(fmt::format("{}: left out {} of the images, whose names are not times", folder,
                        files.size() - list.size()));
  }
  if (options_.fps) notify_(fmt::format("--fps is not used: {} has its own times", folder));
  return list;
}

void Recogniser::add_partners(Layout& layout, Sensor sensor, const Paths& files) const {
  if (files.empty() || !wants(sensor) || !layout.partners.empty()) return;
  layout.sensor = sensor;
  layout.partners = timed_by_name(files);
  if (layout.partners.empty()) layout.partners = timed_like(layout.images, files);
}

}  // namespace holdfast
