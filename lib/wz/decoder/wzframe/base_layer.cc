#include "wz/decoder/wzframe/base_layer.h"

#include "wz/decoder/restore/frame_filters.h"
#include "wz/decoder/wzframe/skipped_blocks.h"
#include "wz/picture/draft.h"
#include "wz/zeromotion/syntax.h"

namespace wz {
namespace {

class BlockBuilder {
 public:
  BlockBuilder(int qp, const BaseSources& sources)
      : sources_(sources),
        steps_{zero_motion_steps(qp, false, false), zero_motion_steps(qp, true, false),
               zero_motion_steps(qp, false, true), zero_motion_steps(qp, true, true)} {}

  // `picture` holds what the block would be if it were skipped.
  void build(const ParsedBlock& block, BlockAddress address, Picture& picture) const {
    BlockSamples samples;
    Dct8Coefficients change{};
    if (sources_.loop != nullptr || block.mode.origin == Origin::kNothing) {
      samples.fill(kMidGrey);
    } else {
      read_block(block.mode.origin == Origin::kPast     ? *sources_.past
                 : block.mode.origin == Origin::kFuture ? *sources_.future
                                                        : picture,
                 address, samples);
      if (block.mode.keep != kKeepAll) change = dropped_from(samples, block.mode.keep);
    }
    Dct8Coefficients& coefficients = sources_.loop != nullptr
                                         ? kept_of(sources_.loop->reference()[address], block.mode)
                                         : change;
    const Dct8Coefficients& steps = steps_[(block.mode.fine ? 2 : 0) + (address.plane > 0 ? 1 : 0)];
    for (uint64_t left = block.nonzero; left != 0; left &= left - 1) {
      const int place = std::countr_zero(left);
      const int at = kScanOrder[place];
      coefficients[at] = plus_index(coefficients[at], block.indices[place], steps[at]);
    }
    add_inverse_transform(coefficients, samples);
    write_block(samples, address, picture);
  }

  // Blocks lie scattered, and would each wait for memory.
  void prefetch(BlockAddress address, const Picture& picture) const {
    const Plane& plane = picture[address.plane];
    for (int row = 0; row < kBlockSize; ++row)
      __builtin_prefetch(plane.at(address.x * kBlockSize, address.y * kBlockSize + row));
    if (sources_.loop == nullptr) return;
    const Dct8Coefficients& reference = sources_.loop->reference()[address];
    __builtin_prefetch(&reference.front());
    __builtin_prefetch(&reference.back());
  }

 private:
  static Dct8Coefficients& kept_of(Dct8Coefficients& reference, BlockMode mode) {
    const int kept = mode.origin == Origin::kNothing ? -1 : kKeptDiagonals[mode.keep];
    for (int i = 0; i < kBlockPixels; ++i) reference[i] = diagonal_at(i) <= kept ? reference[i] : 0;
    return reference;
  }

  // The change that takes out of `samples` what is not kept.
  static Dct8Coefficients dropped_from(const BlockSamples& samples, int keep) {
    Dct8Coefficients change;
    transform_blocks(std::array{&samples}, &change);
    for (int i = 0; i < kBlockPixels; ++i)
      change[i] = static_cast<int16_t>(diagonal_at(i) > kKeptDiagonals[keep] ? -change[i] : 0);
    return change;
  }

  const BaseSources& sources_;
  std::array<Dct8Coefficients, 4> steps_;
};

// The filters are outside the anchors' loop.
void filter(const ActivityMap& map, const Grid<uint8_t>& changed, int qp,
            const BaseSources& sources, Draft& draft) {
  const bool lasting = sources.role.lasting;
  // These gave the least BD-rate.
  const float steps_per_noise = lasting ? 14 : 9;
  const int qp_offset = lasting ? 1 : -1;
  apply({.deblocked = changed,
         .noise = Quantiser(qp).sample_step(0) / steps_per_noise,
         .spacing = kBlockSize,
         .restored = &changed,
         .qp = std::clamp(qp + qp_offset, 0, kMaxQuantiserQp),
         .skipped = lasting ? sources.future.get() : nullptr,
         .activity = map},
        draft);
}

Draft skipped_samples(const BaseSources& sources) {
  return sources.role.extrapolated ? Draft(*sources.future) : Draft(*sources.past, *sources.future);
}

}  // namespace

std::shared_ptr<const Picture> skipped_picture(const BaseSources& sources) {
  return sources.role.extrapolated ? sources.future : skipped_samples(sources).finish();
}

BaseLayer decode_base(const std::optional<ZeroMotionPart>& part, const BaseSources& sources) {
  BaseLayer base{.changed = Grid<uint8_t>(sources.future->size().in_units_of(kMacroblockSize))};
  if (!part) {
    base.picture = skipped_picture(sources);
    return base;
  }
  Draft draft = skipped_samples(sources);
  const ActivityMap map(draft.picture().size(), part->map, 1);
  draft.mark_changed(active_macroblocks(map));
  base.zero_motion = map.active_blocks();
  const BlockBuilder builder(part->qp, sources);
  FastBitReader in(part->blocks);
  BlockContext context(sources.loop != nullptr);
  ParsedBlock block;
  for (size_t i = 0; i < base.zero_motion.size(); ++i) {
    constexpr size_t kBlocksAhead = 4;
    const BlockAddress address = base.zero_motion[i];
    if (i + kBlocksAhead < base.zero_motion.size())
      builder.prefetch(base.zero_motion[i + kBlocksAhead], draft.picture());
    base.intact = get_block(in, context, address.plane > 0, block);
    if (!base.intact) break;
    builder.build(block, address, draft.picture());
    const int shift = address.plane == 0 ? 1 : 0;
    if (!block.mode.fine) base.changed(address.x >> shift, address.y >> shift) = 1;
  }
  base.intact = base.intact && in.at_end();
  if (sources.filters) filter(map, base.changed, part->qp, sources, draft);
  base.picture = std::move(draft).finish();
  return base;
}

}  // namespace wz
