#include "wz/encoder/anchor/anchor_coder.h"

#include <bit>
#include <utility>

#include "wz/encoder/wzframe/zero_motion_coder.h"

namespace wz {
namespace {

uint32_t rank_of(const MeasuredBlock& block) { return block.address.rank(); }

}  // namespace

void AnchorCoder::restart(int64_t key_frame, const Picture& reconstruction,
                          const StreamFormat& format, int qp) {
  key_frame_ = key_frame;
  format_ = format;
  blocks_.restart(reconstruction.size(), qp);
  repairs_.restart(key_frame, reconstruction.size());
  refresh_ = {};
  reference_ = AnchorReference(reconstruction);
  outdated_.assign(reference_.size(), 0);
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
  // A dense anchor has parity everywhere, which is worth a few regions that would not choose it.
  constexpr int kLeastDenseRegions = kRegions * 3 / 4;
  auto [answered, intra] = repairs_.take_repairs();
  Contents contents{anchor_qps(qp), std::move(answered), static_cast<int>(intra.size()), 0, false};
  if (mode.refresh_period > 0) {
    auto [macroblocks, blocks] =
        refresh_.take_turn(group.memory().size(), group.length(), mode.refresh_period);
    contents.refreshed_macroblocks = macroblocks;
    MeasuredBlocks both;
    std::ranges::set_union(intra, blocks, std::back_inserter(both), {}, rank_of, rank_of);
    intra = std::move(both);
  }
  const RegionSet parity = mode.parity_map.value_or(ParityMap())[Tier::kAnchor];
  const bool may_be_dense =
      mode.gop <= kLongestDenseGop && std::popcount(parity) >= kLeastDenseRegions;
  contents.dense = blocks_.choose(group.closing().blocks, group.memory(), intra, contents.qps,
                                  parity, may_be_dense);
  return contents;
}

ActiveBlocks AnchorCoder::divide(const MeasuredBlocks& blocks, Size coded, RegionSet parity) {
  ActiveBlocks active;
  if (parity != 0) active.parity.reserve(blocks.size());
  if (parity != kAllRegions) active.zero_motion.reserve(blocks.size());
  const RegionFinder regions(coded);
  for (const MeasuredBlock& block : blocks) {
    if (block.intra != Intra::kNo) {
      const bool fine = block.intra == Intra::kFine;
      active.zero_motion.push_back({block.address, Origin::kNothing, fine, block.slot});
    } else if (holds_region(parity, regions.of(block.address))) {
      active.parity.push_back(block);
      outdated_[reference_.index_of(block.address)] = 1;
    } else {
      active.zero_motion.push_back({block.address, Origin::kMean, false, block.slot});
    }
  }
  return active;
}

CodedWzFrame AnchorCoder::code(const CodingMode& mode, OpenGroup& group, uint16_t epoch,
                               int64_t number, Contents contents) {
  // A decoder that joins a link with no way back waits for the format: at most this many frames.
  constexpr int kFormatInterval = 16;
  auto& [blocks, store] = group.closing().blocks;
  const Size coded = group.memory().size();
  const RegionSet parity =
      contents.dense ? kAllRegions : mode.parity_map.value_or(ParityMap())[Tier::kAnchor];
  const ActiveBlocks active = divide(blocks, coded, parity);
  ZeroMotionCoder coder(coded, contents.qps.zero_motion_qp, true);
  coder.code_anchor(active.zero_motion, store, reference_, outdated_);
  const int zero_motion_blocks = coder.blocks_coded();
  const bool with_format = mode.refresh_period > 0 && number % kFormatInterval < group.length();
  WzFrame header{
      .number = static_cast<uint16_t>(number),
      .qp = contents.qps.qp,
      .skip_qp = contents.qps.skip_qp,
      .passes = parity != 0 ? mode.anchor_passes : 0,
      .code = mode.code,
      .age = std::nullopt,
      .activity = contents.dense || parity == 0 ? Bytes() : activity_bytes(active.parity, coded),
      .transform = Transform::k8x8,
      .anchor = AnchorHeader{.epoch = epoch,
                             .span = group.length(),
                             .last_key = static_cast<uint16_t>(key_frame_),
                             .captured = group.closing().captured.wall,
                             .repairs = std::move(contents.repairs),
                             .dense = contents.dense,
                             .refreshed = contents.refreshed_macroblocks,
                             .format = with_format ? std::optional(format_) : std::nullopt},
      .extended = true,
      .zero_motion = std::move(coder).finish()};
  repairs_.add_anchor(number, header);
  ServedFrame served(number, header, std::move(store), active.parity);
  return {{.number = number,
           .kind = FrameKind::kWynerZiv,
           .message = to_bytes(std::move(header)),
           .active_blocks = static_cast<int>(active.parity.size()) + zero_motion_blocks,
           .zero_motion_blocks = zero_motion_blocks,
           .blocks = block_count(coded),
           .anchor = true,
           .repaired_blocks = contents.repaired_blocks},
          std::move(served)};
}

}  // namespace wz
