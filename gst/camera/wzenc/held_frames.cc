#include "camera/wzenc/held_frames.h"

#include <utility>

#include "common/field_flags.h"

namespace wz::gst {
namespace {

bool refers_to_buffer(const GstStructure* fields);

bool refers_to_buffer(const GValue* value) {
  if (GST_VALUE_HOLDS_STRUCTURE(value)) return refers_to_buffer(gst_value_get_structure(value));
  const bool is_array = GST_VALUE_HOLDS_ARRAY(value);
  if (is_array || GST_VALUE_HOLDS_LIST(value)) {
    const auto size = is_array ? gst_value_array_get_size : gst_value_list_get_size;
    const auto item = is_array ? gst_value_array_get_value : gst_value_list_get_value;
    for (guint i = 0; i < size(value); ++i) {
      if (refers_to_buffer(item(value, i))) return true;
    }
  }
  const GType type = G_VALUE_TYPE(value);
  return type == GST_TYPE_BUFFER || type == GST_TYPE_BUFFER_LIST || type == GST_TYPE_SAMPLE ||
         type == GST_TYPE_MEMORY;
}

bool refers_to_buffer(const GstStructure* fields) {
  for (int i = 0; fields != nullptr && i < gst_structure_n_fields(fields); ++i) {
    if (refers_to_buffer(gst_structure_get_value(fields, gst_structure_nth_field_name(fields, i))))
      return true;
  }
  return false;
}

// A meta that refers to other memory, as GstParentBufferMeta does, should say so with a tag. The
// others here are GStreamer's own that have no such tag.
bool refers_to_buffer(GstMeta* meta) {
  const GType api = meta->info->api;
  if (gst_meta_info_is_custom(meta->info) &&
      refers_to_buffer(gst_custom_meta_get_structure(reinterpret_cast<GstCustomMeta*>(meta)))) {
    return true;
  }
  if (api == GST_VIDEO_REGION_OF_INTEREST_META_API_TYPE) {
    const GList* each = reinterpret_cast<GstVideoRegionOfInterestMeta*>(meta)->params;
    for (; each != nullptr; each = each->next) {
      if (refers_to_buffer(static_cast<const GstStructure*>(each->data))) return true;
    }
  }
  return gst_meta_api_type_has_tag(api,
                                   g_quark_from_static_string(GST_META_TAG_MEMORY_REFERENCE_STR)) ||
         api == GST_VIDEO_CODEC_ALPHA_META_API_TYPE ||
         api == GST_VIDEO_OVERLAY_COMPOSITION_META_API_TYPE || api == GST_PROTECTION_META_API_TYPE;
}

GstBuffer* metadata_of(GstBuffer* buffer) {
  GstBuffer* empty = gst_buffer_new();
  gst_buffer_copy_into(empty, buffer, GST_BUFFER_COPY_METADATA, 0, -1);
  const auto remove_references = [](GstBuffer* /*buffer*/, GstMeta** meta, gpointer /*data*/) {
    if (refers_to_buffer(*meta)) *meta = nullptr;
    return gboolean{TRUE};
  };
  gst_buffer_foreach_meta(empty, remove_references, nullptr);
  return empty;
}

}  // namespace

void HeldFrames::add(Ref<GstVideoCodecFrame> frame) {
  gst_buffer_unref(std::exchange(frame->input_buffer, metadata_of(frame->input_buffer)));
  frames_.emplace(next_number_++, std::move(frame));
}

Ref<GstVideoCodecFrame> HeldFrames::take(int64_t number) {
  return std::move(frames_.extract(number).mapped());
}

std::optional<GstClockTime> HeldFrames::oldest_pts() const {
  if (frames_.empty()) return std::nullopt;
  return frames_.begin()->second->pts;
}

// The frame that closes a group is sent before the rest of it, so it takes the flags of them all.
void HeldFrames::describe_fields(EncodedFrames& encoded) const {
  for (auto next = frames_.begin(); EncodedFrame & frame : encoded) {
    Bytes flags;
    for (; next != frames_.end() && next->first <= frame.number; ++next)
      flags.push_back(field_flags_of(next->second->input_buffer));
    if (!flags.empty()) append_field_flags(frame.message, flags);
  }
}

}  // namespace wz::gst
