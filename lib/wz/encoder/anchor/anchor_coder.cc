#include "wz/encoder/anchor/anchor_coder.h"

#include <utility>

namespace wz {

void AnchorCoder::restart(int64_t key_frame, Size coded, int qp) {
  key_frame_ = key_frame;
  blocks_.restart(coded, qp);
  repairs_.restart(key_frame, coded);
}

bool AnchorCoder::note_damage(std::span<const Damage> damage) {
  repairs_.report(damage);
  return repairs_.can_repair();
}

ScanLimits AnchorCoder::scan_limits(int skip_qp) const {
  return {blocks_.scan_limit(skip_qp, 0), blocks_.scan_limit(skip_qp, 1)};
}

AnchorCoder::Contents AnchorCoder::choose(const CodingMode& mode, OpenGroup& group, int qp) {
  // In longer groups, nearly all blocks of a moving picture are active anyway, and the rest save
  // CPU.
  constexpr int kLongestDenseGop = 2;
  auto [answered, repairs] = repairs_.take_repairs();
  const bool dense = blocks_.choose(group.closing().blocks, group.memory(), repairs, anchor_qps(qp),
                                    mode.gop <= kLongestDenseGop);
  return {anchor_qps(qp), std::move(answered), static_cast<int>(repairs.size()), dense};
}

CodedWzFrame AnchorCoder::code(const CodingMode& mode, OpenGroup& group, uint16_t epoch,
                               int64_t number, Contents contents) {
  auto& [blocks, store] = group.closing().blocks;
  const Size coded = group.memory().size();
  WzFrame header{.number = static_cast<uint16_t>(number),
                 .qp = contents.qps.qp,
                 .skip_qp = contents.qps.skip_qp,
                 .passes = mode.anchor_passes,
                 .code = mode.code,
                 .age = std::nullopt,
                 .activity = contents.dense ? Bytes() : activity_bytes(blocks, coded),
                 .transform = Transform::k8x8,
                 .anchor = AnchorHeader{.epoch = epoch,
                                        .span = group.length(),
                                        .last_key = static_cast<uint16_t>(key_frame_),
                                        .captured = group.closing().captured.wall,
                                        .repairs = std::move(contents.repairs),
                                        .dense = contents.dense},
                 .checked = mode.extended};
  repairs_.add_anchor(number, contents.dense ? std::nullopt : std::optional(header.activity));
  ServedFrame served(number, header, std::move(store), blocks, block_count(coded));
  return {{.number = number,
           .kind = FrameKind::kWynerZiv,
           .message = to_bytes(std::move(header)),
           .active_blocks = static_cast<int>(blocks.size()),
           .blocks = block_count(coded),
           .anchor = true,
           .repaired_blocks = contents.repaired_blocks},
          std::move(served)};
}

}  // namespace wz
