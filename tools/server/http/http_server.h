// The HTTP port: its limits, its password, and the headers that every answer has.
#pragma once

#include <libsoup/soup.h>

#include "server/net/access.h"
#include "server/net/listener.h"

namespace wz::server {

/// Sets a status and a body.
void respond(SoupServerMessage* message, guint status, const char* type, std::string_view body);
/// Sets a status, and says why in plain text.
void refuse(SoupServerMessage* message, guint status, const std::string& reason);

class HttpServer {
 public:
  /// Gets only requests that are allowed. The path has no escapes, and `query` may be null.
  using Handler =
      std::function<void(SoupServerMessage* message, const std::string& path, GHashTable* query)>;

  /// Port 0 takes any that is free. Throws Error if it cannot listen.
  HttpServer(Access access, int port, Handler handler);

  [[nodiscard]] int port() const { return listener_.port(); }
  [[nodiscard]] int connections() { return listener_.connections(); }

 private:
  void require_password();
  void adopt_connection(GSocket* socket);
  [[nodiscard]] bool has_password(SoupServerMessage* message) const;
  void screen(SoupServerMessage* message);

  Access access_;
  Handler handler_;
  Ref<SoupServer> server_;
  Ref<SoupAuthDomain> digest_;
  Ref<SoupAuthDomain> basic_;
  Listener listener_;
};

}  // namespace wz::server
