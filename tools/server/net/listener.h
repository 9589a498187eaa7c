// A TCP port whose connections are bounded in number, in idle time and in the size of a request.
#pragma once

#include <gio/gio.h>

#include <map>
#include <mutex>

#include "server/view/runtime.h"

namespace wz::server {

/// Neither libsoup nor gst-rtsp-server has these limits. To end a connection, the listener shuts
/// its socket down, and the library that owns it sees a client that has left.
class Listener {
 public:
  static constexpr size_t kMostConnections = 128;

  /// Port 0 takes any that is free. `accept` runs in the main loop, and keeps a reference to the
  /// socket for as long as the connection lasts. Throws Error.
  Listener(const std::string& address, int port, std::function<void(GSocket*)> accept);
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;

  [[nodiscard]] int port() const;
  [[nodiscard]] int connections();
  /// Notes that the client at `peer` has made a request that was allowed. Any thread may call it.
  void note_request(GSocketAddress* peer) { note_activity(peer, UINT32_MAX); }
  /// Notes that the client is taking video. So many more of its bytes belong to no request.
  void note_activity(GSocketAddress* peer, uint32_t allowance = 0);

 private:
  class Connection {
   public:
    explicit Connection(GSocket* socket) { g_weak_ref_init(&socket_, socket); }
    ~Connection() { g_weak_ref_clear(&socket_); }
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;

    /// Null once it is closed.
    [[nodiscard]] Ref<GSocket> socket() const;
    void shut_down();

    Time active = now();
    bool proven = false;   // It has made a request that was allowed.
    uint64_t settled = 0;  // The bytes from it that are accounted for.

   private:
    mutable GWeakRef socket_{};
  };

  void watch();
  void accept_one();
  [[nodiscard]] bool make_room();
  void sweep();

  std::function<void(GSocket*)> accept_;
  Ref<GSocket> socket_;
  std::mutex mutex_;
  std::map<std::string, Connection> connections_;  // By the peer's address and port.
  Source watch_;
  Source sweeper_;
};

}  // namespace wz::server
