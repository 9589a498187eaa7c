// Serves views over RTSP.
#pragma once

#include <gst/rtsp-server/rtsp-server.h>

#include <map>
#include <vector>

#include "server/net/access.h"
#include "server/net/listener.h"
#include "server/view/view.h"

namespace wz::server {

/// Serves each view at /NAME. Its threads cannot be joined, so it must last until the process ends.
class RtspServer {
 public:
  /// Port 0 takes any that is free. Throws Error if it cannot listen.
  RtspServer(const std::vector<View*>& views, const Access& access, int port);

  [[nodiscard]] int port() const { return listener_.port(); }
  [[nodiscard]] int connections() { return listener_.connections(); }
  [[nodiscard]] int sessions() const;
  /// Prints each view's URL.
  void announce() const;

 private:
  void adopt_connection(GSocket* socket);
  void sweep();
  [[nodiscard]] GstRTSPStatusCode admit(GstRTSPClient* client, const GstRTSPContext& request);
  static void on_client(GstRTSPServer* server, GstRTSPClient* client, gpointer data);

  Access access_;
  std::map<std::string, View*> views_;  // By path.
  Ref<GstRTSPServer> server_;
  Ref<GstRTSPSessionPool> sessions_;
  Listener listener_;
  Source sweeper_;
};

}  // namespace wz::server
