// What goes into a decoder with each message, and what comes out.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "wz/motion/moving_regions.h"
#include "wz/protocol/messages.h"
#include "wz/sideinfo/predictor.h"

namespace wz {

struct Arrival {
  uint64_t ticket = 0;  ///< The caller's name for the frame, which comes back with its picture.
  Time received = {};
  Duration presentation{};
  /// When the picture is due, with or without its parity. Absent for files, which wait.
  std::optional<Time> deadline = std::nullopt;
  /// Blended if there are several. Without any, or if none has a hypothesis, optical flow is used.
  Predictors predictors = {};
};

struct DecodedFrame {
  uint64_t ticket = 0;
  std::shared_ptr<const Picture> picture = nullptr;  ///< Null if the frame was dropped.
  StreamFormat format = {};
  std::optional<WallTime> captured = std::nullopt;
  bool degraded = false;      ///< It or its reference lacked parity, or it is only a stand-in.
  MovingRegions motion = {};  ///< Since the frame that closed the group before.
};

}  // namespace wz
