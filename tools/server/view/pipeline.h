// The two kinds of GStreamer pipeline that the serving programs own.
#pragma once

#include <gst/app/gstappsrc.h>

#include <optional>

#include "server/view/runtime.h"

namespace wz::server {

struct StopPipeline {
  void operator()(GstElement* pipeline) const {
    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_object_unref(pipeline);
  }
};
using Pipeline = std::unique_ptr<GstElement, StopPipeline>;

/// Throws Error if the launch line is wrong, or names an element that is not installed.
Pipeline parse_pipeline(const std::string& line);
/// Null if there is none of that name.
Ref<GstElement> element_of(const Pipeline& pipeline, const std::string& name);
/// The text of an error, a warning or an info.
std::string text_of(GstMessage* message);

/// Answers a pipeline's latency messages from the main loop, and passes all others to `handle`.
[[nodiscard]] Source watch_bus(const Pipeline& pipeline, std::function<void(GstMessage*)> handle);

/// A playing pipeline that the program feeds through an appsrc, and that needs no main loop.
class Chain {
 public:
  /// `line` starts with an appsrc called `input`. Throws Error.
  explicit Chain(const std::string& line);

  [[nodiscard]] Ref<GstElement> element(const char* name) const {
    return element_of(pipeline_, name);
  }
  [[nodiscard]] GstAppSrc* input() const { return GST_APP_SRC(input_.get()); }

  void start(GstCaps* caps);
  /// Never waits. Throws Error if an element has failed.
  void push(Ref<GstBuffer> buffer);
  /// Waits until all that was pushed has passed. Throws Error if that fails or takes too long.
  void drain(Duration patience);

 private:
  bool await_end(Duration patience);

  Pipeline pipeline_;
  Ref<GstElement> input_;
  Ref<GstBus> bus_;
};

}  // namespace wz::server
