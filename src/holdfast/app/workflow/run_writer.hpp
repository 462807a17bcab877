#pragma once

#include "holdfast/app/report/thumbnails.hpp"
#include "holdfast/app/workflow/failures.hpp"
#include "holdfast/app/workflow/run.hpp"
#include "holdfast/io/export/keyframe_images.hpp"
#include "holdfast/io/export/output_folder.hpp"

namespace holdfast {

/// The paths that a run reads. Clearing the output folder must spare them, even if an earlier run
/// wrote them there.
[[nodiscard]] std::vector<std::filesystem::path> inputs_of(const std::filesystem::path& input,
                                                           const RunSettings& settings);

/// Writes the files of one run: some as frames come, the others at the end.
class RunWriter {
 public:
  /// `run` needs only its input, settings and source. Throws InputError for an unusable folder.
  RunWriter(const std::filesystem::path& output, const RunRecord& run,
            const std::map<std::string, std::string>& extra_files);

  void add_frame(const Frame& frame, const TrackedFrame& tracked);
  /// Tries every file, and keeps `run.errors` up to date. Returns the report's path, or an empty
  /// one if it could not be written.
  std::filesystem::path write_results(RunRecord& run, const Notify& notify, Failures& failures);

 private:
  void write_fragments(const Results& results, const Notify& notify);
  void write_exports(const RunRecord& run, const Notify& notify, Failures& failures);

  OutputFolder folder_;
  AppendedFile online_;
  AppendedFile odometry_;
  std::optional<AppendedFile> localized_;
  std::optional<KeyframeImages> keyframe_images_;
  cv::Mat empty_mask_;  ///< has pixels only if masks are saved
  ThumbnailReel thumbnails_;
  int frames_ = 0;
};

}  // namespace holdfast
