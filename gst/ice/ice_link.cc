#include "ice/ice_link.h"

#include <pthread.h>
#include <unistd.h>

#include <algorithm>

#include "net/text_file.h"

namespace wz::gst {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr guint kPollMilliseconds = 25;
constexpr Duration kAfterTrouble = 1s;
constexpr size_t kMostWaiting = 4096;
// The file holds the password for the path, so only its owner and group may read it.
constexpr int kFileMode = 0660;

}  // namespace

IceLink::IceLink(const IceSettings& settings, Role role, Warn warn)
    : role_(role),
      own_file_(role == Role::kCamera ? settings.offer_file : settings.answer_file),
      remote_file_(role == Role::kCamera ? settings.answer_file : settings.offer_file),
      servers_(settings),
      warn_(std::move(warn)),
      context_(g_main_context_new(), g_main_context_unref) {
  if (own_file_.empty() || remote_file_.empty() || own_file_ == remote_file_) {
    throw Error("offer-file and answer-file must name two files that both ends can reach");
  }
  if (access(adopt(g_path_get_dirname(own_file_.c_str())).get(), W_OK) != 0) {
    const std::string cause = g_strerror(errno);
    throw Error("cannot write " + own_file_ + ": " + cause);
  }
  thread_ = std::thread([this] { run(); });
}

IceLink::~IceLink() {
  stopping_ = true;
  g_main_context_wakeup(context_.get());
  thread_.join();
}

void IceLink::run() {
  pthread_setname_np(pthread_self(), "wz-ice");
  g_main_context_push_thread_default(context_.get());
  GSource* timer = g_timeout_source_new(kPollMilliseconds);
  g_source_set_callback(
      timer,
      [](gpointer self) -> gboolean {
        static_cast<IceLink*>(self)->poll();
        return G_SOURCE_CONTINUE;
      },
      this, nullptr);
  g_source_attach(timer, context_.get());
  while (!stopping_) g_main_context_iteration(context_.get(), TRUE);
  end_attempt();
  // Lets the agent take its leave of a TURN server, for a few ticks of the timer.
  for (const Time end = Clock::now() + (servers_.turn ? 200ms : 0ms); Clock::now() < end;) {
    g_main_context_iteration(context_.get(), TRUE);
  }
  g_source_destroy(timer);
  g_source_unref(timer);
  while (g_main_context_iteration(context_.get(), FALSE)) {
  }
  g_main_context_pop_thread_default(context_.get());
}

// Whatever goes wrong here may mend: a share is mounted, or an interface comes up.
void IceLink::poll() {
  if (stopping_ || Clock::now() < next_try_) return;
  try {
    role_ == Role::kCamera ? follow_answers(read_remote()) : follow_offers(read_remote());
    publish();
  } catch (const std::exception& error) {
    warn_once(error.what());
    next_try_ = Clock::now() + kAfterTrouble;
  }
}

void IceLink::warn_once(const std::string& text) {
  if (std::ranges::count(warnings_, text) > 0) return;
  warnings_.push_back(text);
  warn_(text);
}

std::optional<IceDescription> IceLink::read_remote() {
  if (!g_file_test(remote_file_.c_str(), G_FILE_TEST_IS_REGULAR)) return std::nullopt;
  const std::string text =
      read_small_file(remote_file_, role_ == Role::kCamera ? "answer file" : "offer file");
  std::optional<IceDescription> remote = parse_description(text);
  if (!remote && !text.empty())
    warn_once(remote_file_ + " does not hold a whole ICE description yet");
  return remote;
}

void IceLink::follow_offers(const std::optional<IceDescription>& offer) {
  if (!offer || offer == remote_) return;
  begin_attempt();
  remote_ = offer;
}

void IceLink::follow_answers(const std::optional<IceDescription>& answer) {
  if (!attempt_) return begin_attempt();
  const bool is_mine = answer && published_ && answer->answers == published_->user_fragment;
  if (is_mine && !remote_) {
    attempt_->connect_to(*answer);
    remote_ = answer;
  } else if (is_mine && answer != remote_) {
    begin_attempt();
  } else if (remote_ && attempt_->failed()) {
    const bool forgiven = consent_.change(
        [](ConsentGrace& grace) { return grace.allows_another_check(Clock::now()); });
    if (forgiven && attempt_->check_again()) return;
    warn_once(
        consent_.get().ever_heard()
            ? "the decoder no longer answers, so no video is sent until it answers a new offer"
            : "ICE found no path to the decoder: behind two NATs, set stun-server or turn-server");
    begin_attempt();
  }
}

void IceLink::end_attempt() {
  const std::lock_guard lock(attempt_mutex_);
  attempt_.reset();
  published_ = remote_ = std::nullopt;
  consent_.set({});
}

void IceLink::begin_attempt() {
  end_attempt();
  const std::lock_guard lock(attempt_mutex_);
  attempt_.emplace(context_.get(), servers_, role_ == Role::kCamera,
                   [this](ByteSpan bytes) { note_datagram(bytes); });
}

void IceLink::publish() {
  std::optional<IceDescription> own =
      attempt_ && !published_ ? attempt_->description() : std::nullopt;
  if (!attempt_ || !own) return;
  if (servers_.turn && !attempt_->has_candidate(NICE_CANDIDATE_TYPE_RELAYED)) {
    warn_once("the TURN server gave no address: check its name, the user and the password");
  }
  if (remote_) own->answers = remote_->user_fragment;
  if (!g_file_set_contents_full(own_file_.c_str(), to_text(*own).c_str(), -1,
                                G_FILE_SET_CONTENTS_CONSISTENT, kFileMode, nullptr)) {
    const int cause = errno;
    throw Error("cannot write " + own_file_ + ": " + g_strerror(cause));
  }
  if (remote_) attempt_->connect_to(*remote_);
  published_ = std::move(own);
}

void IceLink::note_sign_of_life() {
  consent_.change([](ConsentGrace& grace) { grace.note_heard(Clock::now()); });
}

void IceLink::note_datagram(ByteSpan bytes) {
  const std::lock_guard lock(inbox_mutex_);
  if (inbox_.size() < kMostWaiting) inbox_.push_back(copy_of(bytes));
  inbox_changed_.notify_one();
}

void IceLink::send(std::span<const ByteSpan> datagrams, GSocketAddress* /*to*/) {
  const std::lock_guard lock(attempt_mutex_);
  if (!attempt_) return;
  const IceAttempt& attempt = *attempt_;
  for (const ByteSpan datagram : datagrams) attempt.send(datagram);
}

std::optional<Datagram> IceLink::receive() {
  std::unique_lock lock(inbox_mutex_);
  inbox_changed_.wait(lock, [this] { return interrupted_ || !inbox_.empty(); });
  if (interrupted_) return std::nullopt;
  Datagram datagram{std::move(inbox_.front())};
  inbox_.pop_front();
  return datagram;
}

void IceLink::set_interrupted(bool interrupted) {
  const std::lock_guard lock(inbox_mutex_);
  interrupted_ = interrupted;
  inbox_changed_.notify_all();
}

}  // namespace wz::gst
