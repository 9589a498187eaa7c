// The symbols of zero-motion blocks, and the contexts that choose their codes.
//
// A block is its mode, the count of its non-zero indices, and for each of those one symbol for the
// zeros before it and its magnitude. The tables are static, so nothing is learned or can be lost.
#pragma once

#include <bit>
#include <cstdlib>
#include <functional>

#include "wz/zeromotion/block_mode.h"
#include "wz/zeromotion/prefix_code.h"

namespace wz {

/// A number is coded as its class, and its distance from the class's first in a few raw bits.
struct NumberClass {
  uint8_t first;
  uint8_t raw_bits;
};
// clang-format off
inline constexpr std::array<NumberClass, 14> kCountClasses = {{{0, 0}, {1, 0}, {2, 0}, {3, 0},
    {4, 0}, {5, 0}, {6, 0}, {7, 0}, {8, 1}, {10, 1}, {12, 2}, {16, 3}, {24, 3}, {32, 6}}};
inline constexpr std::array<NumberClass, 12> kRunClasses = {{{0, 0}, {1, 0}, {2, 0}, {3, 0},
    {4, 0}, {5, 0}, {6, 0}, {7, 0}, {8, 2}, {12, 2}, {16, 4}, {32, 5}}};
inline constexpr std::array<NumberClass, 7> kMagnitudeClasses = {{{1, 0}, {2, 0}, {3, 1}, {5, 2},
    {9, 3}, {17, 4}, {33, 13}}};
// clang-format on
inline constexpr int kIndexSymbols = kMagnitudeClasses.size() * kRunClasses.size();

/// The class of each number up to 64, given the first number of each class.
template <class Classes, class First>
constexpr std::array<uint8_t, kBlockPixels + 1> classes_by_number(const Classes& classes,
                                                                  First first) {
  std::array<uint8_t, kBlockPixels + 1> table{};
  for (size_t i = 0; i < classes.size(); ++i)
    std::fill(table.begin() + std::invoke(first, classes[i]), table.end(), i);
  return table;
}
inline constexpr auto kClassOfCount = classes_by_number(kCountClasses, &NumberClass::first);
inline constexpr auto kClassOfRun = classes_by_number(kRunClasses, &NumberClass::first);
inline constexpr auto kClassOfMagnitude = classes_by_number(kMagnitudeClasses, &NumberClass::first);

/// Chooses the codes of a frame's blocks, from the block before.
class BlockContext {
 public:
  static constexpr int kModeContexts = 4 * BlockMode::kCount;
  static constexpr int kCountContexts = 4 * 5 * 5;
  static constexpr int kIndexContexts = 2 * 2 * 6 * 5;

  explicit BlockContext(bool anchor) : anchor_(anchor ? 2 : 0) {}

  [[nodiscard]] int of_mode(bool chroma) const {
    return (anchor_ + (chroma ? 1 : 0)) * BlockMode::kCount + last_mode_;
  }
  [[nodiscard]] int of_count(bool chroma, BlockMode mode) const {
    const int kept = mode.origin == Origin::kNothing ? kKeepAll + 1 : mode.keep;
    return ((anchor_ + (chroma ? 1 : 0)) * 5 + kept) * 5 + kByLastCount[last_count_];
  }
  /// `left` indices are still to come, from place `next` of the scan on.
  static int of_index(bool intra, bool after_large, int left, int next) {
    return (((intra ? 2 : 0) + (after_large ? 1 : 0)) * 6 + kByLeft[left]) * 5 + kByPlace[next];
  }
  void note(int mode, int count) {
    last_mode_ = mode;
    last_count_ = count;
  }

 private:
  static constexpr auto kByLastCount =
      classes_by_number(std::array{0, 2, 4, 7, 13}, std::identity());
  static constexpr auto kByLeft = classes_by_number(std::array{1, 2, 3, 5, 9, 17}, std::identity());
  static constexpr auto kByPlace = classes_by_number(std::array{0, 1, 3, 6, 15}, std::identity());

  int anchor_;
  int last_mode_ = BlockMode().number();
  int last_count_ = 0;
};

/// An index and the zeros before it. The lowest raw bit is left for the sign.
struct IndexSymbol {
  uint8_t symbol;
  uint8_t raw_bits;
  uint32_t raw;
};
constexpr IndexSymbol index_symbol(int run, int magnitude) {
  const int run_class = kClassOfRun[run];
  const int magnitude_class = kClassOfMagnitude[std::min(magnitude, kBlockPixels)];
  const auto [least_run, run_bits] = kRunClasses[run_class];
  const auto [least_magnitude, magnitude_bits] = kMagnitudeClasses[magnitude_class];
  return {static_cast<uint8_t>(magnitude_class * kRunClasses.size() + run_class),
          static_cast<uint8_t>(run_bits + magnitude_bits + 1),
          static_cast<uint32_t>((run - least_run) << magnitude_bits | (magnitude - least_magnitude))
              << 1};
}
/// Nearly all indices are small and close together: by magnitude from 1, and by run.
inline constexpr auto kUsualIndexSymbols = [] {
  std::array<std::array<IndexSymbol, 16>, 16> symbols{};
  for (int i = 0; i < 16 * 16; ++i) symbols[i / 16][i % 16] = index_symbol(i % 16, i / 16 + 1);
  return symbols;
}();

/// Gives a block's symbols to `sink`, each with its context and its raw bits. Bit i of `nonzero`
/// stands for place i of the scan, and `index_at(i)` is called once for each, in turn.
template <class Sink, class IndexAt>
[[gnu::always_inline]] inline void put_block(Sink& sink, BlockContext& context, bool chroma,
                                             BlockMode mode, uint64_t nonzero, IndexAt index_at) {
  const int count = std::popcount(nonzero);
  const auto [least_count, count_bits] = kCountClasses[kClassOfCount[count]];
  sink.mode(context.of_mode(chroma), mode.number());
  sink.count(context.of_count(chroma, mode), kClassOfCount[count], count - least_count, count_bits);
  context.note(mode.number(), count);
  bool after_large = false;
  for (int left = count, next = 0; left > 0; --left, nonzero &= nonzero - 1) {
    const int place = std::countr_zero(nonzero);
    const int index = index_at(place);
    const int magnitude = std::abs(index);
    const int run = place - next;
    const auto [symbol, raw_bits, raw] = ((magnitude - 1) | run) < 16
                                             ? kUsualIndexSymbols[magnitude - 1][run]
                                             : index_symbol(run, magnitude);
    sink.index(BlockContext::of_index(mode.origin == Origin::kNothing, after_large, left, next),
               symbol, static_cast<int>(raw) | (index < 0 ? 1 : 0), raw_bits);
    after_large = magnitude > 1;
    next = place + 1;
  }
}

struct BlockCodes {
  std::array<PrefixCode<BlockMode::kCount>, BlockContext::kModeContexts> modes;
  std::array<PrefixCode<kCountClasses.size()>, BlockContext::kCountContexts> counts;
  std::array<PrefixCode<kIndexSymbols>, BlockContext::kIndexContexts> indices;
};
const BlockCodes& block_codes();

/// The sink that writes the bits.
struct BlockWriter {
  /// No block takes more.
  static constexpr size_t kMostBytes = 5 * (kBlockPixels + 1) + sizeof(uint64_t);

  FastBitWriter out;
  const BlockCodes* codes = &block_codes();

  void mode(int context, int symbol) { put(codes->modes[context].codewords[symbol], 0, 0); }
  void count(int context, int symbol, int raw, int width) {
    put(codes->counts[context].codewords[symbol], raw, width);
  }
  void index(int context, int symbol, int raw, int width) {
    put(codes->indices[context].codewords[symbol], raw, width);
  }
  void put(PrefixCodeword codeword, int raw, int width) {
    out.put(uint64_t{codeword.bits} << width | static_cast<uint32_t>(raw), codeword.length + width);
  }
};

struct ParsedBlock {
  BlockMode mode;
  uint64_t nonzero = 0;
  std::array<int16_t, kBlockPixels> indices;  ///< By place in the scan. Set only where non-zero.
};

/// False if the bits hold no block.
[[nodiscard]] bool get_block(FastBitReader& in, BlockContext& context, bool chroma,
                             ParsedBlock& block);

}  // namespace wz
