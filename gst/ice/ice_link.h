// A link through NAT, signalled by two files.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "common/locked.h"
#include "ice/attempt.h"
#include "ice/consent_grace.h"
#include "net/link.h"

namespace wz::gst {

/// The camera writes an offer, and the decoder answers each new one. The camera offers anew when
/// its offer is answered a second time, which means that the decoder has restarted, and when the
/// path fails. Both ends poll the files, so anything that copies files can carry them.
class IceLink final : public DatagramLink {
 public:
  enum class Role : uint8_t { kCamera, kDecoder };

  /// Throws Error for settings that cannot work.
  IceLink(const IceSettings& settings, Role role, Warn warn);
  ~IceLink() override;

  void send(std::span<const ByteSpan> datagrams, GSocketAddress* to) override;
  [[nodiscard]] std::optional<Datagram> receive() override;
  void note_sign_of_life() override;
  void set_interrupted(bool interrupted) override;
  [[nodiscard]] int header_size() const override { return 28; }

 private:
  void run();
  void poll();
  void follow_offers(const std::optional<IceDescription>& offer);
  void follow_answers(const std::optional<IceDescription>& answer);
  void begin_attempt();
  void end_attempt();
  void publish();
  [[nodiscard]] std::optional<IceDescription> read_remote();
  void note_datagram(ByteSpan bytes);
  void warn_once(const std::string& text);

  Role role_;
  std::string own_file_;
  std::string remote_file_;
  IceServers servers_;
  Warn warn_;
  std::unique_ptr<GMainContext, void (*)(GMainContext*)> context_;

  // The link's own thread's.
  std::optional<IceDescription> published_;
  std::optional<IceDescription> remote_;  // That of the present attempt's peer.
  Time next_try_;
  std::vector<std::string> warnings_;

  Locked<ConsentGrace> consent_;

  std::mutex attempt_mutex_;  // Held to change the attempt, and to use it from other threads.
  std::optional<IceAttempt> attempt_;

  std::mutex inbox_mutex_;
  std::condition_variable inbox_changed_;
  std::deque<Bytes> inbox_;
  bool interrupted_ = false;

  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace wz::gst
