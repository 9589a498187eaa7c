// What a camera's user may choose.
#pragma once

#include <cstdint>

#include "wz/channel/channel_code.h"
#include "wz/transform/plane_schedule.h"

namespace wz {

enum class Profile : uint8_t {
  kLive,     ///< Predicted key frames, skipped blocks, and the coefficients that a decoder chooses.
  kClassic,  ///< The papers': intra key frames, and every block under a quantiser matrix.
  kLight,    ///< Wyner-Ziv anchors in place of key frames, so that x264 runs only for an IDR.
};

inline constexpr int kMaxQp = 51;
inline constexpr int kMaxBitrate = 1'000'000;

struct EncoderSettings {
  int qp = 27;
  int bitrate = 0;         ///< In kbit/s. If it is set, `qp` is not used.
  int idr_interval = 300;  ///< In frames; 0 for IDRs only on request.
  Profile profile = Profile::kLive;
  CodeId code = CodeId::kLdpca;
  /// Without it, all parity is sent with each frame, at the camera's own estimate.
  bool feedback = true;
  /// Whether to send more key frames while predictions fail.
  bool fallback = true;
  /// Whether to average a sensor's noise away, where the scene stands still.
  bool denoise = true;
  /// These two are the classic profile's. Matrix 0 follows `qp`.
  int quant_matrix = 0;
  PlaneOrder plane_order = PlaneOrder::kJoint;
};

}  // namespace wz
