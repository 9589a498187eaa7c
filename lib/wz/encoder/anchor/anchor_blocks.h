// Chooses the blocks that an anchor codes.
#pragma once

#include <array>

#include "wz/encoder/plan/qp_cascade.h"
#include "wz/encoder/scan/sparse_frame.h"
#include "wz/protocol/activity_map.h"
#include "wz/protocol/parity_map.h"

namespace wz {

/// Those are the blocks that changed, those that a decoder wants again, and a share of those that
/// were last coded more coarsely than the QP now allows. So a still scene only gets better.
///
/// While the whole picture moves, anchors are dense: they skip nothing. A skipped block would stay
/// behind where the decoder could have moved it, and the map would take up to a third of the bits.
class AnchorBlocks {
 public:
  /// All blocks have just been coded at `qp`.
  void restart(Size coded, int qp);

  /// Leaves in `frame.changed` the blocks to code, with their levels. Those that did not change
  /// are copied from `memory`. Returns whether the anchor is dense.
  bool choose(SparseFrame& frame, const Picture& memory, const MeasuredBlocks& repairs, WzQps qps,
              RegionSet parity, bool may_be_dense);

  /// The salience from which the next scan must keep a block.
  [[nodiscard]] uint32_t scan_limit(int skip_qp, int plane) const;

 private:
  void keep_changed(SparseFrame& frame, const Picture& memory, const MeasuredBlocks& repairs,
                    WzQps qps, RegionSet parity);
  [[nodiscard]] MeasuredBlocks too_coarse(const Picture& memory, int qp, int skip_qp);

  std::array<Grid<uint8_t>, kPlanes> coded_qp_;
  std::array<Grid<uint8_t>, kPlanes> coded_in_;  // The value of `anchors_` at the time.
  uint8_t anchors_ = 0;                          // Counts them, and wraps.
  bool wants_all_ = false;
};

}  // namespace wz
