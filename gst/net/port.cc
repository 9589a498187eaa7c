#include "net/port.h"

#include "common/rtcp_reports.h"

namespace wz::gst {

Port::Port(std::unique_ptr<DatagramLink> link, Traffic sends, const NetworkSettings& settings,
           Notices notices)
    : link_(std::move(link)),
      at_camera_(sends == Traffic::kVideo),
      warn_(notices.warn),
      guard_(settings.require_live) {
  if (at_camera_) {
    decoder_watch_.emplace(link_->name(), std::move(notices));
  } else {
    camera_watch_.emplace(link_->name(), !settings.key_file.empty(), std::move(notices));
  }
  if (settings.key_file.empty()) {
    if (settings.require_live) throw Error("require-live needs a key-file");
    return;
  }
  const SharedKey key = SharedKey::from_file(settings.key_file);
  keys_ = std::make_unique<Keys>(
      Keys{{key, Traffic::kVideo},
           {key, at_camera_ ? Traffic::kCameraReports : Traffic::kFeedback},
           {key, Traffic::kVideo},
           {key, at_camera_ ? Traffic::kFeedback : Traffic::kCameraReports}});
}

void Port::send(std::span<const ByteSpan> packets, GSocketAddress* to) {
  if (at_camera_) decoder_watch_->note_sent(std::chrono::steady_clock::now());
  if (!keys_) return link_->send(packets, to);
  Messages sealed;
  sealed.reserve(packets.size());
  {
    const std::lock_guard lock(sender_mutex_);
    for (const ByteSpan packet : packets) {
      Bytes& copy = sealed.emplace_back();
      copy.reserve(packet.size() + kSrtpRoom);
      copy.assign(packet.begin(), packet.end());
      SrtpSender& sender = at_camera_ && !is_rtcp(packet) ? keys_->video_out : keys_->rtcp_out;
      if (!sender.protect(copy)) sealed.pop_back();
    }
  }
  link_->send(PooledVector<ByteSpan>(sealed.begin(), sealed.end()), to);
}

void Port::send(const LivenessMessage& message, GSocketAddress* to) {
  send(std::array<ByteSpan, 1>{to_rtcp(message, ssrc_)}, to);
}

void Port::restart() {
  const std::lock_guard lock(sender_mutex_);
  if (keys_) keys_->video_out.begin_run();
}

std::optional<Datagram> Port::receive() {
  if (camera_watch_) camera_watch_->set_waiting(true);
  std::optional<Datagram> datagram = receive_trusted();
  if (camera_watch_) camera_watch_->set_waiting(false);
  if (!datagram || datagram->is_repeat) return datagram;
  if (at_camera_ && is_rtcp(datagram->bytes)) decoder_watch_->note_answer();
  if (!at_camera_ && !is_rtcp(datagram->bytes))
    camera_watch_->note_packet(*datagram, std::chrono::steady_clock::now());
  return datagram;
}

std::optional<Datagram> Port::receive_trusted() {
  if (!keys_) {
    std::optional<Datagram> datagram = link_->receive();
    if (datagram && is_rtcp(datagram->bytes)) link_->note_sign_of_life();
    return datagram;
  }
  while (true) {
    if (std::optional<Datagram> trusted = guard_.take()) return trusted;
    std::optional<Datagram> datagram = link_->receive();
    if (!datagram) return std::nullopt;
    datagram = at_camera_ || is_rtcp(datagram->bytes) ? open_rtcp(*keys_, std::move(*datagram))
                                                      : open_video(*keys_, std::move(*datagram));
    unproven_ = guard_.refused_packets();
    if (datagram) return datagram;
  }
}

void Port::reject(const Datagram& datagram) {
  ++rejected_;
  if (at_camera_) return decoder_watch_->note_rejected();
  if (!is_rtcp(datagram.bytes))
    camera_watch_->note_rejected(datagram, std::chrono::steady_clock::now());
}

std::optional<Datagram> Port::open_video(Keys& keys, Datagram datagram) {
  if (keys.video_in.blank_if_repeated(datagram.bytes)) {
    ++rejected_;
    datagram.is_repeat = true;
    return datagram;
  }
  const std::optional<PacketName> name = keys.video_in.unprotect(datagram.bytes);
  if (!name) {
    reject(datagram);
    return std::nullopt;
  }
  const Ref<GSocketAddress> from(datagram.from ? G_SOCKET_ADDRESS(g_object_ref(datagram.from.get()))
                                               : nullptr);
  if (const auto challenge =
          guard_.receive(*name, std::move(datagram), std::chrono::steady_clock::now()))
    send(*challenge, from.get());
  if (guard_.suspects_recording() && !std::exchange(warned_of_recording_, true)) {
    warn_(
        "a stream is refused as its camera does not prove that it is live: it is a recording, "
        "or feedback does not reach the camera, or the camera is too old for require-live");
  }
  return std::nullopt;
}

std::optional<Datagram> Port::open_rtcp(Keys& keys, Datagram datagram) {
  if (!keys.rtcp_in.unprotect(datagram.bytes)) {
    reject(datagram);
    return std::nullopt;
  }
  link_->note_sign_of_life();
  const std::optional<LivenessMessage> message = parse_liveness(datagram.bytes);
  if (!message) return datagram;
  if (!at_camera_) {
    guard_.hear(*message);
    return std::nullopt;
  }
  std::unique_lock lock(sender_mutex_);
  const std::optional<LivenessMessage> proof = prover_.answer(*message, keys.video_out);
  lock.unlock();
  if (proof) send(*proof, nullptr);
  return std::nullopt;
}

}  // namespace wz::gst
