// Takes the buffers of a group through a leaky queue in one piece.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <functional>
#include <thread>

namespace wz::gst {

/// A group leaves the encoder all at once, key frame first. A short leaky queue would drop most of
/// it on an idle link, but takes or drops a buffer list whole. Elsewhere buffers go one by one, so
/// that buffer probes see them.
class Burst {
 public:
  explicit Burst(GstPad* source);

  /// Calls `push`, which pushes buffers on the pad from this thread.
  GstFlowReturn run(const std::function<GstFlowReturn()>& push);

 private:
  GstPad* source_;
  std::atomic<std::thread::id> gatherer_;
  GstBufferList* list_ = nullptr;
};

}  // namespace wz::gst
