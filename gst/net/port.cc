#include "net/port.h"

#include "common/rtcp_reports.h"

namespace wz::gst {
namespace {

// A few may be strays.
constexpr uint64_t kRejectionsToWarnOf = 8;

}  // namespace

Port::Port(std::unique_ptr<DatagramLink> link, Traffic sends, const NetworkSettings& settings,
           Warn warn)
    : link_(std::move(link)),
      at_camera_(sends == Traffic::kVideo),
      warn_(std::move(warn)),
      guard_(settings.require_live) {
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

void Port::reject() {
  if (++rejected_ == kRejectionsToWarnOf && !any_accepted_)
    warn_("packets arrive that do not match the key: both ends need the same key-file");
}

std::optional<Datagram> Port::open_video(Keys& keys, Datagram datagram) {
  if (keys.video_in.blank_if_repeated(datagram.bytes)) {
    reject();
    datagram.is_repeat = true;
    return datagram;
  }
  const std::optional<PacketName> name = keys.video_in.unprotect(datagram.bytes);
  if (!name) {
    reject();
    return std::nullopt;
  }
  any_accepted_ = true;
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
    reject();
    return std::nullopt;
  }
  any_accepted_ = true;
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
