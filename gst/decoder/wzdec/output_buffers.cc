#include "decoder/wzdec/output_buffers.h"

#include <algorithm>
#include <new>

#include "common/video.h"
#include "wz/picture/macroblock.h"

namespace wz::gst {
namespace {

// Beyond so many, downstream is collecting them.
constexpr size_t kMostKept = 8;

bool is_back(GstBuffer* buffer) {
  return GST_MINI_OBJECT_REFCOUNT_VALUE(gst_buffer_peek_memory(buffer, 0)) == 1;
}

void export_macroblocks(const Picture& picture, const Grid<uint8_t>& macroblocks,
                        const WritableRawFrame& frame) {
  for (int y = 0; y < macroblocks.height(); ++y) {
    for_each_line(macroblocks, y, [&](int p, int left, int line, int length) {
      const Size size = frame.size.in_units_of(subsampling(p));
      if (frame.data[p] != nullptr && line < size.height)
        std::copy_n(picture[p].at(left, line), std::min(length, size.width - left),
                    frame.row(p, line) + left);
    });
  }
}

}  // namespace

Ref<GstBuffer> OutputBuffers::holding(const Picture& picture, const GstVideoInfo& info) {
  const auto unused = std::find_if(kept_.rbegin(), kept_.rend(),
                                   [](const Kept& kept) { return is_back(kept.buffer.get()); });
  if (unused != kept_.rend()) {
    std::rotate(std::prev(unused.base()), unused.base(), kept_.end());
  } else {
    // Aligned for any vector, and clear, as the ends of its rows are never written.
    GstAllocationParams parameters{};
    parameters.align = 63;
    auto buffer = adopt(gst_buffer_new_allocate(nullptr, info.size, &parameters));
    if (!buffer) throw std::bad_alloc();
    gst_buffer_memset(buffer.get(), 0, 0, info.size);
    if (kept_.size() == kMostKept) kept_.erase(kept_.begin());
    kept_.push_back({std::move(buffer), {}});
  }
  Kept& kept = kept_.back();
  export_macroblocks(picture, bridged(catch_up(picture, kept.stamps)),
                     MappedFrame(info, kept.buffer.get(), GST_MAP_WRITE).for_writing());
  return adopt(gst_buffer_copy(kept.buffer.get()));
}

}  // namespace wz::gst
