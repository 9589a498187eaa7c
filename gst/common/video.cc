#include "common/video.h"

#include <utility>

namespace wz::gst {
namespace {

template <class Enum>
void set_if_known(Enum& field, int value, Enum last) {
  if (value <= last) field = static_cast<Enum>(value);
}

PixelLayout layout_of(GstVideoFormat format) {
  switch (format) {
    case GST_VIDEO_FORMAT_NV12:
      return PixelLayout::kNv12;
    case GST_VIDEO_FORMAT_YUY2:
      return PixelLayout::kYuy2;
    case GST_VIDEO_FORMAT_UYVY:
      return PixelLayout::kUyvy;
    case GST_VIDEO_FORMAT_Y42B:
      return PixelLayout::kY42b;
    case GST_VIDEO_FORMAT_GRAY8:
      return PixelLayout::kGray8;
    default:
      return PixelLayout::kI420;
  }
}

template <class Frame>
Frame planes_of(const GstVideoFrame& mapped) {
  Frame frame{layout_of(GST_VIDEO_FRAME_FORMAT(&mapped)), {mapped.info.width, mapped.info.height}};
  for (guint p = 0; p < GST_VIDEO_FRAME_N_PLANES(&mapped); ++p) {
    frame.data[p] = static_cast<uint8_t*>(mapped.data[p]);
    frame.stride[p] = mapped.info.stride[p];
  }
  frame.interlaced = GST_VIDEO_FRAME_IS_INTERLACED(&mapped);
  return frame;
}

}  // namespace

StreamFormat format_of(const GstVideoInfo& info, int gop) {
  const auto byte = [](auto value) { return static_cast<uint8_t>(value); };
  return {.size = {info.width, info.height},
          .gop = gop,
          .monochrome = GST_VIDEO_INFO_IS_GRAY(&info),
          .frame_rate = {info.fps_n, info.fps_d},
          .pixel_aspect = info.par_n > 0 ? Fraction{info.par_n, info.par_d} : Fraction{1, 1},
          .appearance = {byte(info.colorimetry.range), byte(info.colorimetry.matrix),
                         byte(info.colorimetry.transfer), byte(info.colorimetry.primaries),
                         byte(info.chroma_site), byte(info.interlace_mode),
                         byte(GST_VIDEO_INFO_FIELD_ORDER(&info))}};
}

void describe(const StreamFormat& format, GstVideoInfo& info) {
  info.fps_n = format.frame_rate.numerator;
  info.fps_d = format.frame_rate.denominator;
  info.par_n = format.pixel_aspect.numerator;
  info.par_d = format.pixel_aspect.denominator;
  const Appearance& look = format.appearance;
  set_if_known(info.colorimetry.range, look.range, GST_VIDEO_COLOR_RANGE_16_235);
  set_if_known(info.colorimetry.transfer, look.transfer, GST_VIDEO_TRANSFER_BT601);
  set_if_known(info.colorimetry.primaries, look.primaries, GST_VIDEO_COLOR_PRIMARIES_EBU3213);
  set_if_known(info.interlace_mode, look.interlace_mode, GST_VIDEO_INTERLACE_MODE_MIXED);
  set_if_known(GST_VIDEO_INFO_FIELD_ORDER(&info), look.field_order,
               GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST);
  if (format.monochrome) return;
  if (look.matrix != GST_VIDEO_COLOR_MATRIX_RGB) {
    set_if_known(info.colorimetry.matrix, look.matrix, GST_VIDEO_COLOR_MATRIX_BT2020);
  }
  set_if_known(info.chroma_site, look.chroma_site, GST_VIDEO_CHROMA_SITE_DV);
}

bool holds_frame(const GstVideoInfo& info, GstBuffer* buffer) {
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer);
  if (meta == nullptr) return gst_buffer_get_size(buffer) >= info.size;
  if (meta->format != GST_VIDEO_INFO_FORMAT(&info) || std::cmp_less(meta->width, info.width) ||
      std::cmp_less(meta->height, info.height)) {
    return false;
  }
  for (guint p = 0; p < meta->n_planes; ++p) {
    // In every format here, plane p holds component p. A packed row ends on a whole pair of pixels.
    const guint widest = meta->n_planes == 1 && GST_VIDEO_INFO_IS_YUV(&info) ? 1 : p;
    const gint64 row = gint64{GST_VIDEO_INFO_COMP_WIDTH(&info, widest)} *
                       GST_VIDEO_INFO_COMP_PSTRIDE(&info, widest);
    const gint64 last_row = gint64{meta->stride[p]} * (GST_VIDEO_INFO_COMP_HEIGHT(&info, p) - 1);
    if (std::cmp_greater(static_cast<gint64>(meta->offset[p]) + last_row + row,
                         gst_buffer_get_size(buffer)))
      return false;
  }
  return true;
}

MappedFrame::MappedFrame(const GstVideoInfo& info, GstBuffer* buffer, GstMapFlags access) {
  // GStreamer would call a short buffer a programming error, and log it as critical.
  const auto flags =
      static_cast<GstMapFlags>(access | static_cast<int>(GST_VIDEO_FRAME_MAP_FLAG_NO_REF));
  if (!holds_frame(info, buffer) || !gst_video_frame_map(&frame_, &info, buffer, flags)) {
    throw Error("a buffer does not hold the frame that its caps describe");
  }
  // A GstVideoMeta may describe a larger frame than the caps do.
  frame_.info.width = info.width;
  frame_.info.height = info.height;
}

RawFrame MappedFrame::for_reading() const { return planes_of<RawFrame>(frame_); }
WritableRawFrame MappedFrame::for_writing() const { return planes_of<WritableRawFrame>(frame_); }

}  // namespace wz::gst
