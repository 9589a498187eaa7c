// Look-up tables that decode a JPEG's Huffman codes, two coefficients at a time where they fit.
#pragma once

#include "wz/encoder/jpeg/baseline_scan.h"

namespace wz::jpeg {

class HuffmanTable {
 public:
  enum class Kind : uint8_t { kDc, kAc };

  /// Two AC tables of this size take 16 KiB, which is half of a small first-level cache.
  static constexpr int kLookupBits = 10;
  /// These advances lead beyond any block, so that one comparison finds all the rare cases.
  static constexpr uint8_t kEndOfBlock = 64;
  static constexpr uint8_t kUnknown = 255;

  /// The next two coefficients. If only one fits the bits, it is both the first and the second.
  /// An advance is counted in zigzag order, from the coefficient before the first.
  struct Entry {
    uint8_t bits = 0;
    uint8_t advance = kUnknown;
    uint8_t first_bits = 0;
    uint8_t first_advance = kUnknown;
    int16_t first_value = 0;
    int16_t second_value = 0;
  };

  /// False if `code` has more codewords than its lengths allow. The same code again costs nothing.
  [[nodiscard]] bool set(const HuffmanCode& code, Kind kind);

  /// `window` holds the next bits, from its top. The advance is kUnknown if they need decode_one().
  [[nodiscard]] const Entry& look_up(uint64_t window) const {
    return entries_[window >> (64 - kLookupBits)];
  }
  /// Reads up to 31 bits. The advance is kUnknown if they start with no codeword.
  [[nodiscard]] Entry decode_one(uint64_t window) const;

 private:
  void fill_entries();

  std::array<Entry, 1 << kLookupBits> entries_;
  // For each length, the first codeword that is too large for it, and what leads from a codeword to
  // the index of its symbol.
  std::array<int, HuffmanCode::kLongest + 1> ends_{};
  std::array<int, HuffmanCode::kLongest + 1> offsets_{};
  std::array<uint8_t, 256> least_lengths_{};  // Of a codeword, by its first eight bits.
  HuffmanCode code_;
  std::optional<Kind> kind_;  // Empty until a code is set.
};

}  // namespace wz::jpeg
