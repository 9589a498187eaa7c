#include "wz/encoder/jpeg/huffman_table.h"

#include <utility>

namespace wz::jpeg {

bool HuffmanTable::set(const HuffmanCode& code, Kind kind) {
  if (code == code_ && kind == kind_) return true;
  decltype(ends_) ends{};
  decltype(offsets_) offsets{};
  int symbols = 0;
  for (int length = 1; length <= HuffmanCode::kLongest; ++length) {
    const int first = 2 * ends[length - 1];
    offsets[length] = symbols - first;
    ends[length] = first + code.counts[length];
    symbols += code.counts[length];
    if (ends[length] > 1 << length || std::cmp_greater(symbols, code.symbols.size())) return false;
  }
  ends_ = ends;
  offsets_ = offsets;
  code_ = code;
  kind_ = kind;
  fill_entries();
  return true;
}

// A symbol holds a run of zeros and the size of the value after them (T.81, F.1.2).
HuffmanTable::Entry HuffmanTable::decode_one(uint64_t window) const {
  constexpr int kLongestRun = 15;
  for (int length = least_lengths_[window >> 56]; length <= HuffmanCode::kLongest; ++length) {
    const auto codeword = static_cast<int>(window >> (64 - length));
    if (codeword >= ends_[length]) continue;
    const int symbol = code_.symbols[codeword + offsets_[length]];
    const int run = symbol >> 4;
    const int size = symbol & 15;
    if (kind_ == Kind::kDc && run != 0) break;
    int value = size > 0 ? static_cast<int>(window << length >> (64 - size)) : 0;
    if (2 * value < 1 << size) value -= (1 << size) - 1;
    const bool ends_block = kind_ == Kind::kAc && size == 0 && run != kLongestRun;
    const auto bits = static_cast<uint8_t>(length + size);
    const auto advance = static_cast<uint8_t>(ends_block ? kEndOfBlock : run + 1);
    return {bits, advance, bits, advance, static_cast<int16_t>(value), static_cast<int16_t>(value)};
  }
  return {};
}

void HuffmanTable::fill_entries() {
  uint8_t length = 1;
  for (int byte = 0; byte < std::ssize(least_lengths_); ++byte) {
    while (length <= 8 && byte >> (8 - length) >= ends_[length]) ++length;
    least_lengths_[byte] = length;
  }
  for (uint64_t index = 0; index < entries_.size(); ++index) {
    const uint64_t window = index << (64 - kLookupBits);
    Entry entry = decode_one(window);
    if (entry.bits > kLookupBits) entry = {};
    if (kind_ == Kind::kAc && entry.advance < kEndOfBlock) {
      const Entry second = decode_one(window << entry.bits);
      if (second.advance != kUnknown && entry.bits + second.bits <= kLookupBits) {
        entry.bits += second.bits;
        entry.advance += second.advance;
        entry.second_value = second.first_value;
      }
    }
    entries_[index] = entry;
  }
}

}  // namespace wz::jpeg
