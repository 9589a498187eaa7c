// A two-way path for datagrams between one camera and one decoder.
#pragma once

#include <gio/gio.h>

#include <functional>
#include <optional>
#include <string>

#include "common/handles.h"

namespace wz::gst {

/// Told of trouble that does not stop the stream. From any thread.
using Warn = std::function<void(const std::string&)>;

struct Datagram {
  Bytes bytes;
  Ref<GSocketAddress> from = nullptr;  ///< If the link has more than one peer.
  /// It has come before. Its header and size are true, and the rest is blank.
  bool is_repeat = false;
};

class DatagramLink {
 public:
  virtual ~DatagramLink() = default;

  /// To the link's own peer if `to` is null. What cannot be sent is lost, as on the way. From any
  /// thread.
  virtual void send(std::span<const ByteSpan> datagrams, GSocketAddress* to) = 0;
  /// Waits for the next. Nothing while the link is interrupted.
  [[nodiscard]] virtual std::optional<Datagram> receive() = 0;
  /// The last datagram was RTCP, and has passed SRTP's check if there is a key.
  virtual void note_sign_of_life() {}
  /// At a camera, an interruption is for good.
  virtual void set_interrupted(bool interrupted) = 0;

  /// For messages, such as "UDP port 5000".
  [[nodiscard]] virtual std::string name() const { return "this link"; }
  /// The bytes that the network adds to each datagram.
  [[nodiscard]] virtual int header_size() const = 0;
};

}  // namespace wz::gst
