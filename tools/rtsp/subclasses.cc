#include "rtsp/subclasses.h"

namespace wz::server {
namespace {

constexpr const char* kRole = "viewer";
constexpr const char* kGate = "wz-gate";

// Makes an instance of a type that has no data of its own, and whose class `Override` changes.
template <class Instance, class Class, void (*Override)(Class*)>
Instance* new_derived(GType parent, const char* name) {
  static const GType type = g_type_register_static_simple(
      parent, name, sizeof(Class),
      [](gpointer klass, gpointer /*data*/) { Override(static_cast<Class*>(klass)); },
      sizeof(Instance), nullptr, GTypeFlags{});
  return static_cast<Instance*>(g_object_new(type, nullptr));
}

void override_mounts(GstRTSPMountPointsClass* klass) {
  klass->make_path = [](GstRTSPMountPoints* /*mounts*/, const GstRTSPUrl* url) {
    return g_strdup(path_of(url).c_str());
  };
}

void override_client(GstRTSPClientClass* klass) {
  klass->make_path_from_uri = [](GstRTSPClient* /*client*/, const GstRTSPUrl* url) {
    return g_strdup(path_of(url).c_str());
  };
}

void override_server(GstRTSPServerClass* klass) {
  klass->create_client = [](GstRTSPServer* server) {
    auto* client = new_derived<GstRTSPClient, GstRTSPClientClass, override_client>(
        GST_TYPE_RTSP_CLIENT, "WzRtspClient");
    gst_rtsp_client_set_session_pool(client, adopt(gst_rtsp_server_get_session_pool(server)).get());
    gst_rtsp_client_set_mount_points(client, adopt(gst_rtsp_server_get_mount_points(server)).get());
    gst_rtsp_client_set_thread_pool(client, adopt(gst_rtsp_server_get_thread_pool(server)).get());
    gst_rtsp_client_set_auth(client, adopt(gst_rtsp_server_get_auth(server)).get());
    gst_rtsp_client_set_content_length_limit(client,
                                             gst_rtsp_server_get_content_length_limit(server));
    return client;
  };
}

// The base class sends its challenge only when it checks a factory, so one stands in for them all.
gboolean check_at_gate(GstRTSPAuth* auth, GstRTSPContext* request, const gchar* check) {
  const auto inherited = GST_RTSP_AUTH_CLASS(g_type_class_peek(GST_TYPE_RTSP_AUTH))->check;
  if (g_str_has_prefix(check, "auth.check.media.factory.")) return request->token != nullptr;
  // The other methods either tell nothing, or need a session's random name.
  const bool names_path = request->method == GST_RTSP_DESCRIBE ||
                          request->method == GST_RTSP_SETUP || request->method == GST_RTSP_ANNOUNCE;
  if (!g_str_equal(check, GST_RTSP_AUTH_CHECK_URL) || !names_path)
    return inherited(auth, request, check);
  request->factory = GST_RTSP_MEDIA_FACTORY(g_object_get_data(G_OBJECT(auth), kGate));
  const gboolean allowed = inherited(auth, request, GST_RTSP_AUTH_CHECK_MEDIA_FACTORY_ACCESS);
  request->factory = nullptr;
  return allowed;
}

void override_auth(GstRTSPAuthClass* klass) { klass->check = check_at_gate; }

}  // namespace

std::string path_of(const GstRTSPUrl* url) {
  const auto plain = adopt(g_uri_unescape_string(url->abspath, nullptr));
  return plain && *plain != '\0' ? escape_path(plain.get()) : "/";
}

Ref<GstRTSPServer> new_rtsp_server() {
  auto server = adopt(new_derived<GstRTSPServer, GstRTSPServerClass, override_server>(
      GST_TYPE_RTSP_SERVER, "WzRtspServer"));
  const auto mounts =
      adopt(new_derived<GstRTSPMountPoints, GstRTSPMountPointsClass, override_mounts>(
          GST_TYPE_RTSP_MOUNT_POINTS, "WzRtspMountPoints"));
  gst_rtsp_server_set_mount_points(server.get(), mounts.get());
  return server;
}

Ref<GstRTSPAuth> new_rtsp_auth(const std::string& user, const std::string& password) {
  auto auth = adopt(
      new_derived<GstRTSPAuth, GstRTSPAuthClass, override_auth>(GST_TYPE_RTSP_AUTH, "WzRtspAuth"));
  gst_rtsp_auth_set_supported_methods(auth.get(), GST_RTSP_AUTH_DIGEST);
  gst_rtsp_auth_set_realm(auth.get(), kRealm);
  GstRTSPToken* token =
      gst_rtsp_token_new(GST_RTSP_TOKEN_MEDIA_FACTORY_ROLE, G_TYPE_STRING, kRole, nullptr);
  gst_rtsp_auth_add_digest(auth.get(), user.c_str(), password.c_str(), token);
  gst_rtsp_token_unref(token);
  GstRTSPMediaFactory* gate = gst_rtsp_media_factory_new();
  gst_rtsp_media_factory_add_role(gate, kRole, GST_RTSP_PERM_MEDIA_FACTORY_ACCESS, G_TYPE_BOOLEAN,
                                  TRUE, nullptr);
  g_object_set_data_full(G_OBJECT(auth.get()), kGate, gate, g_object_unref);
  return auth;
}

}  // namespace wz::server
