#include "server/net/listener.h"

#include <linux/tcp.h>
#include <netinet/in.h>

#include <algorithm>

namespace wz::server {
namespace {

constexpr Duration kTimeForFirstRequest = 10s;
constexpr Duration kLongestIdleTime = 60s;
constexpr uint64_t kLargestRequest = 64 << 10;
// Otherwise the system would queue seconds of video for a slow client, where no one can skip it.
constexpr int kMostUnsentBytes = 128 << 10;

std::string name_of(GSocketAddress* peer) {
  return adopt(g_socket_connectable_to_string(G_SOCKET_CONNECTABLE(peer))).get();
}

uint64_t bytes_received(GSocket* socket) {
  tcp_info info{};
  socklen_t size = sizeof info;
  getsockopt(g_socket_get_fd(socket), IPPROTO_TCP, TCP_INFO, &info, &size);
  return info.tcpi_bytes_received;
}

}  // namespace

Ref<GSocket> Listener::Connection::socket() const {
  auto socket = adopt(static_cast<GSocket*>(g_weak_ref_get(&socket_)));
  return socket && !g_socket_is_closed(socket.get()) ? std::move(socket) : nullptr;
}

void Listener::Connection::shut_down() {
  if (const auto open = socket()) shutdown(g_socket_get_fd(open.get()), SHUT_RDWR);
}

Listener::Listener(const std::string& address, int port, std::function<void(GSocket*)> accept)
    : accept_(std::move(accept)) {
  const auto local = adopt(g_inet_socket_address_new_from_string(address.c_str(), port));
  GError* error = nullptr;
  socket_.reset(g_socket_new(g_socket_address_get_family(local.get()), G_SOCKET_TYPE_STREAM,
                             G_SOCKET_PROTOCOL_TCP, &error));
  if (socket_) g_socket_set_listen_backlog(socket_.get(), kMostConnections);
  if (!socket_ || !g_socket_bind(socket_.get(), local.get(), TRUE, &error) ||
      !g_socket_listen(socket_.get(), &error)) {
    throw Error(
        text("cannot listen on %s, TCP port %d: %s", address.c_str(), port, adopt(error)->message));
  }
  g_socket_set_blocking(socket_.get(), FALSE);
  watch();
  sweeper_ = every(250ms, [this] { sweep(); });
}

int Listener::port() const {
  return g_inet_socket_address_get_port(
      G_INET_SOCKET_ADDRESS(adopt(g_socket_get_local_address(socket_.get(), nullptr)).get()));
}

int Listener::connections() {
  const std::lock_guard lock(mutex_);
  return static_cast<int>(connections_.size());
}

void Listener::watch() {
  const GSocketSourceFunc ready = [](GSocket*, GIOCondition, gpointer self) -> gboolean {
    static_cast<Listener*>(self)->accept_one();
    return G_SOURCE_CONTINUE;
  };
  watch_.reset(g_socket_create_source(socket_.get(), G_IO_IN, nullptr));
  g_source_set_callback(watch_.get(), G_SOURCE_FUNC(ready), this, nullptr);
  g_source_attach(watch_.get(), nullptr);
}

void Listener::accept_one() {
  const auto socket = adopt(g_socket_accept(socket_.get(), nullptr, nullptr));
  if (!socket) return watch_.reset();  // Without descriptors it would spin. The sweep resumes it.
  const auto peer = adopt(g_socket_get_remote_address(socket.get(), nullptr));
  if (!peer) return;
  {
    const std::lock_guard lock(mutex_);
    connections_.erase(name_of(peer.get()));
    if (!make_room()) return;
    connections_.try_emplace(name_of(peer.get()), socket.get());
  }
  g_socket_set_option(socket.get(), IPPROTO_TCP, TCP_NODELAY, 1, nullptr);
  g_socket_set_option(socket.get(), IPPROTO_TCP, TCP_NOTSENT_LOWAT, kMostUnsentBytes, nullptr);
  accept_(socket.get());
}

// Connections that say nothing must not keep others out, so the oldest of them gives way.
bool Listener::make_room() {
  if (connections_.size() < kMostConnections) return true;
  if (std::erase_if(connections_, [](auto& entry) { return !entry.second.socket(); }) > 0)
    return true;
  const auto weakest =
      std::min_element(connections_.begin(), connections_.end(), [](const auto& a, const auto& b) {
        return std::tie(a.second.proven, a.second.active) <
               std::tie(b.second.proven, b.second.active);
      });
  if (weakest->second.proven) return false;
  weakest->second.shut_down();
  connections_.erase(weakest);
  return true;
}

void Listener::note_activity(GSocketAddress* peer, uint32_t allowance) {
  if (peer == nullptr) return;
  const std::lock_guard lock(mutex_);
  const auto entry = connections_.find(name_of(peer));
  if (entry == connections_.end()) return;
  Connection& connection = entry->second;
  connection.active = now();
  connection.proven = true;
  if (const auto socket = connection.socket())
    connection.settled = std::min(connection.settled + allowance, bytes_received(socket.get()));
}

void Listener::sweep() {
  if (!watch_) watch();
  const std::lock_guard lock(mutex_);
  for (auto entry = connections_.begin(); entry != connections_.end();) {
    Connection& connection = entry->second;
    const auto socket = connection.socket();
    const Duration patience = connection.proven ? kLongestIdleTime : kTimeForFirstRequest;
    if (socket && now() - connection.active < patience &&
        bytes_received(socket.get()) - connection.settled <= kLargestRequest) {
      ++entry;
    } else {
      connection.shut_down();
      entry = connections_.erase(entry);
    }
  }
}

}  // namespace wz::server
