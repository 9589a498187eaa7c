// Codes the chain of anchors that descends from a key frame.
#pragma once

#include "wz/encoder/anchor/anchor_blocks.h"
#include "wz/encoder/anchor/repair_log.h"
#include "wz/encoder/anchor/rolling_refresh.h"
#include "wz/encoder/wzframe/frame_between.h"
#include "wz/zeromotion/anchor_reference.h"

namespace wz {

class AnchorCoder {
 public:
  /// An IDR has coded all blocks at `qp`, and a decoder will make `reconstruction` of it.
  void restart(int64_t key_frame, const Picture& reconstruction, const StreamFormat& format,
               int qp);
  /// False if only an IDR can mend what has been reported.
  [[nodiscard]] bool note_damage(std::span<const Damage> damage);

  /// The limits for the scan of the next anchor.
  [[nodiscard]] ScanLimits scan_limits(int skip_qp) const;

  /// What an anchor holds besides the blocks that it codes.
  struct Contents {
    WzQps qps;
    PooledVector<Damage> repairs;
    int repaired_blocks;
    int refreshed_macroblocks;
    bool dense;
  };
  /// Leaves in the closing frame just the blocks to code.
  [[nodiscard]] Contents choose(const CodingMode& mode, OpenGroup& group, int qp);
  [[nodiscard]] CodedWzFrame code(const CodingMode& mode, OpenGroup& group, uint16_t epoch,
                                  int64_t number, Contents contents);

 private:
  [[nodiscard]] ActiveBlocks divide(const MeasuredBlocks& blocks, Size coded, RegionSet parity);

  AnchorBlocks blocks_;
  RepairLog repairs_;
  RollingRefresh refresh_;
  AnchorReference reference_;
  Bytes outdated_;  // For each block of the reference, whether parity has coded it since.
  StreamFormat format_;
  int64_t key_frame_ = 0;
};

}  // namespace wz
