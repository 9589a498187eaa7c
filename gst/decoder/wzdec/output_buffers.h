// Output buffers into which only the macroblocks that changed are written.
#pragma once

#include <gst/video/video.h>

#include <vector>

#include "common/handles.h"
#include "wz/picture/draft.h"

namespace wz::gst {

/// For when downstream has no pool of its own. It keeps a share in each buffer's memory, so an
/// element that writes there gets a copy, and the memory comes back as it went out.
class OutputBuffers {
 public:
  /// `info` is the same in every call.
  [[nodiscard]] Ref<GstBuffer> holding(const Picture& picture, const GstVideoInfo& info);

 private:
  struct Kept {
    Ref<GstBuffer> buffer;
    Stamps stamps;
  };

  std::vector<Kept> kept_;  // The one used last is last.
};

}  // namespace wz::gst
