#include "net/notices.h"

namespace wz::gst {
namespace {

Warn poster(GstElement* bin, GstMessageType type) {
  return [bin, type](const std::string& text) {
    // Of an info, gst-launch-1.0 prints only the details.
    gchar* details = type == GST_MESSAGE_INFO ? g_strdup(text.c_str()) : nullptr;
    gst_element_message_full(bin, type, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED,
                             g_strdup(text.c_str()), details, __FILE__, "", __LINE__);
  };
}

Ref<GstElement> upstream_of(GstElement* element) {
  const auto sink = adopt(gst_element_get_static_pad(element, "sink"));
  const auto peer = adopt(sink ? gst_pad_get_peer(sink.get()) : nullptr);
  return adopt(peer ? gst_pad_get_parent_element(peer.get()) : nullptr);
}

// The stream does not say so, but its encoder has a property.
bool follows_one_way_encoder(GstElement* bin) {
  for (auto each = upstream_of(bin); each; each = upstream_of(each.get())) {
    const GParamSpec* property =
        g_object_class_find_property(G_OBJECT_GET_CLASS(each.get()), "feedback");
    if (property == nullptr || property->value_type != G_TYPE_BOOLEAN) continue;
    gboolean feedback = TRUE;
    g_object_get(each.get(), "feedback", &feedback, nullptr);
    return feedback == FALSE;
  }
  return false;
}

}  // namespace

Notices notices_of(GstElement* bin) {
  return {poster(bin, GST_MESSAGE_WARNING), poster(bin, GST_MESSAGE_INFO),
          [bin] { return follows_one_way_encoder(bin); }};
}

}  // namespace wz::gst
