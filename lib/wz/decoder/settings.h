// What a decoder's user may choose.
#pragma once

#include <cstdint>

namespace wz {

enum class NoiseModelKind : uint8_t { kAdaptive, kBand, kCoefficient };

enum class Show : uint8_t { kDecoded, kSideInfo, kConfidence, kSources, kBlocks };

struct DecoderSettings {
  NoiseModelKind noise_model = NoiseModelKind::kAdaptive;
  /// Whether side information is improved from the bands already decoded.
  bool refine = true;
  /// Shows only the key frames, each as soon as it arrives, and sends no feedback.
  bool key_frames_only = false;
  /// For each frame, besides those that repeat a lost request. Negative for as many as there is
  /// time for.
  int max_round_trips = -1;
  /// Changes only the pictures that come out, and nothing that is decoded.
  Show show = Show::kDecoded;
};

}  // namespace wz
