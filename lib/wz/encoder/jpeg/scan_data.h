// A scan's entropy-coded bytes, freed of stuffing and markers so that a bit reader need not look.
#pragma once

#include <vector>

#include "wz/base/buffer.h"
#include "wz/base/types.h"

namespace wz::jpeg {

class ScanData {
 public:
  /// So many bytes may be read after the last interval. An MCU has up to 8 blocks of 64
  /// coefficients of 31 bits, and a reader looks 16 bytes ahead.
  static constexpr size_t kPadding = 8 * 64 * 4 + 16;

  /// Takes up to `most_intervals` restart intervals. It stops at any marker but the next restart.
  void read(ByteSpan stuffed, size_t most_intervals);

  [[nodiscard]] size_t intervals() const { return bounds_.size() - 1; }
  [[nodiscard]] ByteSpan interval(size_t index) const {
    return {bytes_.data() + bounds_[index], bytes_.data() + bounds_[index + 1]};
  }
  /// Whether the last interval ended at an end-of-image marker, which a cut frame lacks.
  [[nodiscard]] bool has_end_marker() const { return has_end_marker_; }

 private:
  Buffer<uint8_t> bytes_;
  std::vector<size_t> bounds_ = {0};
  bool has_end_marker_ = false;
};

}  // namespace wz::jpeg
