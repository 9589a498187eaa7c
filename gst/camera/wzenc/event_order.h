// Which of wzenc's input events must keep their place among the frames.
#pragma once

#include <gst/gst.h>

#include <string>

namespace wz::gst {

/// Frames leave in coding order, so an event can stand only between two groups.
class EventOrder {
 public:
  /// Call it for every event. If true, the group must end before the event is passed on.
  [[nodiscard]] bool must_keep_its_place(GstEvent* event);

 private:
  std::string last_tags_;
};

}  // namespace wz::gst
