// Where gst-rtsp-server's own behaviour is overridden.
#pragma once

#include <gst/rtsp-server/rtsp-server.h>

#include "server/net/access.h"
#include "server/view/runtime.h"

namespace wz::server {

/// The path as escape_path() spells it, and without the query that some recorders add.
std::string path_of(const GstRTSPUrl* url);

/// A server that finds its mount points and sessions by path_of().
Ref<GstRTSPServer> new_rtsp_server();

/// Asks for the password before it looks at a path, so that strangers learn neither which cameras
/// there are nor whether they are up. It offers only Digest, as Basic sends passwords in the clear.
Ref<GstRTSPAuth> new_rtsp_auth(const std::string& user, const std::string& password);

}  // namespace wz::server
