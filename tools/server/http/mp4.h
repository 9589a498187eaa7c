// Fragmented MP4 with one frame in each fragment, as browsers' Media Source Extensions take it.
// mp4mux would hold each frame back until the next, and be one more pipeline for each browser.
#pragma once

#include <optional>

#include "server/view/coded_frame.h"

namespace wz::server {

Blob mp4_header(const CodedFormat& format);

/// Puts frames end to end, so that the browser never meets a gap at which it would stall.
class Mp4Fragmenter {
 public:
  [[nodiscard]] Blob fragment(const CodedFrame& frame);

 private:
  uint32_t count_ = 0;
  uint64_t ticks_ = 0;
  std::optional<Time> last_time_;
};

}  // namespace wz::server
