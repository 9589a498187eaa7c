#include "wz/encoder/plan/mode_ladder.h"

#include <algorithm>
#include <utility>

namespace wz {

void ModeLadder::step_down(FallbackReason reason, int64_t now) {
  constexpr int kShortestRest = 48;
  constexpr int kLongestRest = 16 * kShortestRest;
  // After working for this long, it starts again from the shortest rest.
  constexpr int kForgiven = 4 * kShortestRest;
  if (now < rest_until_) return;  // What failed was sent before this rest began.
  rest_ = now - rest_until_ > kForgiven ? kShortestRest
                                        : std::clamp(2 * rest_, kShortestRest, kLongestRest);
  rest_until_ = now + rest_;
  reason_ = reason;
}

void ModeLadder::note(const Peers& peers) {
  if (peers.overloaded_at) step_down(FallbackReason::kBusyDecoder, *peers.overloaded_at);
}

// Where much is active and a frame between outgrows a key frame, H.264 alone is better and smaller.
// With few blocks active, it would cost the camera too much more.
void ModeLadder::note(const Demand& demand, int64_t now) {
  constexpr int kFramesJudged = 6;
  constexpr double kLeastActive = 0.2;
  constexpr double kMostBytes = 1.1;
  // Side views tell what no key frame foretells, so the next one would be no smaller than the last.
  constexpr double kMostBytesWithViews = 1.8;
  if (demand.key_bytes == 0 || (unjudged_ += demand).frames < kFramesJudged) return;
  const Demand sums = std::exchange(unjudged_, {});
  if (sums.share_active > kLeastActive * sums.frames &&
      sums.bytes > (sums.helped_by_views > 0 ? kMostBytesWithViews : kMostBytes) * sums.key_bytes)
    step_down(FallbackReason::kPredictionFails, now);
}

}  // namespace wz
