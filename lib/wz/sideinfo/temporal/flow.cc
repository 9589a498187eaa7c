#include "wz/sideinfo/temporal/flow.h"

#include "wz/sideinfo/motion/matching.h"

namespace wz {

std::optional<Hypothesis> FlowPredictor::predict(const PredictionJob& job) {
  const Pyramid past(job.past);
  const Pyramid future(job.future);
  const BlockSearch forward(past, future, job.wanted, motion_range(job));
  const BlockSearch backward(future, past, job.wanted, motion_range(job));
  const std::vector<Track> tracks =
      collect_tracks(job.wanted, [&](Offset corner, std::vector<Track>& found) {
        // Each block is followed from one reference. From both, it saves under 1% of the bits.
        const Source from = is_white(corner) ? kPast : kFuture;
        found.push_back(
            steady_track(job, from, corner, (from == kPast ? forward : backward).match(corner)));
      });
  return densify(job, {&job.past, &job.future}, tracks);
}

}  // namespace wz
