#include "server/http/live_stream.h"

#include "server/http/mp4.h"

namespace wz::server {
namespace {

enum class PacketKind {
  kHeartbeat,  // Only a write tells either end that the other has gone.
  kCodec,      // Its name. A new stream of this view starts here.
  kMp4,
};

constexpr Duration kLongestBacklog = 500ms;
constexpr size_t kLargestBacklog = 8 << 20;

class LiveStream : public std::enable_shared_from_this<LiveStream> {
 public:
  explicit LiveStream(SoupServerMessage* message) : message_(message) {}

  void start(const std::vector<View*>& views) {
    tracks_.resize(views.size());
    for (size_t place = 0; place < views.size(); ++place) {
      subscriptions_.push_back(views[place]->subscribe(
          std::bind_front(&LiveStream::send, this, place), View::Takes::kAnything));
    }
    const auto beat = [this] {
      const std::lock_guard lock(mutex_);
      if (waiting_.empty()) add(PacketKind::kHeartbeat, 0, "");
    };
    heartbeat_ = every(1s, beat);
    beat();
  }

  void note_written() {
    writing_ = false;
    write();
  }

 private:
  struct Track {
    CodedFormat format;
    Mp4Fragmenter fragmenter;
  };

  // This runs on a view's thread.
  bool send(size_t place, const CodedFrame& frame) {
    const std::lock_guard lock(mutex_);
    if (!waiting_.empty() &&
        (now() - waiting_since_ > kLongestBacklog || waiting_.size() > kLargestBacklog)) {
      return false;
    }
    Track& track = tracks_[place];
    if (frame.key && frame.format != track.format) {
      track = {frame.format, {}};
      add(PacketKind::kCodec, place, frame.format.codec());
      add(PacketKind::kMp4, place, mp4_header(frame.format));
    }
    add(PacketKind::kMp4, place, track.fragmenter.fragment(frame));
    return true;
  }

  void add(PacketKind kind, size_t place, const Blob& content) {
    if (waiting_.empty()) {
      waiting_since_ = now();
      in_main_loop([stream = weak_from_this()] {
        if (const auto alive = stream.lock()) alive->write();
      });
    }
    waiting_ += big_endian(static_cast<int>(kind), 1) + big_endian(place, 2) +
                big_endian(content.size(), 4) + content;
  }

  // libsoup gets one chunk at a time, so the backlog stays here, where it can be measured.
  void write() {
    if (writing_) return;
    Blob chunk;
    {
      const std::lock_guard lock(mutex_);
      chunk.swap(waiting_);
    }
    if (chunk.empty()) return;
    writing_ = true;
    soup_message_body_append(soup_server_message_get_response_body(message_), SOUP_MEMORY_COPY,
                             chunk.data(), chunk.size());
    soup_server_message_unpause(message_);
  }

  SoupServerMessage* message_;
  bool writing_ = false;
  std::mutex mutex_;
  Blob waiting_;
  Time waiting_since_{};
  std::vector<Track> tracks_;
  Source heartbeat_;
  std::vector<View::Subscription> subscriptions_;  // They end first.
};

using Owner = std::shared_ptr<LiveStream>;
constexpr const char* kOwnerKey = "wz-live-stream";

}  // namespace

void start_live_stream(SoupServerMessage* message, const std::vector<View*>& views) {
  SoupMessageHeaders* headers = soup_server_message_get_response_headers(message);
  soup_server_message_set_status(message, SOUP_STATUS_OK, nullptr);
  soup_message_headers_set_content_type(headers, "application/octet-stream", nullptr);
  // A proxy may ask in HTTP/1.0, which has no chunks. nginx must also be told not to hold data
  // back.
  const bool chunked = soup_server_message_get_http_version(message) != SOUP_HTTP_1_0;
  soup_message_headers_set_encoding(headers, chunked ? SOUP_ENCODING_CHUNKED : SOUP_ENCODING_EOF);
  soup_message_headers_replace(headers, "X-Accel-Buffering", "no");
  soup_message_body_set_accumulate(soup_server_message_get_response_body(message), FALSE);

  const auto stream = std::make_shared<LiveStream>(message);
  g_object_set_data_full(G_OBJECT(message), kOwnerKey, new Owner(stream),
                         [](gpointer owner) { delete static_cast<Owner*>(owner); });
  const auto written = +[](SoupServerMessage* answer, gpointer) {
    if (auto* owner = static_cast<Owner*>(g_object_get_data(G_OBJECT(answer), kOwnerKey)))
      (*owner)->note_written();
  };
  const auto ended = +[](SoupServerMessage* answer, gpointer) {
    g_object_set_data(G_OBJECT(answer), kOwnerKey, nullptr);
  };
  g_signal_connect(message, "wrote-chunk", G_CALLBACK(written), nullptr);
  for (const char* signal : {"finished", "disconnected"})
    g_signal_connect(message, signal, G_CALLBACK(ended), nullptr);
  stream->start(views);
}

}  // namespace wz::server
