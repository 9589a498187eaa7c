#include "wz/encoder/anchor/anchor_gate.h"

#include <algorithm>

namespace wz {
namespace {

using namespace std::chrono_literals;

constexpr Duration kSilence = 2750ms;
// A file's camera runs up to two groups ahead of the reports.
constexpr int64_t kLeastSilence = int64_t{3} * kMaxGop;
constexpr int kShortestRest = 48;
constexpr int kLongestRest = 16 * kShortestRest;

// Predictions fail where much is active, and parity saves next to nothing over coding the indices
// with no side information.
constexpr int kAnchorsJudged = 6;
constexpr double kLeastActive = 0.25;
constexpr double kMostParity = 0.95;
constexpr double kLeastTellingBytes = 500;  // In shorter codewords, overheads hide the saving.

// Repairs do not keep up where most anchors bring new damage.
constexpr float kDamageMemory = 12;
constexpr float kMostDamageRate = 0.6F;

}  // namespace

void AnchorGate::set_frame_rate(Fraction frame_rate) {
  const std::lock_guard lock(mutex_);
  silence_ = std::max<int64_t>(kSilence / frame_interval(frame_rate), kLeastSilence);
}

void AnchorGate::note(const Report& report, int64_t now) {
  const std::lock_guard lock(mutex_);
  last_heard_ = now;
  if (report.overloaded) {
    rest(FallbackReason::kBusyDecoder, now);
    resting_for_ = FallbackReason::kBusyDecoder;
  }
  if (report.revision == 0) last_without_checks_ = now;
  if (!report.anchor_passes) {
    last_old_decoder_ = now;
  } else if (*report.anchor_passes == 0) {
    last_without_time_ = now;
  } else {
    passes_ = *report.anchor_passes;
  }
}

void AnchorGate::note(const Demand& demand, int64_t now) {
  const std::lock_guard lock(mutex_);
  if ((recent_ += demand).anchors.frames < kAnchorsJudged) return;
  const Demand::Sums& anchors = recent_.anchors;
  if (anchors.share_active > kLeastActive * anchors.frames &&
      anchors.yardstick_bytes > kLeastTellingBytes * anchors.frames &&
      anchors.parity_bytes > kMostParity * anchors.yardstick_bytes) {
    rest(FallbackReason::kPredictionFails, now);
  }
  recent_ = {};
}

void AnchorGate::note_anchor(bool repairs_damage, int64_t now) {
  const std::lock_guard lock(mutex_);
  damage_rate_ += ((repairs_damage ? 1.F : 0.F) - damage_rate_) / kDamageMemory;
  if (damage_rate_ <= kMostDamageRate) return;
  damage_rate_ = 0;
  rest(FallbackReason::kLastingDamage, now);
}

// Each rest that soon follows another is twice as long.
void AnchorGate::rest(FallbackReason reason, int64_t now) {
  if (now < rest_until_) return;
  rest_ = now - rest_until_ > kLongestRest / 4 ? kShortestRest
                                               : std::clamp(2 * rest_, kShortestRest, kLongestRest);
  rest_until_ = now + rest_;
  resting_for_ = reason;
}

bool AnchorGate::ever_heard() const {
  const std::lock_guard lock(mutex_);
  return last_heard_.has_value();
}

FallbackReason AnchorGate::reason(int64_t now) const {
  const std::lock_guard lock(mutex_);
  if (!recent(last_heard_, now)) return FallbackReason::kNoDecoder;
  if (recent(last_old_decoder_, now)) return FallbackReason::kOldDecoder;
  if (last_without_time_ && now - *last_without_time_ <= silence_ / 2)
    return FallbackReason::kLongRoundTrip;
  return now < rest_until_ ? resting_for_ : FallbackReason::kNone;
}

bool AnchorGate::spares_decoder(int64_t now) const {
  const std::lock_guard lock(mutex_);
  return now < rest_until_ && resting_for_ == FallbackReason::kBusyDecoder;
}

bool AnchorGate::all_read_8x8(int64_t now) const {
  const std::lock_guard lock(mutex_);
  return recent(last_heard_, now) && !recent(last_old_decoder_, now);
}

bool AnchorGate::all_read_checks(int64_t now) const {
  const std::lock_guard lock(mutex_);
  return recent(last_heard_, now) && !recent(last_without_checks_, now);
}

int AnchorGate::passes() const {
  const std::lock_guard lock(mutex_);
  return passes_;
}

}  // namespace wz
