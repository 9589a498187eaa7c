#include "wz/encoder/jpeg/scan_decoder.h"

#include <bit>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "wz/encoder/jpeg/scan_decoder.cc"
#include <hwy/cache_control.h>
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wz::jpeg::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// It does not look for the end of the data, which ScanData pads.
class BitReader {
 public:
  explicit BitReader(const uint8_t* start) : next_(start) {}

  // At least 56 bits, from the top.
  HWY_INLINE uint64_t refill() {
    uint64_t word = 0;
    std::memcpy(&word, next_, sizeof word);
    if constexpr (std::endian::native == std::endian::little) word = __builtin_bswap64(word);
    window_ |= word >> count_;
    next_ += (63 - count_) >> 3;
    count_ |= 56;
    return window_;
  }
  [[nodiscard]] HWY_INLINE uint64_t window() const { return window_; }
  HWY_INLINE void skip(unsigned bits) {
    window_ <<= bits;
    count_ -= bits;
  }
  [[nodiscard]] HWY_INLINE bool has_passed(const uint8_t* end) const {
    return next_ - end > static_cast<ptrdiff_t>(count_ / 8);
  }

 private:
  const uint8_t* next_;
  uint64_t window_ = 0;
  unsigned count_ = 0;
};

// Writes the AC indices that are not zero. False if the bits are no block's.
HWY_INLINE bool decode_ac(BitReader& reader, const HuffmanTable& table, Coefficients& block) {
  constexpr size_t kLast = kBlockPixels - 1;
  for (size_t place = 0;;) {
    // The look-up need not wait for the refill: a step takes at most 31 of the 56 bits.
    const HuffmanTable::Entry* entry = &table.look_up(reader.window());
    reader.refill();
    if (HWY_LIKELY(place + entry->advance < kLast)) {
      block[place + entry->first_advance] = entry->first_value;
      place += entry->advance;
      block[place] = entry->second_value;
      reader.skip(entry->bits);
      continue;
    }
    // The usual end: an end-of-block code, after one coefficient or none. With none, a zero is
    // written to the last place. Without such a code, the subtraction wraps around.
    const size_t before_end = entry->advance - size_t{HuffmanTable::kEndOfBlock};
    if (HWY_LIKELY(before_end < kLast - place)) {
      block[std::min(place + entry->first_advance, kLast)] = entry->first_value;
      reader.skip(entry->bits);
      return true;
    }
    // A long codeword, or a block that is full and so has no end-of-block code.
    const HuffmanTable::Entry one = table.decode_one(reader.window());
    reader.skip(one.bits);
    if (one.advance == HuffmanTable::kEndOfBlock) return true;
    place += one.advance;
    if (place > kLast) return false;
    block[place] = one.first_value;
    if (place == kLast) return true;
  }
}

HWY_INLINE bool decode_block(BitReader& reader, const HuffmanTable& dc, const HuffmanTable& ac,
                             int16_t& last_dc, Coefficients& block) {
  HuffmanTable::Entry entry = dc.look_up(reader.refill());
  if (HWY_UNLIKELY(entry.advance == HuffmanTable::kUnknown)) {
    entry = dc.decode_one(reader.window());
    if (entry.advance == HuffmanTable::kUnknown) return false;
  }
  reader.skip(entry.bits);
  block[0] = last_dc = static_cast<int16_t>(last_dc + entry.first_value);
  return decode_ac(reader, ac, block);
}

// Wider vectors would slow the clock of some processors for the Huffman decoder too.
using Tag = hn::CappedTag<int16_t, 16>;

// JPEG's transform is orthonormal, so this is BlockChange::salience of the samples, but for their
// rounding and clipping.
HWY_INLINE uint32_t salience(const Coefficients& indices, const Coefficients& steps,
                             const Coefficients& before) {
  constexpr int kLargest = 4095;  // Keeps the sum within 31 bits.
  const Tag d;
  const hn::Repartition<int32_t, Tag> d32;
  auto squares = hn::Zero(d32);
  auto more_squares = hn::Zero(d32);
  for (size_t i = 0; i < indices.size(); i += hn::Lanes(d)) {
    const auto now = hn::Mul(hn::Load(d, &indices[i]), hn::Load(d, &steps[i]));
    const auto change = hn::Clamp(hn::SaturatedSub(now, hn::LoadU(d, &before[i])),
                                  hn::Set(d, -kLargest), hn::Set(d, kLargest));
    squares = hn::ReorderWidenMulAccumulate(d32, change, change, squares, more_squares);
  }
  const int mean = std::clamp(indices[0] * steps[0] - before[0], -kLargest, kLargest);
  return hn::GetLane(hn::SumOfLanes(d32, squares + more_squares)) + kMeanEmphasis * mean * mean;
}

// Also clears `indices` for the next MCU.
HWY_INLINE void compare_block(Coefficients& indices, const Coefficients& steps, uint32_t limit,
                              uint32_t index, CoefficientMemory& memory) {
  const Tag d;
  Coefficients& kept = memory.blocks[index];
  if (memory.due[index] != 0 || salience(indices, steps, kept) >= limit) {
    for (size_t i = 0; i < indices.size(); i += hn::Lanes(d))
      hn::StoreU(hn::Mul(hn::Load(d, &indices[i]), hn::Load(d, &steps[i])), d, &kept[i]);
    memory.changed.push_back(index);
  }
  for (size_t i = 0; i < indices.size(); i += hn::Lanes(d)) hn::Store(hn::Zero(d), d, &indices[i]);
}

bool decode_scan(const ScanDecoder::State& scan, ScanLimits limits, CoefficientMemory& memory) {
  constexpr size_t kBlocksAhead = 16;
  const int blocks = scan.layout.blocks_per_mcu();
  std::array<Coefficients, McuLayout::kMostBlocks> mcu{};
  std::array<int, McuLayout::kMostBlocks> planes{};
  for (int block = 0; block < blocks; ++block) planes[block] = scan.layout.plane_of(block);
  uint32_t index = 0;
  int mcus_left = scan.layout.mcus.area();
  for (size_t i = 0; i < scan.data.intervals(); ++i) {
    const ByteSpan interval = scan.data.interval(i);
    BitReader reader(interval.data());
    std::array<int16_t, kPlanes> last_dc{};
    for (int count = 0; count < scan.mcus_per_interval && mcus_left > 0; ++count, --mcus_left) {
      for (int block = 0; block < blocks; ++block) {
        // The memory has left the cache since the last frame. It comes back while codes are read.
        const Coefficients& ahead =
            memory.blocks[std::min(index + block + kBlocksAhead, memory.blocks.size() - 1)];
        hwy::Prefetch(&ahead.front());
        hwy::Prefetch(&ahead.back());
        const int plane = planes[block];
        const int tables = scan.tables[plane];
        if (!decode_block(reader, scan.dc[tables], scan.ac[tables], last_dc[plane], mcu[block]))
          return false;
      }
      // Bytes that are left over are no sign of damage: many webcams put some before each marker.
      if (reader.has_passed(interval.data() + interval.size())) return false;
      for (int block = 0; block < blocks; ++block) {
        const int plane = planes[block];
        compare_block(mcu[block], scan.steps[plane], limits[plane == 0 ? 0 : 1], index++, memory);
      }
    }
  }
  return true;
}

}  // namespace wz::jpeg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wz::jpeg {

HWY_EXPORT(decode_scan);

bool ScanDecoder::open(const BaselineScan& scan) {
  for (int p = 0; p < kPlanes; ++p) {
    const BaselineScan::Component& own = scan.components[p];
    const BaselineScan::Component& cb = scan.components[1];
    const int tables = p == 2 && own.dc == cb.dc && own.ac == cb.ac ? 1 : p;
    if (!state_.dc[tables].set(own.dc, HuffmanTable::Kind::kDc) ||
        !state_.ac[tables].set(own.ac, HuffmanTable::Kind::kAc)) {
      return false;
    }
    state_.tables[p] = tables;
    state_.steps[p] = own.steps;
  }
  const int mcus = scan.layout.mcus.area();
  state_.layout = scan.layout;
  state_.mcus_per_interval = scan.restart_interval > 0 ? scan.restart_interval : mcus;
  const auto intervals = static_cast<size_t>(divide_up(mcus, state_.mcus_per_interval));
  state_.data.read(scan.data, intervals);
  return state_.data.intervals() == intervals;
}

bool ScanDecoder::decode(ScanLimits limits, CoefficientMemory& memory) const {
  memory.changed.clear();
  return HWY_DYNAMIC_DISPATCH(decode_scan)(state_, limits, memory);
}

}  // namespace wz::jpeg
#endif
