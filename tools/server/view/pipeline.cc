#include "server/view/pipeline.h"

namespace wz::server {

Pipeline parse_pipeline(const std::string& line) {
  GError* error = nullptr;
  Pipeline pipeline(
      gst_parse_launch_full(line.c_str(), nullptr, GST_PARSE_FLAG_FATAL_ERRORS, &error));
  if (error != nullptr) throw Error(adopt(error)->message);
  return pipeline;
}

Ref<GstElement> element_of(const Pipeline& pipeline, const std::string& name) {
  return adopt(gst_bin_get_by_name(GST_BIN(pipeline.get()), name.c_str()));
}

std::string text_of(GstMessage* message) {
  const GstMessageType type = GST_MESSAGE_TYPE(message);
  const auto parse = type == GST_MESSAGE_ERROR     ? gst_message_parse_error
                     : type == GST_MESSAGE_WARNING ? gst_message_parse_warning
                                                   : gst_message_parse_info;
  GError* error = nullptr;
  parse(message, &error, nullptr);
  return adopt(error)->message;
}

Source watch_bus(const Pipeline& pipeline, std::function<void(GstMessage*)> handle) {
  struct Watch {
    GstBin* bin;
    std::function<void(GstMessage*)> handle;
  };
  const GstBusFunc dispatch = [](GstBus* /*bus*/, GstMessage* message, gpointer data) -> gboolean {
    const Watch& watch = *static_cast<Watch*>(data);
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_LATENCY) {
      gst_bin_recalculate_latency(watch.bin);
    } else {
      watch.handle(message);
    }
    return G_SOURCE_CONTINUE;
  };
  Source source(gst_bus_create_watch(adopt(gst_element_get_bus(pipeline.get())).get()));
  g_source_set_callback(source.get(), G_SOURCE_FUNC(dispatch),
                        new Watch{GST_BIN(pipeline.get()), std::move(handle)},
                        [](gpointer data) { delete static_cast<Watch*>(data); });
  g_source_attach(source.get(), nullptr);
  return source;
}

Chain::Chain(const std::string& line)
    : pipeline_(parse_pipeline(line)),
      input_(element("input")),
      bus_(gst_element_get_bus(pipeline_.get())) {
  g_object_set(input(), "format", GST_FORMAT_TIME, nullptr);
}

void Chain::start(GstCaps* caps) {
  gst_app_src_set_caps(input(), caps);
  if (gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE) return;
  await_end(0s);
  throw Error("an element does not start");
}

// This also discards the messages of other kinds, which would otherwise pile up.
bool Chain::await_end(Duration patience) {
  const auto message = adopt(gst_bus_timed_pop_filtered(
      bus_.get(), patience.count(), GstMessageType(GST_MESSAGE_ERROR | GST_MESSAGE_EOS)));
  if (message && GST_MESSAGE_TYPE(message.get()) == GST_MESSAGE_ERROR)
    throw Error(text_of(message.get()));
  return message != nullptr;
}

void Chain::push(Ref<GstBuffer> buffer) {
  if (await_end(0s)) throw Error("an element has ended the stream");
  gst_app_src_push_buffer(input(), buffer.release());
}

void Chain::drain(Duration patience) {
  gst_app_src_end_of_stream(input());
  if (!await_end(patience)) throw Error(text("it did not finish in %.0f s", seconds(patience)));
}

}  // namespace wz::server
