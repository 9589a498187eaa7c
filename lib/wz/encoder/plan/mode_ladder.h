// When a camera steps down from Wyner-Ziv frames to key frames alone, and when it tries them again.
#pragma once

#include <cstdint>

#include "wz/encoder/plan/fallback_reason.h"
#include "wz/encoder/plan/peers.h"
#include "wz/encoder/rate/demand.h"

namespace wz {

/// Only trying again can tell when a trouble has passed. So the camera rests on the lower rung for
/// a while, and for twice as long if the trouble soon comes back. Times are frame numbers.
class ModeLadder {
 public:
  void note(const Peers& peers);
  void note(const Demand& demand, int64_t now);

  /// Why frames between are out of use, if they are.
  [[nodiscard]] FallbackReason setback(int64_t now) const {
    return now < rest_until_ ? reason_ : FallbackReason::kNone;
  }

 private:
  void step_down(FallbackReason reason, int64_t now);

  Demand unjudged_;
  FallbackReason reason_ = FallbackReason::kNone;
  int rest_ = 0;
  int64_t rest_until_ = 0;
};

}  // namespace wz
