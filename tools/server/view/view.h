// One camera's decoded pictures, and the one H.264 stream that all who want them share.
#pragma once

#include <condition_variable>
#include <deque>
#include <list>
#include <mutex>
#include <thread>

#include "server/view/encoder.h"

namespace wz::server {

/// A view that has had no picture for so long is down.
inline constexpr Duration kSignalLasts = 3s;

/// What the decoder's "motion" regions cover in one picture.
struct Motion {
  Time time{};
  int regions = 0;
  double share = 0;
};

struct ViewState {
  std::optional<Time> last_picture;
  Time up_since{};
  int width = 0;
  int height = 0;
  uint64_t pictures = 0;
  uint64_t moving_pictures = 0;
  std::optional<Motion> last_motion;
  int subscribers = 0;
  bool encoding = false;
  uint64_t coded_bytes = 0;
  std::string encoder_error;

  [[nodiscard]] bool up() const { return last_picture && now() - *last_picture < kSignalLasts; }
};

/// The encoder runs only while there are subscribers, on threads of its own, so that neither it nor
/// a subscriber ever holds up the decoder. All functions may be called from any thread.
class View {
 public:
  /// Gets a key frame first, and must neither wait nor call the view. If it has no room for a frame
  /// it returns false, and is next called with a key frame.
  using Receiver = std::function<bool(const CodedFrame&)>;
  /// Whether a subscriber also takes the diagnostic pictures of a decoder's `show`.
  enum class Takes { kDecodedOnly, kAnything };
  /// Once its last copy has gone, the receiver is not called again. The view must outlive it.
  using Subscription = std::shared_ptr<void>;

  View(std::string name, EncoderSettings settings);
  ~View();

  /// Takes this appsink's pictures as they fall due. The view must outlive its streaming.
  void take_from(GstElement* appsink);
  [[nodiscard]] Subscription subscribe(Receiver receiver, Takes takes);

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] ViewState state() const;
  /// The newest picture, or null if that is a diagnostic one or there has been none.
  [[nodiscard]] Ref<GstSample> decoded_picture() const;

  /// Marks the pictures until `end` as diagnostic.
  void set_diagnostic_until(Time end);
  [[nodiscard]] bool needs_decoded_pictures() const;

 private:
  struct Picture {
    std::shared_ptr<GstSample> sample;
    Time time{};
  };
  struct Subscriber {
    enum class Stage { kJoining, kReceiving, kSkipping };
    Receiver receiver;
    Takes takes;
    Stage stage = Stage::kJoining;
  };
  struct Job {
    Picture picture;
    bool as_key_frame = false;
  };

  void put(Ref<GstSample> sample);
  [[nodiscard]] Time time_of(GstBuffer* picture, Time arrival);
  [[nodiscard]] bool may_see(const Subscriber& subscriber, Time time) const;
  [[nodiscard]] bool anyone_joins(Time time) const;
  [[nodiscard]] std::optional<Job> next_job();
  void run();
  void deliver(const CodedFrame& frame);

  const std::string name_;
  const EncoderSettings settings_;

  mutable std::mutex mutex_;
  std::condition_variable changed_;
  ViewState state_;
  Picture newest_;
  std::deque<Picture> waiting_;
  std::list<Subscriber> subscribers_;
  Duration stamp_offset_{};  // From the pictures' timestamps to the clock.
  Time diagnostic_until_{};
  Time last_job_{};
  Time last_key_job_{};
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace wz::server
