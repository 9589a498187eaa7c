// When a camera steps down to a mode with more H.264, and when it tries the better one again.
#pragma once

#include <cstdint>

#include "wz/encoder/plan/fallback_reason.h"
#include "wz/encoder/plan/peers.h"
#include "wz/encoder/rate/demand.h"

namespace wz {

/// Why each rung of the ladder is out of use. Below them both are key frames alone.
struct Setbacks {
  FallbackReason anchors = FallbackReason::kNone;
  FallbackReason frames_between = FallbackReason::kNone;
};

/// Only trying again can tell when a trouble has passed. So a rung that fails rests for a while,
/// and for twice as long if it soon fails again. Times are frame numbers.
class ModeLadder {
 public:
  void note(const Peers& peers);
  void note(const Demand& demand, int64_t now);
  void note_anchor(bool repairs_damage, int64_t now);

  [[nodiscard]] Setbacks at(int64_t now) const;

 private:
  struct Rest {
    int longest;
    int length = 0;
    int64_t until = 0;
    FallbackReason reason = FallbackReason::kNone;

    void begin(FallbackReason why, int64_t now);
    [[nodiscard]] FallbackReason at(int64_t now) const {
      return now < until ? reason : FallbackReason::kNone;
    }
  };

  void judge_anchors(const Demand::Sums& anchors, int64_t now);
  void judge_frames_between(const Demand::Sums& frames, int64_t now);

  Rest anchors_{768};
  Rest frames_between_{384};
  Demand unjudged_;
  float damage_rate_ = 0;
};

}  // namespace wz
