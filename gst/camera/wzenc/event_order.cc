#include "camera/wzenc/event_order.h"

#include <utility>

#include "common/handles.h"

namespace wz::gst {
namespace {

// Without the bit rates, which parsers update every few frames and the base class drops.
std::string lasting_tags(GstEvent* tag_event) {
  GstTagList* tags = nullptr;
  gst_event_parse_tag(tag_event, &tags);
  tags = gst_tag_list_copy(tags);
  for (const char* tag : {GST_TAG_BITRATE, GST_TAG_MINIMUM_BITRATE, GST_TAG_MAXIMUM_BITRATE})
    gst_tag_list_remove_tag(tags, tag);
  const auto text = adopt(gst_tag_list_to_string(tags));
  gst_tag_list_unref(tags);
  return text ? text.get() : "";
}

}  // namespace

bool EventOrder::must_keep_its_place(GstEvent* event) {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS:  // A change of format ends the group by itself.
    case GST_EVENT_EOS:
    case GST_EVENT_FLUSH_STOP:
      return false;
    case GST_EVENT_TAG: {
      const std::string tags = lasting_tags(event);
      return std::exchange(last_tags_, tags) != tags;
    }
    default:
      return GST_EVENT_IS_SERIALIZED(event) && !gst_video_event_is_force_key_unit(event);
  }
}

}  // namespace wz::gst
