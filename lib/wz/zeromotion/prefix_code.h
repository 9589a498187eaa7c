// Canonical prefix codes, and bit strings that are quick to write and read.
#pragma once

#include <array>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "wz/base/types.h"

namespace wz {

inline constexpr int kLongestCodeword = 15;

/// Writes most significant bit first, with no branch.
class FastBitWriter {
 public:
  /// `room` must reach eight bytes beyond all that is written.
  explicit FastBitWriter(uint8_t* room) : next_(room) {}

  /// From 1 to 56 bits.
  void put(uint64_t bits, int width) {
    pending_ = pending_ << width | bits;
    count_ += width;
    const uint64_t bytes = __builtin_bswap64(pending_ << (64 - count_));
    std::memcpy(next_, &bytes, sizeof bytes);
    next_ += count_ >> 3;
    count_ &= 7;
  }

  /// The byte that is being filled.
  [[nodiscard]] uint8_t* position() const { return next_; }
  /// Goes on in a copy of what has been written.
  void move_to(uint8_t* position) { next_ = position; }
  [[nodiscard]] uint8_t* end() const { return next_ + (count_ > 0 ? 1 : 0); }

 private:
  uint8_t* next_;
  uint64_t pending_ = 0;
  unsigned count_ = 0;
};

/// Reads zeros beyond the end.
class FastBitReader {
 public:
  explicit FastBitReader(ByteSpan bytes) : bytes_(bytes) {}

  /// Up to 32 bits.
  [[nodiscard]] uint32_t peek(int width) const {
    const size_t first = position_ / 8;
    uint64_t bytes = 0;
    if (first + sizeof bytes <= bytes_.size()) {
      std::memcpy(&bytes, &bytes_[first], sizeof bytes);
    } else if (first < bytes_.size()) {
      std::memcpy(&bytes, &bytes_[first], bytes_.size() - first);
    }
    return static_cast<uint32_t>(__builtin_bswap64(bytes) << position_ % 8 >> 1 >> (63 - width));
  }
  uint32_t get(int width) {
    const uint32_t bits = peek(width);
    position_ += width;
    return bits;
  }
  /// Whether just the bytes that there are have been read.
  [[nodiscard]] bool at_end() const { return divide_up<size_t>(position_, 8) == bytes_.size(); }
  [[nodiscard]] bool overran() const { return position_ > 8 * bytes_.size(); }

 private:
  ByteSpan bytes_;
  size_t position_ = 0;
};

struct PrefixCodeword {
  uint16_t bits = 0;
  uint16_t length = 0;
};

/// Shorter codewords come first, and those of one length are in the order of their symbols.
template <int Symbols>
struct PrefixCode {
  constexpr PrefixCode() = default;
  /// One hexadecimal digit for each symbol. The code must be complete.
  constexpr explicit PrefixCode(std::string_view lengths) {
    int next = 0;
    int ranked = 0;
    for (int length = 1; length <= kLongestCodeword; ++length, next *= 2) {
      const char digit = "0123456789abcdef"[length];
      rank_less_bits[length] = static_cast<int16_t>(ranked - next);
      for (int symbol = 0; symbol < Symbols; ++symbol) {
        if (lengths[symbol] != digit) continue;
        codewords[symbol] = {static_cast<uint16_t>(next++), static_cast<uint16_t>(length)};
        by_rank[ranked++] = static_cast<uint8_t>(symbol);
      }
      ends[length] = static_cast<uint16_t>(next << (kLongestCodeword - length));
    }
  }

  [[nodiscard]] constexpr bool is_complete() const { return ends.back() == 1 << kLongestCodeword; }

  int get(FastBitReader& in) const {
    const uint32_t ahead = in.peek(kLongestCodeword);
    int length = 1;
    while (ahead >= ends[length]) ++length;
    return by_rank[rank_less_bits[length] + static_cast<int>(in.get(length))];
  }

  std::array<PrefixCodeword, Symbols> codewords{};
  // By length: where its codewords end, filled up with zeros; and what turns one into its rank.
  std::array<uint16_t, kLongestCodeword + 1> ends{};
  std::array<int16_t, kLongestCodeword + 1> rank_less_bits{};
  std::array<uint8_t, Symbols> by_rank{};
};

}  // namespace wz
