#include "wz/encoder/plan/mode_ladder.h"

#include <algorithm>
#include <utility>

namespace wz {
namespace {

constexpr int kShortestRest = 48;
// A rung that has worked for this long starts again from the shortest rest.
constexpr int kForgiven = 192;
constexpr int kFramesJudged = 6;

}  // namespace

void ModeLadder::Rest::begin(FallbackReason why, int64_t now) {
  if (now < until) return;  // What failed was sent before this rest began.
  length = now - until > kForgiven ? kShortestRest : std::clamp(2 * length, kShortestRest, longest);
  until = now + length;
  reason = why;
}

void ModeLadder::note(const Peers& peers) {
  if (!peers.overloaded_at) return;
  anchors_.begin(FallbackReason::kBusyDecoder, *peers.overloaded_at);
  anchors_.reason = FallbackReason::kBusyDecoder;
}

void ModeLadder::note(const Demand& demand, int64_t now) {
  if ((unjudged_.anchors += demand.anchors).frames >= kFramesJudged)
    judge_anchors(std::exchange(unjudged_.anchors, {}), now);
  // Frames between anchors have no key frame to be compared with.
  if (demand.interpolated.yardstick_bytes > 0 &&
      (unjudged_.interpolated += demand.interpolated).frames >= kFramesJudged)
    judge_frames_between(std::exchange(unjudged_.interpolated, {}), now);
}

// Anchors fail where much is active, and parity saves next to nothing over coding the indices with
// no side information.
void ModeLadder::judge_anchors(const Demand::Sums& anchors, int64_t now) {
  constexpr double kLeastActive = 0.25;
  constexpr double kMostParity = 0.95;
  constexpr double kLeastTellingBytes = 500;  // In shorter codewords, overheads hide the saving.
  if (anchors.share_active > kLeastActive * anchors.frames &&
      anchors.yardstick_bytes > kLeastTellingBytes * anchors.frames &&
      anchors.parity_bytes > kMostParity * anchors.yardstick_bytes)
    anchors_.begin(FallbackReason::kPredictionFails, now);
}

// Where much is active and the parity outgrows a key frame, H.264 alone is better and smaller.
// With few blocks active, it would cost the camera too much more.
void ModeLadder::judge_frames_between(const Demand::Sums& frames, int64_t now) {
  constexpr double kLeastActive = 0.2;
  constexpr double kMostParity = 1.1;
  // Side views tell what no key frame foretells, so the next one would be no smaller than the last.
  constexpr double kMostParityWithViews = 1.8;
  if (frames.share_active > kLeastActive * frames.frames &&
      frames.parity_bytes > (frames.helped_by_views > 0 ? kMostParityWithViews : kMostParity) *
                                frames.yardstick_bytes) {
    frames_between_.begin(FallbackReason::kPredictionFails, now);
  } else if (now >= frames_between_.until) {
    frames_between_.length = 0;
  }
}

// Repairs do not keep up where most anchors bring new damage.
void ModeLadder::note_anchor(bool repairs_damage, int64_t now) {
  constexpr float kMemory = 12;
  constexpr float kMostDamageRate = 0.6F;
  damage_rate_ += ((repairs_damage ? 1.F : 0.F) - damage_rate_) / kMemory;
  if (damage_rate_ <= kMostDamageRate) return;
  damage_rate_ = 0;
  anchors_.begin(FallbackReason::kLastingDamage, now);
}

Setbacks ModeLadder::at(int64_t now) const {
  const FallbackReason anchors = anchors_.at(now);
  return {anchors, anchors == FallbackReason::kBusyDecoder ? anchors : frames_between_.at(now)};
}

}  // namespace wz
