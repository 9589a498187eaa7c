#include "net/udp_link.h"

#include <fcntl.h>
#include <netinet/udp.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>

#include "net/address.h"

namespace wz::gst {
namespace {

constexpr int kUsualBufferSize = 4 << 20;
constexpr size_t kLargestDatagram = 1 << 16;
constexpr gint64 kLongestSendWait = 50 * G_TIME_SPAN_MILLISECOND;
// The system's limits on what it cuts into datagrams in one go.
constexpr size_t kMostSegments = 64;
constexpr size_t kMostSegmentedBytes = 65'000;
constexpr size_t kMostDatagramsInCall = 128;
constexpr size_t kMostMessagesInCall = 16;

// The address of a sender carries the route back to it.
GQuark route_quark() {
  static const GQuark quark = g_quark_from_static_string("wz-udp-route");
  return quark;
}

// How many datagrams can leave as one: they have one size, but the last may be shorter.
size_t segment_run(std::span<const ByteSpan> datagrams) {
  const size_t size = datagrams.front().size();
  const size_t most =
      std::min({datagrams.size(), kMostSegments, kMostSegmentedBytes / std::max<size_t>(size, 1)});
  size_t count = 1;
  while (count < most && datagrams[count - 1].size() == size && datagrams[count].size() <= size)
    ++count;
  return count;
}

template <class Value>
size_t write_control(char* room, int level, int type, const Value& value) {
  auto* header = reinterpret_cast<cmsghdr*>(room);
  header->cmsg_len = CMSG_LEN(sizeof value);
  header->cmsg_level = level;
  header->cmsg_type = type;
  std::memcpy(room + CMSG_LEN(0), &value, sizeof value);
  return CMSG_SPACE(sizeof value);
}

template <class Value>
Value read_control(cmsghdr* control) {
  Value value{};
  std::memcpy(&value, CMSG_DATA(control), sizeof value);
  return value;
}

bool is_ipv6(GSocket* socket) { return g_socket_get_family(socket) == G_SOCKET_FAMILY_IPV6; }

}  // namespace

std::unique_ptr<UdpLink> UdpLink::to(const std::string& host, int port, int buffer_size,
                                     Warn warn) {
  Ref<GInetSocketAddress> peer = resolve(host, port);
  GInetAddress* address = g_inet_socket_address_get_address(peer.get());
  const GSocketFamily family = g_inet_address_get_family(address);
  const auto own =
      adopt(g_inet_address_get_is_loopback(address) ? g_inet_address_new_loopback(family)
                                                    : g_inet_address_new_any(family));
  const auto local = adopt(G_INET_SOCKET_ADDRESS(g_inet_socket_address_new(own.get(), 0)));
  return std::make_unique<UdpLink>(local.get(), std::move(peer), buffer_size, std::move(warn));
}

std::unique_ptr<UdpLink> UdpLink::at(const std::string& address, int port, int buffer_size,
                                     Warn warn) {
  return std::make_unique<UdpLink>(resolve(address, port).get(), nullptr, buffer_size,
                                   std::move(warn));
}

UdpLink::UdpLink(GInetSocketAddress* local, Ref<GInetSocketAddress> peer, int buffer_size,
                 Warn warn)
    : peer_(std::move(peer)), warn_(std::move(warn)), room_(kLargestDatagram) {
  GError* error = nullptr;
  socket_.reset(g_socket_new(g_socket_address_get_family(G_SOCKET_ADDRESS(local)),
                             G_SOCKET_TYPE_DATAGRAM, G_SOCKET_PROTOCOL_UDP, &error));
  if (!socket_ || !g_socket_bind(socket_.get(), G_SOCKET_ADDRESS(local), FALSE, &error)) {
    throw Error("cannot use UDP port " + std::to_string(g_inet_socket_address_get_port(local)) +
                " on " + to_string(local) + ": " + adopt(error)->message);
  }
  const int descriptor = g_socket_get_fd(socket_.get());
  if (peer_) {
    to_peer_ = route_to(G_SOCKET_ADDRESS(peer_.get()));
    fcntl(descriptor, F_SETFL, fcntl(descriptor, F_GETFL) & ~O_NONBLOCK);
    gint size = 0;
    segments_ = g_socket_get_option(socket_.get(), SOL_UDP, UDP_SEGMENT, &size, nullptr) != FALSE;
  } else {
    poll_.reset(gst_poll_new(TRUE));
    if (!poll_) throw Error("cannot wait on a UDP socket: too many open files");
    GstPollFD polled{descriptor, -1};
    gst_poll_add_fd(poll_.get(), &polled);
    gst_poll_fd_ctl_read(poll_.get(), &polled, TRUE);
    g_socket_set_option(socket_.get(), SOL_SOCKET, SO_RXQ_OVFL, 1, nullptr);
    // A socket for IPv6 may hear IPv4 too.
    g_socket_set_option(socket_.get(), IPPROTO_IP, IP_PKTINFO, 1, nullptr);
    if (is_ipv6(socket_.get()))
      g_socket_set_option(socket_.get(), IPPROTO_IPV6, IPV6_RECVPKTINFO, 1, nullptr);
  }
  ask_for_buffer(buffer_size > 0 ? buffer_size : kUsualBufferSize);
  if (buffer_size > 0 && !cap_.empty()) warn_(cap_);
}

// Only the direction that carries the video matters. The system caps it without complaint.
void UdpLink::ask_for_buffer(int size) {
  const int option = peer_ ? SO_SNDBUF : SO_RCVBUF;
  gint granted = 0;
  g_socket_set_option(socket_.get(), SOL_SOCKET, option, size, nullptr);
  g_socket_get_option(socket_.get(), SOL_SOCKET, option, &granted, nullptr);
  granted /= 2;  // Linux counts its own bookkeeping in.
  if (granted >= size) return;
  cap_ = "the system caps the socket's buffer at " + std::to_string(granted) + " bytes, not " +
         std::to_string(size) + ": raise the sysctl net.core." + (peer_ ? "wmem_max" : "rmem_max");
}

int UdpLink::local_port() const {
  return g_inet_socket_address_get_port(
      G_INET_SOCKET_ADDRESS(adopt(g_socket_get_local_address(socket_.get(), nullptr)).get()));
}

std::string UdpLink::name() const {
  if (!peer_) return "UDP port " + std::to_string(local_port());
  return "UDP port " + std::to_string(g_inet_socket_address_get_port(peer_.get())) + " of " +
         to_string(peer_.get());
}

int UdpLink::header_size() const { return (is_ipv6(socket_.get()) ? 40 : 20) + 8; }

UdpLink::Route UdpLink::route_to(GSocketAddress* address) {
  if (const void* known = g_object_get_qdata(G_OBJECT(address), route_quark()))
    return *static_cast<const Route*>(known);
  Route route;
  if (g_socket_address_to_native(address, &route.remote, sizeof route.remote, nullptr))
    route.remote_size = static_cast<socklen_t>(g_socket_address_get_native_size(address));
  return route;
}

size_t UdpLink::send_some(std::span<const ByteSpan> datagrams, const Route& route) {
  struct alignas(cmsghdr) SegmentSize {
    std::array<char, CMSG_SPACE(sizeof(uint16_t))> bytes;
  };
  // Filled only as far as they are used.
  std::array<iovec, kMostDatagramsInCall> parts;
  std::array<mmsghdr, kMostMessagesInCall> messages;
  std::array<SegmentSize, kMostMessagesInCall> sizes;
  datagrams = datagrams.first(std::min(datagrams.size(), parts.size()));
  size_t count = 0;
  for (size_t next = 0; next < datagrams.size() && count < messages.size(); ++count) {
    const size_t run = segments_ ? segment_run(datagrams.subspan(next)) : 1;
    // The system only reads what these point to.
    msghdr& header = (messages[count] = {}).msg_hdr;
    header.msg_name = const_cast<sockaddr_in6*>(&route.remote);
    header.msg_namelen = route.remote_size;
    header.msg_iov = &parts[next];
    header.msg_iovlen = run;
    if (run > 1) {
      header.msg_control = &(sizes[count] = {});
      header.msg_controllen = write_control(sizes[count].bytes.data(), SOL_UDP, UDP_SEGMENT,
                                            static_cast<uint16_t>(datagrams[next].size()));
    } else if (route.local_size > 0) {
      header.msg_control = const_cast<char*>(route.local.data());
      header.msg_controllen = route.local_size;
    }
    for (const ByteSpan datagram : datagrams.subspan(next, run))
      parts[next++] = {const_cast<uint8_t*>(datagram.data()), datagram.size()};
  }
  const int sent = sendmmsg(g_socket_get_fd(socket_.get()), messages.data(), count, MSG_DONTWAIT);
  // Some interfaces cannot segment, and none can if the datagrams are over its MTU.
  if (sent < 0 && messages[0].msg_hdr.msg_iovlen > 1 &&
      (errno == EIO || errno == EINVAL || errno == EMSGSIZE)) {
    segments_ = false;
    errno = EINTR;
  }
  size_t total = 0;
  for (int i = 0; i < sent; ++i) total += messages[i].msg_hdr.msg_iovlen;
  return total;
}

void UdpLink::send(std::span<const ByteSpan> datagrams, GSocketAddress* to) {
  const Route route = to != nullptr ? route_to(to) : to_peer_;
  while (route.remote_size > 0 && !datagrams.empty()) {
    const size_t sent = send_some(datagrams, route);
    const int error = errno;
    if (sent > 0) {
      datagrams = datagrams.subspan(sent);
    } else if (error != EINTR && (error != EAGAIN || !g_socket_condition_timed_wait(
                                                         socket_.get(), G_IO_OUT, kLongestSendWait,
                                                         nullptr, nullptr))) {
      // A link that is down comes back, so this is no reason to stop. Each new cause is told once.
      if (last_send_error_.exchange(error) == error) return;
      return warn_(std::string("packets cannot be sent: ") +
                   (error == EAGAIN && !cap_.empty() ? cap_.c_str() : g_strerror(error)));
    }
  }
}

void UdpLink::note_overflow() {
  if (std::exchange(warned_of_overflow_, true)) return;
  warn_("packets were lost as the socket's buffer was full: " +
        (cap_.empty() ? "raise buffer-size" : cap_));
}

Ref<GSocketAddress> UdpLink::sender_of(const Route& route) {
  if (!last_sender_ || route.local != last_route_.local ||
      std::memcmp(&route.remote, &last_route_.remote, sizeof route.remote) != 0) {
    last_route_ = route;
    last_sender_.reset(g_socket_address_new_from_native(&last_route_.remote, route.remote_size));
    g_object_set_qdata_full(G_OBJECT(last_sender_.get()), route_quark(), new Route(route),
                            [](gpointer old) { delete static_cast<Route*>(old); });
  }
  return adopt(G_SOCKET_ADDRESS(g_object_ref(last_sender_.get())));
}

std::optional<Datagram> UdpLink::receive() {
  while (!interrupted_) {
    Route route;
    iovec part{room_.data(), room_.size()};
    alignas(cmsghdr) std::array<char, 3 * sizeof route.local> controls{};
    msghdr header{&route.remote,   sizeof route.remote, &part, 1,
                  controls.data(), controls.size(),     0};
    const ssize_t size = recvmsg(g_socket_get_fd(socket_.get()), &header, 0);
    if (size < 0 && poll_) gst_poll_wait(poll_.get(), GST_CLOCK_TIME_NONE);
    if (size <= 0) continue;
    Datagram datagram{copy_of(ByteSpan(room_).first(size))};
    if (peer_) return datagram;

    // An answer must come from the address that was called, or no NAT or firewall lets it in.
    route.remote_size = header.msg_namelen;
    for (cmsghdr* each = CMSG_FIRSTHDR(&header); each != nullptr;
         each = CMSG_NXTHDR(&header, each)) {
      if (each->cmsg_level == SOL_SOCKET && each->cmsg_type == SO_RXQ_OVFL) {
        note_overflow();  // The count comes only once it is above 0.
      } else if (each->cmsg_level == IPPROTO_IP && each->cmsg_type == IP_PKTINFO) {
        const in_pktinfo source{0, read_control<in_pktinfo>(each).ipi_spec_dst, {}};
        route.local_size = write_control(route.local.data(), IPPROTO_IP, IP_PKTINFO, source);
      } else if (each->cmsg_level == IPPROTO_IPV6 && each->cmsg_type == IPV6_PKTINFO) {
        const in6_pktinfo source{read_control<in6_pktinfo>(each).ipi6_addr, 0};
        if (IN6_IS_ADDR_MULTICAST(&source.ipi6_addr) || IN6_IS_ADDR_V4MAPPED(&source.ipi6_addr))
          continue;
        route.local_size = write_control(route.local.data(), IPPROTO_IPV6, IPV6_PKTINFO, source);
      }
    }
    datagram.from = sender_of(route);
    return datagram;
  }
  return std::nullopt;
}

void UdpLink::set_interrupted(bool interrupted) {
  if (poll_) {
    interrupted_ = interrupted;
    gst_poll_set_flushing(poll_.get(), interrupted);
  } else if (interrupted) {
    interrupted_ = true;
    // This wakes the receiving thread, although it fails on a socket that is not connected.
    shutdown(g_socket_get_fd(socket_.get()), SHUT_RD);
  }
}

}  // namespace wz::gst
