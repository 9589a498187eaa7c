// The output task of wzdec: from decoded pictures to buffers.
#include "common/video.h"
#include "decoder/wzdec/wzdec.h"

#define GST_CAT_DEFAULT WzDec::debug_category

namespace wz::gst {
namespace {

bool accepts_grey(GstPad* source) {
  const auto grey = adopt(gst_caps_from_string("video/x-raw, format=GRAY8"));
  return !gst_caps_is_empty(adopt(gst_pad_peer_query_caps(source, grey.get())).get());
}

}  // namespace

bool WzDec::decide_allocation(GstQuery* query) {
  GstBufferPool* offered = nullptr;
  if (gst_query_get_n_allocation_pools(query) > 0)
    gst_query_parse_nth_allocation_pool(query, 0, &offered, nullptr, nullptr, nullptr);
  GstAllocator* allocator = nullptr;
  if (gst_query_get_n_allocation_params(query) > 0)
    gst_query_parse_nth_allocation_param(query, 0, &allocator, nullptr);
  downstream_allocates_ = adopt(offered) != nullptr || allocator != nullptr;
  if (allocator != nullptr) gst_object_unref(allocator);
  if (!parent_class()->decide_allocation(parent(), query)) return false;
  GstBufferPool* chosen = nullptr;
  gst_query_parse_nth_allocation_pool(query, 0, &chosen, nullptr, nullptr, nullptr);
  if (const auto pool = adopt(chosen);
      pool && gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr)) {
    GstStructure* config = gst_buffer_pool_get_config(pool.get());
    gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
    gst_buffer_pool_set_config(pool.get(), config);
  }
  return true;
}

bool WzDec::output_next() {
  return worker_.get()->take([this](const DecodedFrame& decoded) {
    const GstFlowReturn flow = guarded(element(), [&] { return output(decoded); });
    if (decoded.picture) downstream_flow_ = flow;
    held_events_.forward_due();
  });
}

GstFlowReturn WzDec::output(const DecodedFrame& decoded) {
  auto frame = adopt(gst_video_decoder_get_frame(parent(), static_cast<int>(decoded.ticket)));
  if (!frame) return GST_FLOW_OK;
  if (!decoded.picture) {
    if (held_events_.is_placeholder(*frame)) return GST_FLOW_OK;
    GST_DEBUG_OBJECT(element(), "no picture for %" GST_TIME_FORMAT, GST_TIME_ARGS(frame->pts));
    gst_video_decoder_release_frame(parent(), frame.release());
    return GST_FLOW_OK;
  }
  held_events_.forward_before(frame->system_frame_number);
  if (const GstFlowReturn flow = fill_output_buffer(decoded, *frame); flow != GST_FLOW_OK) {
    gst_video_decoder_release_frame(parent(), frame.release());
    return flow;
  }
  if (GST_VIDEO_INFO_IS_INTERLACED(&output_info_)) {
    field_flags_.change([&](FieldFlagTable& table) {
      table.apply(bytes_of(frame->input_buffer), frame->output_buffer);
    });
  }
  if (decoded.captured && !capture_time(frame->input_buffer))
    set_capture_time(frame->output_buffer, *decoded.captured);
  for (const auto& [x, y, size] : decoded.motion) {
    gst_buffer_add_video_region_of_interest_meta(frame->output_buffer, "motion", x, y, size.width,
                                                 size.height);
  }
  if (decoded.degraded) {
    GST_DEBUG_OBJECT(element(), "parity is missing at %" GST_TIME_FORMAT,
                     GST_TIME_ARGS(frame->pts));
    GST_VIDEO_CODEC_FRAME_FLAG_SET(frame.get(), GST_VIDEO_CODEC_FRAME_FLAG_CORRUPTED);
  }
  report(Duration(GST_CLOCK_TIME_IS_VALID(frame->pts) ? frame->pts : 0));
  return gst_video_decoder_finish_frame(parent(), frame.release());
}

// The base class negotiates as it allocates. What a buffer of downstream's pool holds is unknown.
GstFlowReturn WzDec::fill_output_buffer(const DecodedFrame& decoded, GstVideoCodecFrame& frame) {
  if (decoded.format != output_format_) {
    set_output_format(decoded.format);
  } else if (!downstream_allocates_ && !gst_pad_needs_reconfigure(parent()->srcpad)) {
    frame.output_buffer = output_buffers_.holding(*decoded.picture, output_info_).release();
    return GST_FLOW_OK;
  }
  output_buffers_ = {};
  const GstFlowReturn flow = gst_video_decoder_allocate_output_frame(parent(), &frame);
  if (flow == GST_FLOW_OK) {
    export_frame(*decoded.picture,
                 MappedFrame(output_info_, frame.output_buffer, GST_MAP_WRITE).for_writing());
  }
  return flow;
}

void WzDec::report(Duration timestamp) {
  const auto totals = [this] {
    Ref<GstStructure> own = adopt(stats());
    copy_fields(query_stats(parent()->sinkpad).get(), own.get());
    return own;
  };
  const std::chrono::milliseconds interval(settings.get().stats_interval_ms);
  post_report(element(), reporter_.count_frame(timestamp, interval, totals));
}

void WzDec::set_output_format(const StreamFormat& format) {
  const GstVideoFormat pixels = format.monochrome && accepts_grey(parent()->srcpad)
                                    ? GST_VIDEO_FORMAT_GRAY8
                                    : GST_VIDEO_FORMAT_I420;
  const StreamLock locked(parent()->stream_lock);
  const auto state = adopt(gst_video_decoder_set_output_state(parent(), pixels, format.size.width,
                                                              format.size.height, nullptr));
  describe(format, state->info);
  output_info_ = state->info;
  output_format_ = format;
}

}  // namespace wz::gst
