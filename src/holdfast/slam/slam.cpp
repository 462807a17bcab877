#include <holdfast/slam.hpp>

#include "holdfast/slam/pipeline.hpp"
#include "holdfast/slam/thread_executor.hpp"

namespace holdfast {

class Slam::Pipeline : public holdfast::Pipeline {
 public:
  using holdfast::Pipeline::Pipeline;
};

Slam::Slam(const Rig& rig, const Options& options, std::shared_ptr<Segmenter> segmenter) {
  rig.validate();
  options.validate();
  pipeline_ =
      std::make_unique<Pipeline>(rig, options, std::move(segmenter),
                                 options.threads == 1 ? serial_executor() : thread_executor());
}

Slam::Slam(Slam&&) noexcept = default;
Slam& Slam::operator=(Slam&&) noexcept = default;
Slam::~Slam() = default;

TrackedFrame Slam::track(const Frame& frame) { return pipeline_->track(frame); }

void Slam::add_imu(const ImuSample& sample) { pipeline_->add_imu(sample); }

Results Slam::snapshot() const { return pipeline_->snapshot(); }

Results Slam::sparse_snapshot() const { return pipeline_->snapshot(false); }

Results Slam::sparse_snapshot(int max_frames) const {
  if (max_frames < 1) throw InputError("max_frames must be at least 1");
  return pipeline_->snapshot(false, max_frames);
}

std::string Slam::save_map(const std::filesystem::path& file) const {
  return pipeline_->save_map(file);
}

Results Slam::finish() { return pipeline_->finish(); }

}  // namespace holdfast
