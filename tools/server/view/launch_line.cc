#include "server/view/launch_line.h"

#include <cstdlib>

namespace wz::server {
namespace {

void report_or_quit(GstMessage* message) {
  const GstMessageType type = GST_MESSAGE_TYPE(message);
  if (type == GST_MESSAGE_INFO || type == GST_MESSAGE_WARNING || type == GST_MESSAGE_ERROR) {
    log(text("%s%s: %s", type == GST_MESSAGE_WARNING ? "warning: " : "",
             GST_MESSAGE_SRC_NAME(message), text_of(message).c_str()));
  }
  if (type == GST_MESSAGE_ERROR) quit(EXIT_FAILURE);
  if (type == GST_MESSAGE_EOS) quit(EXIT_SUCCESS);
}

}  // namespace

std::span<char*> parse_options(int argc, char** argv, const char* parameters, const char* summary,
                               const GOptionEntry* entries) {
  const std::unique_ptr<GOptionContext, decltype(&g_option_context_free)> context(
      g_option_context_new(parameters), g_option_context_free);
  g_option_context_set_summary(context.get(), summary);
  g_option_context_add_main_entries(context.get(), entries, nullptr);
  GError* error = nullptr;
  if (!g_option_context_parse(context.get(), &argc, &argv, &error))
    throw Error(adopt(error)->message);
  return {argv + 1, argv + argc};
}

LaunchLine::LaunchLine(std::span<char*> words) {
  if (words.empty()) throw Error("give a launch line (see --help)");
  gst_init(nullptr, nullptr);
  if (!adopt(gst_element_factory_find("x264enc"))) throw Error("GStreamer has no x264enc");
  GError* error = nullptr;
  pipeline_.reset(gst_parse_launchv_full(const_cast<const gchar**>(words.data()), nullptr,
                                         GST_PARSE_FLAG_FATAL_ERRORS, &error));
  if (error != nullptr) throw Error(adopt(error)->message);
  if (!GST_IS_PIPELINE(pipeline_.get())) throw Error("the launch line has only one element");
  for (const GList* child = GST_BIN_CHILDREN(pipeline_.get()); child != nullptr;
       child = child->next) {
    if (!GST_IS_APP_SINK(child->data)) continue;
    // A bin lists its children from the last to the first.
    views_.emplace_front(GST_OBJECT_NAME(child->data), EncoderSettings())
        .take_from(GST_ELEMENT(child->data));
  }
  if (views_.empty()) throw Error("the launch line has no appsink");
  bus_watch_ = watch_bus(pipeline_, report_or_quit);
}

bool LaunchLine::play() {
  return gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE;
}

}  // namespace wz::server
