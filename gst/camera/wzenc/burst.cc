#include "camera/wzenc/burst.h"

#include <utility>

#include "common/handles.h"

namespace wz::gst {
namespace {

bool is_leaky(GstObject* object) {
  const GParamSpec* property = g_object_class_find_property(G_OBJECT_GET_CLASS(object), "leaky");
  gint direction = 0;
  if (property != nullptr && G_IS_PARAM_SPEC_ENUM(property))
    g_object_get(object, "leaky", &direction, nullptr);
  return direction != 0;
}

gboolean feeds_leaky_queue(GstPad* source, gpointer /*data*/) {
  const auto peer = adopt(gst_pad_get_peer(source));
  if (!peer) return FALSE;
  if (GST_IS_PROXY_PAD(peer.get())) {
    const auto other_face = adopt(gst_proxy_pad_get_internal(GST_PROXY_PAD(peer.get())));
    return other_face && feeds_leaky_queue(GST_PAD(other_face.get()), nullptr);
  }
  const auto element = adopt(gst_pad_get_parent_element(peer.get()));
  return element && (is_leaky(GST_OBJECT(element.get())) ||
                     gst_pad_forward(peer.get(), feeds_leaky_queue, nullptr));
}

}  // namespace

Burst::Burst(GstPad* source) : source_(source) {
  const auto gather = [](GstPad* /*pad*/, GstPadProbeInfo* info, gpointer data) {
    auto& self = *static_cast<Burst*>(data);
    if (self.gatherer_ != std::this_thread::get_id()) return GST_PAD_PROBE_OK;
    gst_buffer_list_add(self.list_, gst_pad_probe_info_get_buffer(info));
    return GST_PAD_PROBE_HANDLED;
  };
  gst_pad_add_probe(source, GST_PAD_PROBE_TYPE_BUFFER, gather, this, nullptr);
}

GstFlowReturn Burst::run(const std::function<GstFlowReturn()>& push) {
  if (!feeds_leaky_queue(source_, nullptr)) return push();
  list_ = gst_buffer_list_new();
  gatherer_ = std::this_thread::get_id();
  const GstFlowReturn gathered = push();
  gatherer_ = std::thread::id();
  if (gst_buffer_list_length(list_) > 0)
    return gst_pad_push_list(source_, std::exchange(list_, nullptr));
  gst_buffer_list_unref(std::exchange(list_, nullptr));
  return gathered;
}

}  // namespace wz::gst
