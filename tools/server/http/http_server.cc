#include "server/http/http_server.h"

namespace wz::server {
namespace {

constexpr std::pair<const char*, const char*> kHeaders[] = {
    {"Cache-Control", "no-store"},
    {"X-Content-Type-Options", "nosniff"},
    {"Referrer-Policy", "no-referrer"},
    {"Content-Security-Policy",
     "default-src 'self'; media-src blob:; base-uri 'none'; form-action 'none'"},
};

// A page from elsewhere can make its own name resolve to loopback, and would then count as ours.
bool names_this_host(SoupServerMessage* message) {
  const char* host = g_uri_get_host(soup_server_message_get_uri(message));
  return host != nullptr &&
         (g_hostname_is_ip_address(host) || g_ascii_strcasecmp(host, "localhost") == 0 ||
          g_ascii_strcasecmp(host, g_get_host_name()) == 0);
}

bool has_body(SoupServerMessage* message) {
  SoupMessageHeaders* headers = soup_server_message_get_request_headers(message);
  return soup_message_headers_get_content_length(headers) != 0 ||
         soup_message_headers_get_encoding(headers) == SOUP_ENCODING_CHUNKED;
}

// Digests are compared, so the time taken says nothing of the secret.
bool same_secret(const std::string& a, const std::string& b) {
  const auto digest = [](const std::string& secret) {
    return adopt(g_compute_checksum_for_string(G_CHECKSUM_SHA256, secret.c_str(), -1));
  };
  return g_str_equal(digest(a).get(), digest(b).get());
}

}  // namespace

void respond(SoupServerMessage* message, guint status, const char* type, std::string_view body) {
  soup_server_message_set_status(message, status, nullptr);
  soup_server_message_set_response(message, type, SOUP_MEMORY_COPY, body.data(), body.size());
}

void refuse(SoupServerMessage* message, guint status, const std::string& reason) {
  respond(message, status, "text/plain; charset=utf-8", reason + '\n');
}

HttpServer::HttpServer(Access access, int port, Handler handler)
    : access_(std::move(access)),
      handler_(std::move(handler)),
      server_(soup_server_new("server-header", "wz-server", nullptr)),
      listener_(access_.address, port, [this](GSocket* socket) { adopt_connection(socket); }) {
  if (access_.password) require_password();
  const auto started = +[](SoupServer* /*server*/, SoupServerMessage* message, gpointer) {
    // No route reads a body, so none is kept, even of a request that libsoup itself refuses.
    soup_message_body_set_accumulate(soup_server_message_get_request_body(message), FALSE);
  };
  g_signal_connect(server_.get(), "request-started", G_CALLBACK(started), nullptr);
  // A request that gets its status in the early handler never reaches the other.
  soup_server_add_early_handler(
      server_.get(), nullptr,
      [](SoupServer*, SoupServerMessage* message, const char*, GHashTable*, gpointer self) {
        static_cast<HttpServer*>(self)->screen(message);
      },
      this, nullptr);
  soup_server_add_handler(
      server_.get(), nullptr,
      [](SoupServer*, SoupServerMessage* message, const char* path, GHashTable* query,
         gpointer self) { static_cast<HttpServer*>(self)->handler_(message, path, query); },
      this, nullptr);
}

// Only Digest is offered. Basic is taken too, since Prometheus knows no other.
void HttpServer::require_password() {
  digest_.reset(soup_auth_domain_digest_new("realm", kRealm, nullptr));
  soup_auth_domain_digest_set_auth_callback(
      digest_.get(),
      [](SoupAuthDomain*, SoupServerMessage*, const char* user, gpointer data) -> char* {
        const Access& access = *static_cast<Access*>(data);
        if (access.user != user) return nullptr;
        return soup_auth_domain_digest_encode_password(user, kRealm, access.password->c_str());
      },
      &access_, nullptr);
  basic_.reset(soup_auth_domain_basic_new("realm", kRealm, nullptr));
  soup_auth_domain_basic_set_auth_callback(
      basic_.get(),
      [](SoupAuthDomain*, SoupServerMessage*, const char* user, const char* password,
         gpointer data) -> gboolean {
        const Access& access = *static_cast<Access*>(data);
        return access.user == user && same_secret(*access.password, password);
      },
      &access_, nullptr);
}

void HttpServer::adopt_connection(GSocket* socket) {
  const auto local = adopt(g_socket_get_local_address(socket, nullptr));
  const auto peer = adopt(g_socket_get_remote_address(socket, nullptr));
  if (!local || !peer) return;
  const auto stream = adopt(g_socket_connection_factory_create_connection(socket));
  soup_server_accept_iostream(server_.get(), G_IO_STREAM(stream.get()), local.get(), peer.get(),
                              nullptr);
}

bool HttpServer::has_password(SoupServerMessage* message) const {
  return adopt(soup_auth_domain_accepts(digest_.get(), message)) ||
         adopt(soup_auth_domain_accepts(basic_.get(), message));
}

void HttpServer::screen(SoupServerMessage* message) {
  SoupMessageHeaders* headers = soup_server_message_get_response_headers(message);
  for (const auto& [name, value] : kHeaders) soup_message_headers_replace(headers, name, value);
  if (access_.password && !has_password(message))
    return soup_auth_domain_challenge(digest_.get(), message);
  if (!access_.password && !access_.open_by_choice && !names_this_host(message)) {
    return refuse(message, SOUP_STATUS_FORBIDDEN,
                  "Without a password-file, this server answers only to its address or localhost.");
  }
  if (has_body(message)) {
    soup_message_headers_replace(headers, "Connection", "close");
    return refuse(message, SOUP_STATUS_REQUEST_ENTITY_TOO_LARGE, "A request may have no body.");
  }
  listener_.note_request(soup_server_message_get_remote_address(message));
  const auto wrote = +[](SoupServerMessage* answer, gpointer listener) {
    static_cast<Listener*>(listener)->note_activity(soup_server_message_get_remote_address(answer));
  };
  g_signal_connect(message, "wrote-chunk", G_CALLBACK(wrote), &listener_);
}

}  // namespace wz::server
