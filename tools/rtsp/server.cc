#include "rtsp/server.h"

#include <cstdio>

#include "rtsp/feed.h"
#include "rtsp/subclasses.h"

namespace wz::server {
namespace {

constexpr int kMostSessions = 64;
constexpr guint kLargestBody = 16 << 10;
// Clients send a report of about 100 bytes every few seconds, and a request to keep the session.
constexpr uint32_t kRtcpBytesInSecond = 512;
constexpr const char* kDescribed = "wz-described";
constexpr const char* kPeer = "wz-peer";

// Video travels on the connection, so a session is of no use once that has closed. The library
// would keep it until its timeout.
void end_with_connection(GstRTSPClient* client, GstRTSPSession* session, gpointer /*data*/) {
  const auto end = +[](GstRTSPClient* closed, GstRTSPSession* orphan) {
    gst_rtsp_session_pool_remove(adopt(gst_rtsp_client_get_session_pool(closed)).get(), orphan);
  };
  g_signal_connect_object(client, "closed", G_CALLBACK(end), session, GConnectFlags{});
}

GSocketAddress* peer_of(GstRTSPClient* client) {
  return G_SOCKET_ADDRESS(g_object_get_data(G_OBJECT(client), kPeer));
}

bool has_session(GstRTSPClient* client) {
  GList* sessions = gst_rtsp_client_session_filter(client, nullptr, nullptr);
  const bool any = sessions != nullptr;
  g_list_free_full(sessions, g_object_unref);
  return any;
}

}  // namespace

RtspServer::RtspServer(const std::vector<View*>& views, const Access& access, int port)
    : access_(access),
      server_(new_rtsp_server()),
      sessions_(gst_rtsp_server_get_session_pool(server_.get())),
      listener_(access.address, port, [this](GSocket* socket) { adopt_connection(socket); }),
      sweeper_(every(1s, [this] { sweep(); })) {
  for (const char* needed : {"rtph264pay", "rtpbin"}) {
    if (!adopt(gst_element_factory_find(needed))) throw Error(text("GStreamer has no %s", needed));
  }
  const auto mounts = adopt(gst_rtsp_server_get_mount_points(server_.get()));
  for (View* view : views) {
    const std::string path = escape_path('/' + view->name());
    views_[path] = view;
    gst_rtsp_mount_points_add_factory(mounts.get(), path.c_str(),
                                      new_feed_factory(*view).release());
  }
  if (access.password)
    gst_rtsp_server_set_auth(server_.get(), new_rtsp_auth(access.user, *access.password).get());
  gst_rtsp_session_pool_set_max_sessions(sessions_.get(), kMostSessions);
  gst_rtsp_server_set_content_length_limit(server_.get(), kLargestBody);
  // A client's thread waits for its view's first key frame, so each client has a thread of its own.
  gst_rtsp_thread_pool_set_max_threads(adopt(gst_rtsp_server_get_thread_pool(server_.get())).get(),
                                       -1);
  g_signal_connect(server_.get(), "client-connected", G_CALLBACK(on_client), this);
}

int RtspServer::sessions() const {
  return static_cast<int>(gst_rtsp_session_pool_get_n_sessions(sessions_.get()));
}

void RtspServer::announce() const {
  for (const auto& [path, view] : views_) {
    std::printf("Serving %s%s to %s\n", access_.origin("rtsp", port()).c_str(), path.c_str(),
                access_.audience().c_str());
  }
}

void RtspServer::adopt_connection(GSocket* socket) {
  const auto peer = adopt(G_INET_SOCKET_ADDRESS(g_socket_get_remote_address(socket, nullptr)));
  if (!peer) return;
  const auto ip = adopt(g_inet_address_to_string(g_inet_socket_address_get_address(peer.get())));
  gst_rtsp_server_transfer_connection(server_.get(), G_SOCKET(g_object_ref(socket)), ip.get(),
                                      g_inet_socket_address_get_port(peer.get()), nullptr);
}

void RtspServer::on_client(GstRTSPServer* /*server*/, GstRTSPClient* client, gpointer data) {
  GSocket* socket = gst_rtsp_connection_get_read_socket(gst_rtsp_client_get_connection(client));
  if (GSocketAddress* peer = g_socket_get_remote_address(socket, nullptr))
    g_object_set_data_full(G_OBJECT(client), kPeer, peer, g_object_unref);
  const auto admit = +[](GstRTSPClient* asker, GstRTSPContext* request, gpointer self) {
    return static_cast<RtspServer*>(self)->admit(asker, *request);
  };
  g_signal_connect(client, "pre-describe-request", G_CALLBACK(admit), data);
  g_signal_connect(client, "pre-setup-request", G_CALLBACK(admit), data);
  const auto keep = +[](GstRTSPClient* asker, GstRTSPContext* /*request*/, gpointer self) {
    if (has_session(asker)) static_cast<RtspServer*>(self)->listener_.note_request(peer_of(asker));
  };
  for (const char* signal : {"options-request", "get-parameter-request", "set-parameter-request"})
    g_signal_connect(client, signal, G_CALLBACK(keep), data);
  g_signal_connect(client, "new-session", G_CALLBACK(end_with_connection), nullptr);
}

// Either request starts a feed, except that SETUP takes over the one that DESCRIBE has started.
GstRTSPStatusCode RtspServer::admit(GstRTSPClient* client, const GstRTSPContext& request) {
  listener_.note_request(peer_of(client));
  if (request.uri == nullptr) return GST_RTSP_STS_BAD_REQUEST;
  const auto mounts = adopt(gst_rtsp_server_get_mount_points(server_.get()));
  const std::string path = path_of(request.uri);
  gint length = 0;
  if (!adopt(gst_rtsp_mount_points_match(mounts.get(), path.c_str(), &length)))
    return GST_RTSP_STS_NOT_FOUND;
  View* view = views_.at(path.substr(0, length));
  const bool described = g_object_steal_data(G_OBJECT(client), kDescribed) == view;
  if (request.method == GST_RTSP_SETUP && described) return GST_RTSP_STS_OK;
  // Without a picture there is no stream to describe, and the client would wait for it in vain.
  const ViewState state = view->state();
  if (!state.up() || !state.encoder_error.empty()) return GST_RTSP_STS_SERVICE_UNAVAILABLE;
  if (running_feeds() >= kMostSessions) return GST_RTSP_STS_NOT_ENOUGH_BANDWIDTH;
  if (request.method == GST_RTSP_DESCRIBE) g_object_set_data(G_OBJECT(client), kDescribed, view);
  return GST_RTSP_STS_OK;
}

// A session has a timeout of its own, which lasts while video is taken. Its connection lives as
// long.
void RtspServer::sweep() {
  gst_rtsp_session_pool_cleanup(sessions_.get());
  GList* clients = gst_rtsp_server_client_filter(server_.get(), nullptr, nullptr);
  for (const GList* each = clients; each != nullptr; each = each->next) {
    GstRTSPClient* client = GST_RTSP_CLIENT(each->data);
    if (has_session(client)) listener_.note_activity(peer_of(client), kRtcpBytesInSecond);
  }
  g_list_free_full(clients, g_object_unref);
}

}  // namespace wz::server
