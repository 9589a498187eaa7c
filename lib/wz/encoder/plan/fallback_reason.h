// Why a camera sends more H.264 than its profile would.
#pragma once

#include <cstdint>

namespace wz {

enum class FallbackReason : uint8_t {
  kNone,
  kPredictionFails,  ///< Parity costs about what coding with no side information would.
  kBusyDecoder,      ///< One cannot keep up with Wyner-Ziv frames.
  // The rest are the light profile's.
  kNoDecoder,      ///< None has reported of late.
  kOldDecoder,     ///< One knows no anchors.
  kLongRoundTrip,  ///< An anchor's round trips do not fit into its time.
  kLastingDamage,  ///< Anchors are lost or fail faster than they are repaired.
};

/// As in the statistics.
constexpr const char* name_of(FallbackReason reason) {
  switch (reason) {
    case FallbackReason::kNone:
      break;
    case FallbackReason::kPredictionFails:
      return "prediction-fails";
    case FallbackReason::kBusyDecoder:
      return "busy-decoder";
    case FallbackReason::kNoDecoder:
      return "no-decoder";
    case FallbackReason::kOldDecoder:
      return "old-decoder";
    case FallbackReason::kLongRoundTrip:
      return "long-round-trip";
    case FallbackReason::kLastingDamage:
      return "lasting-damage";
  }
  return "none";
}

}  // namespace wz
