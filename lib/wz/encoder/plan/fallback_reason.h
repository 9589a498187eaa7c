// Why a camera sends more H.264 than its profile would.
#pragma once

#include <cstdint>

namespace wz {

enum class FallbackReason : uint8_t {
  kNone,
  kPredictionFails,  ///< Wyner-Ziv frames cost more than key frames.
  kBusyDecoder,      ///< One cannot keep up with Wyner-Ziv frames.
  kOldDecoder,       ///< One cannot read the light profile.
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
    case FallbackReason::kOldDecoder:
      return "old-decoder";
  }
  return "none";
}

}  // namespace wz
