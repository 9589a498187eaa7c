#include "wz/encoder/scan/block_memory.h"

#include <algorithm>
#include <utility>

#include "wz/encoder/scan/block_origin.h"
#include "wz/picture/macroblock.h"

namespace wz {
namespace {

// Goes through the changed blocks of a frame.
class Cursor {
 public:
  static constexpr uint32_t kEnd = UINT32_MAX;

  explicit Cursor(const SparseFrame& frame)
      : next_(frame.changed.begin()), end_(frame.changed.end()) {}

  [[nodiscard]] uint32_t rank() const { return next_ != end_ ? next_->address.rank() : kEnd; }
  /// Null unless the block of this rank is the next.
  const MeasuredBlock* take(uint32_t wanted) { return rank() == wanted ? &*next_++ : nullptr; }

 private:
  MeasuredBlocks::const_iterator next_;
  MeasuredBlocks::const_iterator end_;
};

// One block of a frame between and of its references. Each is null where it is the memory's.
using Versions = std::array<const MeasuredBlock*, 3>;

// Where only one of the three has changed, its scan has already told the distance: all of the
// change if it is the frame's own, and else a quarter, give or take the mean's rounding.
bool is_surely_near_mean(const Versions& versions, uint32_t limit) {
  const auto [own, past, future] = versions;
  if (own != nullptr) return past == nullptr && future == nullptr && own->change.energy < limit;
  if (past != nullptr && future != nullptr) return false;
  return (past != nullptr ? past : future)->change.energy + 4 * kBlockPixels < 3 * limit;
}

// Whether over an eighth of the blocks have changed by twice the amplitude that counts as change,
// which noise seldom does.
bool is_much_moving(const SparseFrame& frame, uint32_t limit, Size size) {
  const auto moves = [limit](const MeasuredBlock& block) {
    return block.change.energy > 4 * limit;
  };
  return 8 * std::ranges::count_if(frame.changed, moves) > block_count(size);
}

}  // namespace

void BlockMemory::remember(const SparseFrame& frame) {
  for (const MeasuredBlock& block : frame.changed)
    write_block(frame.store[block.slot], block.address, picture_);
}

void BlockMemory::remember_macroblocks(const MeasuredBlocks& blocks, const Picture& picture) {
  Grid<uint8_t> done(picture.size().in_units_of(kMacroblockSize));
  BlockSamples samples;
  for (const MeasuredBlock& block : blocks) {
    const int shift = block.address.plane == 0 ? 1 : 0;
    const int x = block.address.x >> shift;
    const int y = block.address.y >> shift;
    if (std::exchange(done(x, y), 1) != 0) continue;
    for (int i = 0; i < 6; ++i) {
      read_block(picture, address_of(i, x, y), samples);
      write_block(samples, address_of(i, x, y), picture_);
    }
  }
}

ActiveBlocks BlockMemory::measure_between(SparseFrame& frame, const SparseFrame& past,
                                          const SparseFrame& future,
                                          const BetweenRule& rule) const {
  ActiveBlocks active;
  const RegionSet parity = rule.parity.value_or(kAllRegions);
  const size_t expected = std::max(frame.changed.size(), future.changed.size());
  if (parity != 0) active.parity.reserve(expected);
  if (parity != kAllRegions) active.zero_motion.reserve(expected);
  const RegionFinder regions(picture_.size());
  // Where much moves, sharp edges would pass for strokes, and the decoder can follow those.
  const bool seeks_strokes = rule.parity && !is_much_moving(frame, rule.limits[0], picture_.size());
  BlockSamples remembered;
  for (Cursor own(frame), earlier(past), later(future);;) {
    const uint32_t rank = std::min({own.rank(), earlier.rank(), later.rank()});
    if (rank == Cursor::kEnd) return active;
    const BlockAddress address = BlockAddress::of_rank(rank);
    const Versions blocks = {own.take(rank), earlier.take(rank), later.take(rank)};
    const uint32_t limit = rule.limits[address.plane == 0 ? 0 : 1];
    if (is_surely_near_mean(blocks, limit)) continue;
    if (std::ranges::count(blocks, nullptr) > 0) read_block(picture_, address, remembered);
    const auto samples = [&](const SparseFrame& of, const MeasuredBlock* block) -> auto& {
      return block != nullptr ? of.store[block->slot] : std::as_const(remembered);
    };
    const BlockSamples& first = samples(past, blocks[1]);
    const BlockSamples& second = samples(future, blocks[2]);
    const BlockSamples& block = samples(frame, blocks[0]);
    const ReferenceDistances distances = distances_from(block, first, second);
    if (distances.mean < limit) continue;
    const Abruptness abruptness =
        seeks_strokes ? abruptness_of(block, first, second, distances, limit, rule.helped_by_views)
                      : Abruptness::kNone;
    const bool flashes = abruptness == Abruptness::kFlash;
    const bool by_parity =
        holds_region(parity, regions.of(address)) && abruptness == Abruptness::kNone;
    const bool with_mean = by_parity && rule.keep_means;
    auto slot = static_cast<uint32_t>(frame.store.size());
    if (blocks[0] != nullptr && !with_mean) {
      slot = blocks[0]->slot;
    } else {
      frame.store.push_back(BlockSamples(block));
    }
    const Origin origin = by_parity || flashes ? Origin::kMean : best_origin(distances);
    if (by_parity) {
      active.parity.push_back({address, 0, Intra::kNo, slot, {distances.mean, distances.mean}});
    } else {
      active.zero_motion.push_back({address, origin, flashes, slot,
                                    static_cast<uint32_t>(frame.store.size()), distances.mean});
    }
    if (with_mean || !by_parity) {
      frame.store.push_back(mean_of(origin == Origin::kFuture ? second : first,
                                    origin == Origin::kPast ? first : second));
    }
  }
}

void BlockMemory::complete(SparseFrame& frame) const {
  MeasuredBlocks all;
  Cursor own(frame);
  for (uint8_t p = 0; p < kPlanes; ++p) {
    const Size blocks = picture_[p].size().in_units_of(kBlockSize);
    for (int i = 0; i < blocks.area(); ++i) {
      const BlockAddress address{p, static_cast<uint16_t>(i % blocks.width),
                                 static_cast<uint16_t>(i / blocks.width)};
      const MeasuredBlock* kept = own.take(address.rank());
      all.push_back(kept != nullptr
                        ? *kept
                        : MeasuredBlock{address, 0, Intra::kNo, frame.keep(picture_, address), {}});
    }
  }
  frame.changed = std::move(all);
}

}  // namespace wz
