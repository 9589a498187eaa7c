#include "wz/encoder/jpeg/scan_data.h"

#include <algorithm>
#include <cstring>

namespace wz::jpeg {
namespace {

constexpr uint8_t kMarkerPrefix = 0xFF;
constexpr uint8_t kFirstRestart = 0xD0;
constexpr size_t kRestartMarkers = 8;
constexpr uint8_t kEndOfImage = 0xD9;

}  // namespace

void ScanData::read(ByteSpan stuffed, size_t most_intervals) {
  // The spare room spares a new allocation for each frame that is a little larger than the last.
  if (const size_t needed = stuffed.size() + kPadding; bytes_.size() < needed)
    bytes_ = Buffer<uint8_t>(needed + needed / 4);
  bounds_.resize(1);
  has_end_marker_ = false;
  uint8_t* out = bytes_.data();
  const uint8_t* const end = stuffed.data() + stuffed.size();
  for (const uint8_t* next = stuffed.data(); next != end;) {
    const auto* prefix = static_cast<const uint8_t*>(std::memchr(next, kMarkerPrefix, end - next));
    out = std::copy(next, prefix != nullptr ? prefix : end, out);
    if (prefix == nullptr) break;
    next = std::find_if(prefix, end, [](uint8_t byte) { return byte != kMarkerPrefix; });
    if (next == end) break;
    const uint8_t marker = *next++;
    if (marker == 0) {
      *out++ = kMarkerPrefix;
    } else if (marker == kFirstRestart + intervals() % kRestartMarkers &&
               intervals() + 1 < most_intervals) {
      bounds_.push_back(out - bytes_.data());
    } else {
      has_end_marker_ = marker == kEndOfImage;
      break;
    }
  }
  // Zeros are valid codewords, so those that pad a cut frame would pass for the rest of it. One is
  // left, as it may be a whole frame's last byte.
  const uint8_t* const last_start = bytes_.data() + bounds_.back();
  while (out - last_start >= 2 && out[-1] == 0 && out[-2] == 0 && !has_end_marker_) --out;
  bounds_.push_back(out - bytes_.data());
  std::fill_n(out, kPadding, 0);
}

}  // namespace wz::jpeg
