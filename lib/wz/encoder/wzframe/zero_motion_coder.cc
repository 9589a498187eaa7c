#include "wz/encoder/wzframe/zero_motion_coder.h"

#include <algorithm>
#include <utility>

namespace wz {

ZeroMotionCoder::ZeroMotionCoder(Size coded, int qp, bool anchor)
    : qp_(qp),
      quantisers_{{{qp, false, false, anchor},
                   {qp, true, false, anchor},
                   {qp, false, true, anchor},
                   {qp, true, true, anchor}}},
      map_(coded),
      context_(anchor) {}

void ZeroMotionCoder::describe(const ZeroMotionBlock& block, const Dct8Coefficients& own,
                               Dct8Coefficients& prediction, size_t i, Batch& batch) const {
  const bool chroma = block.address.plane > 0;
  const ZeroMotionQuantiser& quantiser = quantisers_[(block.fine ? 2 : 0) + (chroma ? 1 : 0)];
  batch.blocks[i] = {&own, &prediction, &quantiser, block.fine || block.origin == Origin::kNothing};
  batch.writes[i] = {block.origin, block.fine, chroma, block.origin == Origin::kMean};
}

void ZeroMotionCoder::code(std::span<const ZeroMotionBlock> blocks, const Batch& batch) {
  const size_t used = out_.position() - bytes_.data();
  if (const size_t needed = used + blocks.size() * BlockWriter::kMostBytes;
      needed > bytes_.size()) {
    bytes_.resize(2 * needed);
    out_.move_to(bytes_.data() + used);
  }
  std::array<Residual, kBatch> residuals;
  quantise_blocks(std::span(batch.blocks).first(blocks.size()), residuals.data());
  const uint32_t written = write_residuals(std::span(batch.writes).first(blocks.size()),
                                           residuals.data(), context_, out_);
  for (size_t i = 0; i < blocks.size(); ++i) {
    const auto [plane, x, y] = blocks[i].address;
    const uint8_t coded = written >> i & 1;
    map_[plane](x, y) = coded;
    blocks_coded_ += coded;
  }
}

void ZeroMotionCoder::code_between(std::span<const ZeroMotionBlock> blocks,
                                   const BlockStore& store) {
  std::array<const BlockSamples*, 2 * kBatch> samples;
  std::array<Dct8Coefficients, 2 * kBatch> coefficients;
  Batch work;
  for (size_t first = 0; first < blocks.size(); first += kBatch) {
    const auto batch = blocks.subspan(first, std::min(kBatch, blocks.size() - first));
    for (size_t i = 0; i < batch.size(); ++i) {
      samples[2 * i] = &store[batch[i].slot];
      samples[2 * i + 1] = &store[batch[i].prediction_slot];
    }
    transform_blocks(std::span(samples).first(2 * batch.size()), coefficients.data());
    for (size_t i = 0; i < batch.size(); ++i)
      describe(batch[i], coefficients[2 * i], coefficients[2 * i + 1], i, work);
    code(batch, work);
  }
}

void ZeroMotionCoder::code_anchor(std::span<const ZeroMotionBlock> blocks, const BlockStore& store,
                                  AnchorReference& reference, std::span<uint8_t> outdated) {
  std::array<const BlockSamples*, kBatch> samples;
  std::array<Dct8Coefficients, kBatch> coefficients;
  Batch work;
  for (size_t first = 0; first < blocks.size(); first += kBatch) {
    const auto batch = blocks.subspan(first, std::min(kBatch, blocks.size() - first));
    for (size_t i = 0; i < batch.size(); ++i) {
      samples[i] = &store[batch[i].slot];
      // It was last used a group ago or more, and has left the cache.
      const Dct8Coefficients& prediction = reference[batch[i].address];
      __builtin_prefetch(&prediction.front());
      __builtin_prefetch(&prediction.back());
    }
    transform_blocks(std::span(samples).first(batch.size()), coefficients.data());
    for (size_t i = 0; i < batch.size(); ++i) {
      Dct8Coefficients& prediction = reference[batch[i].address];
      if (batch[i].origin == Origin::kNothing) prediction = {};
      describe(batch[i], coefficients[i], prediction, i, work);
      if (std::exchange(outdated[reference.index_of(batch[i].address)], 0) != 0)
        work.writes[i].may_skip = false;
    }
    code(batch, work);
  }
}

std::optional<ZeroMotionPart> ZeroMotionCoder::finish() && {
  if (blocks_coded_ == 0) return std::nullopt;
  return ZeroMotionPart{qp_, std::move(map_).to_bytes(1), {bytes_.data(), out_.end()}};
}

}  // namespace wz
