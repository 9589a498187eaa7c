// Tells the application where things move before the camera.
#pragma once

#include <gst/gst.h>

#include "common/handles.h"
#include "wz/motion/moving_regions.h"

namespace wz::gst {

class MotionMessages {
 public:
  /// For each group. There is a message when motion starts, a few a second while it lasts, and one
  /// with no regions when it has ended; otherwise null.
  [[nodiscard]] Ref<GstStructure> note(const MovingRegions& regions, Size picture,
                                       Duration running);

 private:
  bool moving_ = false;
  Duration last_message_{};
  Duration last_motion_{};
};

}  // namespace wz::gst
