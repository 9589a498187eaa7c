// How a camera codes at present, as plain data. Profiles are known only here.
#pragma once

#include <optional>

#include "wz/encoder/keyframe/x264_settings.h"
#include "wz/encoder/plan/fallback_reason.h"
#include "wz/encoder/plan/peers.h"
#include "wz/encoder/rate/rate_control.h"
#include "wz/encoder/settings.h"
#include "wz/transport/link_state.h"

namespace wz {

/// What closes a group, unless an IDR is due.
enum class Closing : uint8_t { kIdr, kKey, kAnchor };

struct CodingMode {
  /// Every block is coded, under a quantiser matrix.
  struct Matrix {
    int index = 0;  ///< 0 follows the QP.
    PlaneOrder order = PlaneOrder::kJoint;
  };

  Closing closing = Closing::kKey;
  X264Settings x264 = {};
  std::optional<Matrix> matrix = std::nullopt;
  int idr_qp_offset = 0;
  int between_qp_offset = 0;  ///< On top of the cascade's.
  int scan_qp_offset = 0;  ///< From the skip QP of a frame between, to that at which it is scanned.

  int gop = 1;
  bool ends_groups_at_cuts = false;
  bool denoises = false;
  int idr_interval = 0;
  int refresh_period = 0;  ///< In which anchors code every block anew, if they do.
  int qp = 0;
  std::optional<RateControl::Goal> rate = std::nullopt;  ///< If there is one, it sets the QP.

  Transform transform = Transform::k4x4;
  bool extended = false;
  CodeId code = CodeId::kLdpca;
  bool feedback = true;
  bool negotiates = false;  ///< The first report may change the mode.
  int passes = 0;           ///< Of the frames between. With none, their parity goes with them.
  int anchor_passes = 0;
  int initial_rate = kUnitRate;
  /// Other active blocks are coded with zero motion. Without a map, none is.
  std::optional<ParityMap> parity_map = std::nullopt;

  FallbackReason fallback = FallbackReason::kNone;  ///< Why this is not the profile's own mode.
};

[[nodiscard]] CodingMode choose_mode(const EncoderSettings& settings, const StreamFormat& format,
                                     const LinkState& link, const Peers& peers,
                                     FallbackReason setback);

}  // namespace wz
