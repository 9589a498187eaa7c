// Codes one of the frames between the two ends of a group.
#pragma once

#include "wz/encoder/plan/coding_mode.h"
#include "wz/encoder/scan/open_group.h"
#include "wz/encoder/wzframe/served_frame.h"

namespace wz {

/// The message that announces a Wyner-Ziv frame, and what answers the requests for its parity.
struct CodedWzFrame {
  EncodedFrame announcement;
  ServedFrame served;
};

struct FrameBetween {
  int64_t number;
  HeldFrame& held;
  ActiveBlocks blocks;
  bool has_parity;  ///< Whether the decoder wants any, in any region.
  std::optional<WallTime> closing_captured;
  int qp;  ///< From plan_between().
  bool helped_by_views;
};

[[nodiscard]] CodedWzFrame code_between(const CodingMode& mode, Size coded, FrameBetween frame);

/// The distances from which a block is active.
ScanLimits least_active(int skip_qp);
Bytes activity_bytes(const MeasuredBlocks& active, Size coded);

}  // namespace wz
