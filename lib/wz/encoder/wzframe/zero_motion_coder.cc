#include "wz/encoder/wzframe/zero_motion_coder.h"

#include <algorithm>
#include <utility>

namespace wz {
namespace {

// Blocks are transformed so many at a time, into memory that stays in the cache.
constexpr size_t kBatch = 16;
constexpr int kReciprocalBits = 24;

// For each row of coefficients, and each set of them, their places in the scan.
constexpr auto kPlaces = [] {
  std::array<std::array<uint64_t, 256>, kBlockSize> places{};
  for (int place = 0; place < kBlockPixels; ++place) {
    const int position = kScanOrder[place];
    for (int set = 0; set < 256; ++set)
      places[position / kBlockSize][set] |= uint64_t{(set >> position % kBlockSize & 1) != 0}
                                            << place;
  }
  return places;
}();

uint64_t in_scan_order(uint64_t positions) {
  uint64_t places = 0;
  for (int row = 0; row < kBlockSize; ++row) places |= kPlaces[row][positions >> 8 * row & 0xFF];
  return places;
}

// A cheap stand-in for a trellis: a weak coefficient is worth its bits only among others, so none
// is coded more than a few places after the last strong one.
uint64_t worth_coding(const Residual& residual) {
  constexpr int kTail = 2;
  const uint64_t strong = in_scan_order(residual.strong);
  const uint64_t reach =
      strong == 0 ? 0 : UINT64_MAX >> std::max(std::countl_zero(strong) - kTail, 0);
  return in_scan_order(residual.weak) & reach;
}

}  // namespace

ZeroMotionCoder::PlaneQuantiser::PlaneQuantiser(int qp, bool chroma, bool fine, bool anchor)
    : steps(zero_motion_steps(qp, chroma, fine)) {
  const auto in_steps = [](float share, int step) {
    return static_cast<int16_t>(std::min<float>(share * static_cast<float>(step) + 1, INT16_MAX));
  };
  // All in steps, and found by varying each for the least BD-rate. High frequencies are rarer, and
  // so dearer to code.
  const float lowest_weak = anchor ? 0.58F : 0.6F;
  const float lowest_strong = anchor ? 0.65F : 0.7F;
  for (int i = 0; i < kBlockPixels; ++i) {
    const auto diagonal = static_cast<float>(diagonal_at(i));
    limits.weak[i] = in_steps(lowest_weak + 0.015F * diagonal, steps[i]);
    limits.strong[i] = fine ? limits.weak[i] : in_steps(lowest_strong + 0.03F * diagonal, steps[i]);
    reciprocals[i] = (1 << kReciprocalBits) / steps[i];
  }
  limits.clip = in_steps(4, steps[0]);
  limits.bias = in_steps(0.5F, steps[0]);
}

ZeroMotionCoder::ZeroMotionCoder(Size coded, int qp, bool anchor)
    : qp_(qp),
      quantisers_{{{qp, false, false, anchor},
                   {qp, true, false, anchor},
                   {qp, false, true, anchor},
                   {qp, true, true, anchor}}},
      map_(coded),
      context_(anchor) {}

void ZeroMotionCoder::make_room(size_t blocks) {
  const size_t used = out_.position() - bytes_.data();
  const size_t needed = used + blocks * BlockWriter::kMostBytes;
  if (needed <= bytes_.size()) return;
  bytes_.resize(2 * needed);
  out_.move_to(bytes_.data() + used);
}

void ZeroMotionCoder::code(const ZeroMotionBlock& block, const Dct8Coefficients& own,
                           Dct8Coefficients& prediction, bool may_skip) {
  const auto [plane, x, y] = block.address;
  const PlaneQuantiser& quantiser = quantisers_[(block.fine ? 2 : 0) + (plane > 0 ? 1 : 0)];
  Residual residual;
  analyse_block(own, prediction, quantiser.limits, block.fine || block.origin == Origin::kNothing,
                residual);
  const uint64_t nonzero = worth_coding(residual);
  if (nonzero == 0 && residual.keep == kKeepAll && may_skip) return;
  map_[plane](x, y) = 1;
  ++blocks_coded_;
  // On the stack, the writer stays in registers although it writes bytes.
  BlockWriter writer{out_, &codes_};
  put_block(writer, context_, plane > 0, {block.origin, residual.keep, block.fine}, nonzero,
            [&](int place) {
              const int at = kScanOrder[place];
              const int value = residual.values[at];
              const auto quotient =
                  static_cast<uint64_t>(std::abs(value)) * quantiser.reciprocals[at] +
                  (1 << kReciprocalBits) / 2;
              const int magnitude = std::max(static_cast<int>(quotient >> kReciprocalBits), 1);
              const int index = value < 0 ? -magnitude : magnitude;
              prediction[at] = plus_index(prediction[at], index, quantiser.steps[at]);
              return index;
            });
  out_ = writer.out;
}

void ZeroMotionCoder::code_between(std::span<const ZeroMotionBlock> blocks,
                                   const BlockStore& store) {
  std::array<const BlockSamples*, 2 * kBatch> samples;
  std::array<Dct8Coefficients, 2 * kBatch> coefficients;
  for (size_t first = 0; first < blocks.size(); first += kBatch) {
    const auto batch = blocks.subspan(first, std::min(kBatch, blocks.size() - first));
    for (size_t i = 0; i < batch.size(); ++i) {
      samples[2 * i] = &store[batch[i].slot];
      samples[2 * i + 1] = &store[batch[i].prediction_slot];
    }
    transform_blocks(std::span(samples).first(2 * batch.size()), coefficients.data());
    make_room(batch.size());
    for (size_t i = 0; i < batch.size(); ++i)
      code(batch[i], coefficients[2 * i], coefficients[2 * i + 1],
           batch[i].origin == Origin::kMean);
  }
}

void ZeroMotionCoder::code_anchor(std::span<const ZeroMotionBlock> blocks, const BlockStore& store,
                                  AnchorReference& reference, std::span<uint8_t> outdated) {
  std::array<const BlockSamples*, kBatch> samples;
  std::array<Dct8Coefficients, kBatch> coefficients;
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
    make_room(batch.size());
    for (size_t i = 0; i < batch.size(); ++i) {
      const ZeroMotionBlock& block = batch[i];
      const bool intra = block.origin == Origin::kNothing;
      const bool current = std::exchange(outdated[reference.index_of(block.address)], 0) == 0;
      if (intra) reference[block.address] = {};
      code(block, coefficients[i], reference[block.address], current && !intra);
    }
  }
}

std::optional<ZeroMotionPart> ZeroMotionCoder::finish() && {
  if (blocks_coded_ == 0) return std::nullopt;
  return ZeroMotionPart{qp_, std::move(map_).to_bytes(1), {bytes_.data(), out_.end()}};
}

}  // namespace wz
