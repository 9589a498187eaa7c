// Puts the ordinary mistakes on a link into words, at the end that can see them.
#pragma once

#include <array>
#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "net/notices.h"
#include "wz/transport/sender_lock.h"

namespace wz::gst {

/// At a camera: says when no decoder answers, and when one does again. It has no timer, so it costs
/// the camera no wake-up.
class DecoderWatch {
 public:
  /// `link` is DatagramLink::name().
  DecoderWatch(std::string link, Notices notices);

  void note_sent(Time now);
  void note_answer();
  /// An answer did not match the key.
  void note_rejected();

 private:
  const std::string link_;
  const Notices notices_;
  std::atomic<Time> unanswered_since_ = Time::max();
  std::atomic<bool> ever_answered_ = false;
  std::atomic<bool> missed_ = false;
  int rejections_ = 0;  // In a row. The receiving thread's.
};

/// At a decoder: says when the camera is lost and back, when a second one sends to the same port,
/// and when the two ends do not have the same key. Only the receiving thread may call it.
class CameraWatch {
 public:
  CameraWatch(std::string link, bool has_key, Notices notices);
  ~CameraWatch();

  /// Silence counts only while the decoder waits for a packet, so a paused one loses no camera.
  void set_waiting(bool waiting);
  void note_packet(const Datagram& rtp, Time now);
  void note_rejected(const Datagram& datagram, Time now);

 private:
  /// A sender that is refused, or whose packets are.
  struct Stranger {
    Time first_heard;
    int packets = 0;
    bool named = false;
  };

  [[nodiscard]] Stranger& stranger(uint32_t ssrc, Time now);
  void name(Stranger& stranger, const std::string& fault, Time now);
  void look_for_encryption(ByteSpan packet);
  void watch_silence();

  const std::string link_;
  const bool has_key_;
  const Notices notices_;

  SenderLock<uint32_t> camera_;  // By SSRC.
  Time last_heard_{};
  Time heard_since_{};
  std::map<uint32_t, Stranger> strangers_;
  Time next_naming_{};
  std::array<uint8_t, 14> key_name_{};
  int packets_with_key_name_ = 0;

  std::atomic<Time> waiting_since_ = Time::max();
  std::atomic<bool> lost_ = false;
  std::mutex mutex_;  // For all below.
  std::condition_variable stopped_;
  bool stopping_ = false;
  std::string camera_name_;
  Duration patience_;
  std::thread thread_;  // It starts with the first camera.
};

}  // namespace wz::gst
