// One end of a link, which encrypts and checks what passes if it has a key.
#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "net/link.h"
#include "net/link_watch.h"
#include "net/liveness.h"
#include "net/srtp.h"

namespace wz::gst {

struct NetworkSettings {
  std::string key_file;
  bool require_live = false;  ///< At a decoder.
};

class Port {
 public:
  /// `sends` is kVideo at a camera and kFeedback at a decoder. Throws Error if the key file is set
  /// and of no use, or needed and not set.
  Port(std::unique_ptr<DatagramLink> link, Traffic sends, const NetworkSettings& settings,
       Notices notices);

  /// From any thread.
  void send(std::span<const ByteSpan> packets, GSocketAddress* to = nullptr);
  /// Tells the port that sequence numbers start anew.
  void restart();
  /// The next packet that may be trusted. Nothing while the port is interrupted.
  [[nodiscard]] std::optional<Datagram> receive();
  void set_interrupted(bool interrupted) { link_->set_interrupted(interrupted); }

  /// What each packet costs on the link besides itself.
  [[nodiscard]] int overhead() const { return link_->header_size() + (keys_ ? kSrtpOverhead : 0); }
  [[nodiscard]] uint64_t rejected_packets() const { return rejected_ + unproven_; }

 private:
  struct Keys {
    SrtpSender video_out;
    SrtpSender rtcp_out;
    SrtpReceiver video_in;
    SrtpReceiver rtcp_in;
  };

  [[nodiscard]] std::optional<Datagram> receive_trusted();
  [[nodiscard]] std::optional<Datagram> open_video(Keys& keys, Datagram datagram);
  [[nodiscard]] std::optional<Datagram> open_rtcp(Keys& keys, Datagram datagram);
  void send(const LivenessMessage& message, GSocketAddress* to);
  void reject(const Datagram& datagram);

  std::unique_ptr<DatagramLink> link_;
  bool at_camera_;
  Warn warn_;
  std::optional<DecoderWatch> decoder_watch_;  // At a camera.
  std::optional<CameraWatch> camera_watch_;    // At a decoder.
  std::mutex sender_mutex_;                    // For the two senders.
  std::unique_ptr<Keys> keys_;
  std::atomic<uint64_t> rejected_ = 0;
  std::atomic<uint64_t> unproven_ = 0;

  // The receiving thread's.
  uint32_t ssrc_ = g_random_int();
  LivenessProver prover_;
  LivenessGuard guard_;
  bool warned_of_recording_ = false;
};

}  // namespace wz::gst
