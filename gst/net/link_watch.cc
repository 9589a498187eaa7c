#include "net/link_watch.h"

#include <pthread.h>

#include <algorithm>
#include <utility>

#include "net/address.h"
#include "net/srtp.h"

namespace wz::gst {
namespace {

using namespace std::chrono_literals;

// A decoder reports at least every three seconds while packets come.
constexpr Duration kLongestWaitForAnswer = 5s;
constexpr Duration kLongestSilence = 3s;
constexpr Duration kSilenceCheckInterval = 500ms;
// A camera that has restarted is refused for less, while its old self still holds the port.
constexpr Duration kRivalry = 1s;
// A few may be strays.
constexpr int kRejectionsToWarnOf = 8;
constexpr int kRejectedAnswersToWarnOf = 3;
constexpr int kPacketsThatProveEncryption = 32;
// These keep a flood from filling the memory or the log.
constexpr size_t kMostStrangers = 16;
constexpr Duration kLeastBetweenNamings = 2s;

constexpr size_t kFixedHeaderSize = 12;
constexpr const char* kSameKey = ": both ends need the same key-file";

uint32_t ssrc_of(ByteSpan rtp) {
  return rtp.size() >= kFixedHeaderSize ? GST_READ_UINT32_BE(rtp.data() + 8) : 0;
}

// Such as " at 192.0.2.7 port 41000", or nothing on a link with only one peer.
std::string sender_of(const char* preposition, const Datagram& datagram) {
  if (!G_IS_INET_SOCKET_ADDRESS(datagram.from.get())) return "";
  GInetSocketAddress* from = G_INET_SOCKET_ADDRESS(datagram.from.get());
  return preposition + to_string(from) + " port " +
         std::to_string(g_inet_socket_address_get_port(from));
}

}  // namespace

DecoderWatch::DecoderWatch(std::string link, Notices notices)
    : link_(std::move(link)), notices_(std::move(notices)) {}

void DecoderWatch::note_sent(Time now) {
  Time since = Time::max();
  if (unanswered_since_.compare_exchange_strong(since, now) ||
      now - since < kLongestWaitForAnswer || missed_) {
    return;
  }
  if (notices_.is_one_way()) return unanswered_since_.store(now);
  if (missed_.exchange(true)) return;
  notices_.warn(ever_answered_
                    ? "the decoder on " + link_ + " has stopped answering"
                    : "no decoder answers on " + link_ +
                          ": check that one listens there, with the same key and no other camera, "
                          "and that UDP may pass both ways");
}

void DecoderWatch::note_answer() {
  unanswered_since_ = Time::max();
  ever_answered_ = true;
  rejections_ = 0;
  if (missed_.exchange(false)) notices_.inform("the decoder on " + link_ + " answers now");
}

void DecoderWatch::note_rejected() {
  if (!ever_answered_ && rejections_ < kRejectedAnswersToWarnOf &&
      ++rejections_ == kRejectedAnswersToWarnOf) {
    notices_.warn("the answers on " + link_ + " do not match the key" + kSameKey);
  }
}

CameraWatch::CameraWatch(std::string link, bool has_key, Notices notices)
    : link_(std::move(link)),
      has_key_(has_key),
      notices_(std::move(notices)),
      patience_(kLongestSilence) {}

CameraWatch::~CameraWatch() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  stopped_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void CameraWatch::set_waiting(bool waiting) {
  waiting_since_ = waiting ? Time(std::chrono::steady_clock::now()) : Time::max();
}

CameraWatch::Stranger& CameraWatch::stranger(uint32_t ssrc, Time now) {
  if (strangers_.size() == kMostStrangers && !strangers_.contains(ssrc)) strangers_.clear();
  return strangers_.try_emplace(ssrc, Stranger{now}).first->second;
}

void CameraWatch::name(Stranger& stranger, const std::string& fault, Time now) {
  stranger.named = true;
  next_naming_ = now + kLeastBetweenNamings;
  notices_.warn(fault);
}

void CameraWatch::note_packet(const Datagram& rtp, Time now) {
  using Verdict = SenderLock<uint32_t>::Verdict;
  if (rtp.bytes.size() < kFixedHeaderSize) return;
  const Verdict verdict = camera_.admit(ssrc_of(rtp.bytes), now);
  if (verdict == Verdict::kRefused) {
    Stranger& rival = stranger(ssrc_of(rtp.bytes), now);
    if (rival.named || now < next_naming_ || last_heard_ - rival.first_heard < kRivalry) return;
    return name(rival,
                "two cameras send to " + link_ + ". The one" + sender_of(" at ", rtp) +
                    " is refused, as " + camera_name_ + " came first: give each a port of its own",
                now);
  }
  if (verdict == Verdict::kNew) {
    const std::lock_guard lock(mutex_);
    camera_name_ = "the camera" + sender_of(" at ", rtp);
    patience_ = kLongestSilence;
    packets_with_key_name_ = 0;
    if (!thread_.joinable()) thread_ = std::thread([this] { watch_silence(); });
  }
  if (lost_) {
    // A camera that sends only now and then, as for a time lapse, must not be lost each time.
    if (verdict == Verdict::kSame && last_heard_ - heard_since_ < kRivalry) {
      const std::lock_guard lock(mutex_);
      patience_ = 2 * (now - last_heard_);
    }
    notices_.inform(camera_name_ + " is back on " + link_);
  }
  if (lost_.exchange(false) || verdict == Verdict::kNew) heard_since_ = now;
  last_heard_ = now;
  if (!has_key_) look_for_encryption(rtp.bytes);
}

// Without a key, SRTP passes for damaged RTP. But its packets all name their key in the same place.
void CameraWatch::look_for_encryption(ByteSpan packet) {
  if (packets_with_key_name_ == kPacketsThatProveEncryption) return;
  if (packet.size() < kFixedHeaderSize + kSrtpOverhead) {
    packets_with_key_name_ = 0;
    return;
  }
  const ByteSpan key_name = packet.last(kSrtpOverhead).first(key_name_.size());
  const bool is_filler = std::ranges::count(key_name.first(8), key_name[0]) == 8;
  const bool repeats = !is_filler && std::ranges::equal(key_name, key_name_);
  packets_with_key_name_ = repeats ? packets_with_key_name_ + 1 : 0;
  std::ranges::copy(key_name, key_name_.begin());
  if (packets_with_key_name_ == kPacketsThatProveEncryption) {
    notices_.warn(camera_name_ + " sends encrypted packets to " + link_ +
                  ", and this end has no key" + kSameKey);
  }
}

void CameraWatch::note_rejected(const Datagram& datagram, Time now) {
  // The camera's own packets may be damaged on the way.
  if (ssrc_of(datagram.bytes) == camera_.holder()) return;
  Stranger& sender = stranger(ssrc_of(datagram.bytes), now);
  if (sender.named || now < next_naming_ || ++sender.packets < kRejectionsToWarnOf) return;
  name(sender,
       "packets" + sender_of(" from ", datagram) + " to " + link_ + " do not match the key" +
           kSameKey,
       now);
}

void CameraWatch::watch_silence() {
  pthread_setname_np(pthread_self(), "wz-watch");
  std::unique_lock lock(mutex_);
  while (!stopped_.wait_for(lock, kSilenceCheckInterval, [this] { return stopping_; })) {
    if (waiting_since_.load() > std::chrono::steady_clock::now() - patience_ ||
        lost_.exchange(true))
      continue;
    const std::string fault = camera_name_ + " has stopped sending to " + link_;
    lock.unlock();
    notices_.warn(fault);
    lock.lock();
  }
}

}  // namespace wz::gst
