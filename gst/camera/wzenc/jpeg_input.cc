#include "camera/wzenc/jpeg_input.h"

#include "common/mapped_bytes.h"

namespace wz::gst {
namespace {

// A webcam may spoil its first few frames. These are about one second and three.
constexpr uint64_t kDropsToWarn = 30;
constexpr uint64_t kDropsToFail = 90;

}  // namespace

bool JpegInput::open(GstElement* element, GstBuffer* buffer) {
  if (source_.open(MappedBytes(buffer).span())) {
    had_picture_ = true;
    dropped_in_a_row_ = 0;
    return true;
  }
  if (++dropped_in_a_row_ == kDropsToWarn) {
    GST_ELEMENT_WARNING(
        element, STREAM, DECODE,
        ("JPEG frames are being dropped, as they cannot be read: %s", source_.fault().c_str()),
        (nullptr));
  }
  if (dropped_in_a_row_ >= kDropsToFail) require_a_picture();
  return false;
}

// The size and the colours are the JPEG's own, as they are for jpegdec. Caps may lack the size, and
// webcams often state the colorimetry of their raw modes.
GstVideoInfo JpegInput::describe(const GstVideoInfo& stated) const {
  GstVideoInfo info;
  gst_video_info_set_format(&info, GST_VIDEO_FORMAT_I420, source_.size().width,
                            source_.size().height);
  info.fps_n = stated.fps_n;
  info.fps_d = stated.fps_d;
  info.par_n = stated.par_n;
  info.par_d = stated.par_d;
  info.colorimetry = {GST_VIDEO_COLOR_RANGE_0_255, GST_VIDEO_COLOR_MATRIX_BT601,
                      GST_VIDEO_TRANSFER_UNKNOWN, GST_VIDEO_COLOR_PRIMARIES_UNKNOWN};
  info.chroma_site = GST_VIDEO_CHROMA_SITE_JPEG;
  return info;
}

void JpegInput::require_a_picture() const {
  if (!had_picture_ && dropped_in_a_row_ > 0)
    throw Error("none of the JPEG frames can be read: " + source_.fault());
}

}  // namespace wz::gst
