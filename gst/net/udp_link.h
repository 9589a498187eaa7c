// A link over one UDP socket.
#pragma once

#include <netinet/in.h>
#include <sys/socket.h>

#include <array>
#include <atomic>
#include <memory>

#include "net/link.h"

namespace wz::gst {

class UdpLink final : public DatagramLink {
 public:
  /// Both throw Error, naming the cause. A `buffer_size` of 0 takes what the system grants of 4
  /// MiB, and warns only if that overflows. Port 0 is any free one.
  static std::unique_ptr<UdpLink> to(const std::string& host, int port, int buffer_size, Warn warn);
  static std::unique_ptr<UdpLink> at(const std::string& address, int port, int buffer_size,
                                     Warn warn);

  UdpLink(GInetSocketAddress* local, Ref<GInetSocketAddress> peer, int buffer_size, Warn warn);

  [[nodiscard]] int local_port() const;

  void send(std::span<const ByteSpan> datagrams, GSocketAddress* to) override;
  [[nodiscard]] std::optional<Datagram> receive() override;
  void set_interrupted(bool interrupted) override;
  [[nodiscard]] std::string name() const override;
  [[nodiscard]] int header_size() const override;

 private:
  /// Where a datagram goes, and from which of this host's addresses.
  struct Route {
    sockaddr_in6 remote{};  // Or a sockaddr_in.
    socklen_t remote_size = 0;
    // The packet information that came with the remote end's datagram, as a control message.
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(in6_pktinfo))> local{};
    size_t local_size = 0;
  };

  static Route route_to(GSocketAddress* address);
  void ask_for_buffer(int size);
  void note_overflow();
  /// Returns how many left in one system call. If none did, errno says why.
  size_t send_some(std::span<const ByteSpan> datagrams, const Route& route);
  Ref<GSocketAddress> sender_of(const Route& route);

  Ref<GSocket> socket_;
  Ref<GInetSocketAddress> peer_;  // A camera's decoder.
  Route to_peer_;
  Ref<GstPoll> poll_;  // A decoder's. A camera waits in the call that receives.
  std::atomic<bool> interrupted_ = false;
  std::atomic<bool> segments_ = false;  // Whether the system cuts a burst into datagrams.
  Route last_route_;
  Ref<GSocketAddress> last_sender_;
  Warn warn_;
  std::string cap_;  // What to say of the buffer, if the system has capped it.
  bool warned_of_overflow_ = false;
  std::atomic<int> last_send_error_ = 0;
  Bytes room_;
};

}  // namespace wz::gst
