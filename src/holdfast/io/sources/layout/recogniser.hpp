#pragma once

#include "holdfast/io/sources/layout/layout.hpp"

namespace holdfast {

using Paths = std::vector<std::filesystem::path>;

/// The images in a folder, or else in its data/.
[[nodiscard]] Paths images_in(const std::optional<std::filesystem::path>& folder);

/// Moves the files whose names hold `word` out of `files`, if they are at least a quarter of them
/// but not all.
[[nodiscard]] Paths take_named(Paths& files, std::string_view word);

/// The steps that all layouts share, carried out according to the user's options.
class Recogniser {
 public:
  Recogniser(const SourceOptions& options, const Notify& notify)
      : options_(options), notify_(notify) {}

  /// The rows of a list of images, whose paths are relative to `folder`.
  [[nodiscard]] ListedFiles read_list(const std::filesystem::path& list,
                                      const std::filesystem::path& folder) const;

  [[nodiscard]] bool wants(Sensor sensor) const {
    return options_.stored_sensor().value_or(sensor) == sensor;
  }

  /// Times the files by their names, else by `times_file`, else by a frame rate.
  [[nodiscard]] FileList timed(const Paths& files,
                               const std::optional<std::filesystem::path>& times_file,
                               double usual_fps) const;

  /// Adds `files` as the depth or right images. Does nothing if the layout has partners already, or
  /// that sensor is not wanted.
  void add_partners(Layout& layout, Sensor sensor, const Paths& files) const;

 private:
  [[nodiscard]] FileList timed_by_file(Paths files, const std::filesystem::path& times_file) const;

  const SourceOptions& options_;
  const Notify& notify_;
};

}  // namespace holdfast
