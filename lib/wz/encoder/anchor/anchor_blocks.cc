#include "wz/encoder/anchor/anchor_blocks.h"

#include <algorithm>

#include "wz/encoder/anchor/picture_motion.h"
#include "wz/transform/quantiser.h"

namespace wz {
namespace {

// A block that the last anchor coded is coded again from the salience of the first activity level,
// so that what comes to rest leaves no trail. Others need this many times that. Doubling either
// limit costs basketball 1 to 3 points of BD-rate.
constexpr uint32_t kLimitIfStill = 2;
// A block is coded again once the QP has fallen by this much, which about thirds its squared error.
constexpr int kWorthwhileFall = 5;
// One row of blocks in so many is looked at in each anchor, which spreads the cost.
constexpr int kAnchorsPerSweep = 16;

uint32_t least_salience(int skip_qp, int plane) { return ActivityScale(skip_qp, plane).floor(1); }

}  // namespace

void AnchorBlocks::restart(Size coded, int qp) {
  for (int p = 0; p < kPlanes; ++p) {
    const Size blocks = coded.in_units_of(kBlockSize * subsampling(p));
    coded_qp_[p] = Grid<uint8_t>(blocks, static_cast<uint8_t>(qp));
    coded_in_[p] = Grid<uint8_t>(blocks);
  }
  anchors_ = 1;
  wants_all_ = false;
}

uint32_t AnchorBlocks::scan_limit(int skip_qp, int plane) const {
  return wants_all_ ? 0 : least_salience(skip_qp, plane);
}

bool AnchorBlocks::choose(SparseFrame& frame, const Picture& memory, const MeasuredBlocks& repairs,
                          WzQps qps, RegionSet parity, bool may_be_dense) {
  ++anchors_;
  wants_all_ = may_be_dense &&
               whole_picture_moves(frame.changed, memory.size(), least_salience(qps.skip_qp, 0));
  const bool dense =
      wants_all_ && repairs.empty() && std::ssize(frame.changed) == block_count(memory.size());
  if (!dense) keep_changed(frame, memory, repairs, qps, parity);
  for (MeasuredBlock& block : frame.changed) {
    if (dense) block.intra = Intra::kNo;
    const auto [plane, x, y] = block.address;
    coded_qp_[plane](x, y) = static_cast<uint8_t>(qps.qp);
    coded_in_[plane](x, y) = anchors_;
  }
  return dense;
}

void AnchorBlocks::keep_changed(SparseFrame& frame, const Picture& memory,
                                const MeasuredBlocks& repairs, WzQps qps, RegionSet parity) {
  const int skip_qp = qps.skip_qp;
  const std::array scales = {ActivityScale(skip_qp, 0), ActivityScale(skip_qp, 1),
                             ActivityScale(qps.zero_motion_skip_qp, 0),
                             ActivityScale(qps.zero_motion_skip_qp, 1)};
  const RegionFinder regions(memory.size());
  const auto last_anchor = static_cast<uint8_t>(anchors_ - 1);
  for (MeasuredBlock& block : frame.changed) {
    const auto [plane, x, y] = block.address;
    const bool by_parity = parity != 0 && holds_region(parity, regions.of(block.address));
    const ActivityScale& scale = scales[(by_parity ? 0 : 2) + (plane == 0 ? 0 : 1)];
    const uint32_t times = coded_in_[plane](x, y) == last_anchor ? 1 : kLimitIfStill;
    const uint8_t level = by_parity ? std::max<uint8_t>(scale.level_of(block.change.energy), 1) : 1;
    block.level =
        std::max<uint8_t>(block.level, block.change.salience >= times * scale.floor(1) ? level : 0);
  }
  frame.merge(repairs, memory);
  frame.merge(too_coarse(memory, qps.qp, skip_qp), memory);
  std::erase_if(frame.changed, [](const MeasuredBlock& block) { return block.level == 0; });
}

// The level says how far the decoder's block is likely to be from the camera's: by the coding noise
// of its QP, unless the block has less detail than that to lose.
MeasuredBlocks AnchorBlocks::too_coarse(const Picture& memory, int qp, int skip_qp) {
  constexpr float kNoisePerSquaredStep = kBlockPixels / 24.F;
  MeasuredBlocks blocks;
  for (uint8_t p = 0; p < kPlanes; ++p) {
    const ActivityScale scale(skip_qp, p);
    for (int y = anchors_ % kAnchorsPerSweep; y < coded_qp_[p].height(); y += kAnchorsPerSweep) {
      for (int x = 0; x < coded_qp_[p].width(); ++x) {
        uint8_t& coded_qp = coded_qp_[p](x, y);
        if (coded_qp < qp + kWorthwhileFall) continue;
        const BlockAddress address{p, static_cast<uint16_t>(x), static_cast<uint16_t>(y)};
        BlockSamples samples;
        read_block(memory, address, samples);
        const float step = Quantiser(coded_qp).sample_step(0);
        const float noise = std::min(kNoisePerSquaredStep * step * step,
                                     static_cast<float>(detail_energy(samples)) + step * step / 12);
        if (const uint8_t level = scale.level_of(static_cast<uint32_t>(noise)); level > 0) {
          blocks.push_back({address, level, Intra::kNo, 0, {}});
        } else if (coded_qp >= qp + 2 * kWorthwhileFall) {
          coded_qp = static_cast<uint8_t>(qp + kWorthwhileFall - 1);
        }
      }
    }
  }
  return blocks;
}

}  // namespace wz
