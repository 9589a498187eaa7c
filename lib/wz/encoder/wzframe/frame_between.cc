#include "wz/encoder/wzframe/frame_between.h"

#include <algorithm>
#include <utility>

#include "wz/encoder/plan/qp_cascade.h"
#include "wz/encoder/wzframe/initial_parity_plan.h"
#include "wz/encoder/wzframe/zero_motion_coder.h"
#include "wz/protocol/activity_map.h"
#include "wz/transform/quant_matrices.h"

namespace wz {
namespace {

float share_of_luma(const ActiveBlocks& blocks, int skip_qp, Size coded) {
  const uint32_t floor = ActivityScale(skip_qp, 0).floor(1);
  const auto active =
      std::ranges::count_if(blocks.parity,
                            [=](const MeasuredBlock& block) {
                              return block.address.plane == 0 && block.change.energy >= floor;
                            }) +
      std::ranges::count_if(blocks.zero_motion, [=](const ZeroMotionBlock& block) {
        return block.address.plane == 0 && block.distance >= floor;
      });
  return static_cast<float>(active) / static_cast<float>(coded.in_units_of(kBlockSize).area());
}

void keep_active(ActiveBlocks& blocks, WzQps qps) {
  const ScanLimits limits = least_active(qps.zero_motion_skip_qp);
  const std::array scales = {ActivityScale(qps.skip_qp, 0), ActivityScale(qps.skip_qp, 1)};
  for (MeasuredBlock& block : blocks.parity)
    block.level = scales[block.address.plane == 0 ? 0 : 1].level_of(block.change.energy);
  std::erase_if(blocks.parity, [](const MeasuredBlock& block) { return block.level == 0; });
  std::erase_if(blocks.zero_motion, [&](const ZeroMotionBlock& block) {
    return block.distance < limits[block.address.plane == 0 ? 0 : 1];
  });
}

}  // namespace

ScanLimits least_active(int skip_qp) {
  return {ActivityScale(skip_qp, 0).floor(1), ActivityScale(skip_qp, 1).floor(1)};
}

Bytes activity_bytes(const MeasuredBlocks& active, Size coded) {
  ActivityMap map(coded);
  for (const MeasuredBlock& block : active)
    map[block.address.plane](block.address.x, block.address.y) = block.level;
  return std::move(map).to_bytes();
}

CodedWzFrame code_between(const CodingMode& mode, Size coded, FrameBetween frame) {
  WzFrame header;
  header.number = static_cast<uint16_t>(frame.number);
  header.passes = mode.passes > 0 ? mode.passes : InitialParityPlan::kMostPasses;
  if (!frame.has_parity) header.passes = 0;
  header.code = mode.code;
  header.transform = mode.transform;
  header.extended = mode.extended;
  if (const auto own = frame.held.captured.wall; frame.closing_captured && own)
    header.age = *frame.closing_captured - *own;
  int qp = frame.qp;
  if (mode.matrix) {
    header.classic = {mode.matrix->index > 0 ? mode.matrix->index : matrix_for(qp),
                      mode.matrix->order};
  } else {
    qp += easing_for(share_of_luma(frame.blocks, between_qps(qp).skip_qp, coded),
                     frame.helped_by_views);
  }
  header.qp = between_qps(qp).qp;
  header.skip_qp = between_qps(qp).skip_qp;
  if (!header.classic) {
    keep_active(frame.blocks, between_qps(qp));
    if (frame.has_parity) header.activity = activity_bytes(frame.blocks.parity, coded);
  }
  int zero_motion_blocks = 0;
  if (!frame.blocks.zero_motion.empty()) {
    ZeroMotionCoder coder(coded, between_qps(qp - mode.between_qp_offset).zero_motion_qp, false);
    coder.code_between(frame.blocks.zero_motion, frame.held.blocks.store);
    zero_motion_blocks = coder.blocks_coded();
    header.zero_motion = std::move(coder).finish();
  }

  ServedFrame served(frame.number, header, std::move(frame.held.blocks.store), frame.blocks.parity);
  if (mode.passes == 0 && frame.has_parity) {
    header.initial_parity = {
        mode.feedback, served.initial_codewords(static_cast<float>(mode.initial_rate) / kUnitRate)};
  }
  return {{.number = frame.number,
           .kind = FrameKind::kWynerZiv,
           .message = to_bytes(std::move(header)),
           .active_blocks = static_cast<int>(frame.blocks.parity.size()) + zero_motion_blocks,
           .zero_motion_blocks = zero_motion_blocks,
           .blocks = block_count(coded)},
          std::move(served)};
}

}  // namespace wz
