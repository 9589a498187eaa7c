// Decides whether a light camera closes its groups with anchors, or falls back to H.264.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>

#include "wz/encoder/rate/demand.h"
#include "wz/encoder/rate/fallback_reason.h"
#include "wz/protocol/feedback.h"

namespace wz {

/// Times are frame numbers. note(Report) may be called from any thread.
class AnchorGate {
 public:
  /// A decoder reports twice a second. After five reports in a row are missed, it is taken to have
  /// left.
  void set_frame_rate(Fraction frame_rate);

  void note(const Report& report, int64_t now);
  void note(const Demand& demand, int64_t now);
  void note_anchor(bool repairs_damage, int64_t now);

  [[nodiscard]] bool ever_heard() const;
  [[nodiscard]] FallbackReason reason(int64_t now) const;
  /// Whether a decoder has of late been too busy for any Wyner-Ziv frames, in whatever profile.
  [[nodiscard]] bool spares_decoder(int64_t now) const;
  /// Whether there is a decoder, and each knows the 8x8 transform.
  [[nodiscard]] bool all_read_8x8(int64_t now) const;
  /// Whether there is a decoder, and each reads frames that end with a check.
  [[nodiscard]] bool all_read_checks(int64_t now) const;
  /// The passes that an anchor may have.
  [[nodiscard]] int passes() const;

 private:
  [[nodiscard]] bool recent(std::optional<int64_t> frame, int64_t now) const {
    return frame && now - *frame <= silence_;
  }
  void rest(FallbackReason reason, int64_t now);

  mutable std::mutex mutex_;
  int64_t silence_ = 0;
  std::optional<int64_t> last_heard_;
  std::optional<int64_t> last_old_decoder_;
  std::optional<int64_t> last_without_checks_;
  std::optional<int64_t> last_without_time_;
  int passes_ = kMaxPasses;
  Demand recent_;
  float damage_rate_ = 0;
  // Only trying again can tell when these troubles have passed.
  FallbackReason resting_for_ = FallbackReason::kNone;
  int64_t rest_until_ = 0;
  int rest_ = 0;
};

}  // namespace wz
