// How a link tells the application of trouble that does not stop the stream.
#pragma once

#include "net/link.h"

namespace wz::gst {

/// All of these may be called from any thread.
struct Notices {
  Warn warn;
  /// Told when trouble has ended.
  Warn inform = [](const std::string&) {};
  /// Whether a camera has been set up for a link with no way back.
  std::function<bool()> is_one_way = [] { return false; };
};

/// They post warnings and infos on the bus of this network bin, which must outlive them.
Notices notices_of(GstElement* bin);

}  // namespace wz::gst
