#include "wz/encoder/scan/block_memory.h"

#include <algorithm>
#include <utility>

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

MeasuredBlocks BlockMemory::measure_between(SparseFrame& frame, const SparseFrame& past,
                                            const SparseFrame& future, ScanLimits limits,
                                            bool keep_means) const {
  MeasuredBlocks measured;
  measured.reserve(std::max(frame.changed.size(), future.changed.size()));
  BlockSamples remembered;
  for (Cursor own(frame), earlier(past), later(future);;) {
    const uint32_t rank = std::min({own.rank(), earlier.rank(), later.rank()});
    if (rank == Cursor::kEnd) return measured;
    const BlockAddress address = BlockAddress::of_rank(rank);
    const std::array blocks = {own.take(rank), earlier.take(rank), later.take(rank)};
    if (std::ranges::count(blocks, nullptr) > 0) read_block(picture_, address, remembered);
    const auto samples = [&](const SparseFrame& of, const MeasuredBlock* block) -> auto& {
      return block != nullptr ? of.store[block->slot] : std::as_const(remembered);
    };
    const BlockSamples& first = samples(past, blocks[1]);
    const BlockSamples& second = samples(future, blocks[2]);
    const uint32_t distance = distance_from_mean(samples(frame, blocks[0]), first, second);
    if (distance < limits[address.plane == 0 ? 0 : 1]) continue;
    auto slot = static_cast<uint32_t>(frame.store.size());
    if (blocks[0] != nullptr && !keep_means) {
      slot = blocks[0]->slot;
    } else {
      frame.store.push_back(BlockSamples(samples(frame, blocks[0])));
    }
    if (keep_means) {
      std::ranges::transform(first, second, frame.store.emplace_back().begin(),
                             [](uint8_t a, uint8_t b) { return (a + b + 1) >> 1; });
    }
    measured.push_back({address, 0, slot, {distance, distance}});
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
      all.push_back(kept != nullptr ? *kept
                                    : MeasuredBlock{address, 0, frame.keep(picture_, address), {}});
    }
  }
  frame.changed = std::move(all);
}

}  // namespace wz
