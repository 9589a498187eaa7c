// Passes a view's H.264 to one RTSP client.
#pragma once

#include <gst/rtsp-server/rtsp-server.h>

#include "server/view/view.h"

namespace wz::server {

/// Makes a factory that gives each client a payloader of its own, behind the view's one encoder.
/// So each client starts with a key frame, and none can hold up or tear down another's stream.
Ref<GstRTSPMediaFactory> new_feed_factory(View& view);

/// How many clients have a payloader now, in the whole process.
int running_feeds();

}  // namespace wz::server
