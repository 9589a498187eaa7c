#include "server/view/runtime.h"

#include <glib-unix.h>
#include <malloc.h>
#include <sys/resource.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <optional>

namespace wz::server {
namespace {

using Function = std::function<void()>;

std::optional<int> exit_status;

template <gboolean Repeats>
GSource* attach(GSource* source, Function function) {
  g_source_set_priority(source, G_PRIORITY_DEFAULT);
  g_source_set_callback(
      source,
      [](gpointer data) {
        (*static_cast<Function*>(data))();
        return Repeats;
      },
      new Function(std::move(function)),
      [](gpointer data) { delete static_cast<Function*>(data); });
  g_source_attach(source, nullptr);
  return source;
}

// A service starts with room for 1024 descriptors, and each RTSP session takes about ten.
void allow_more_descriptors() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

}  // namespace

WallTime wall_time(Time time) {
  return std::chrono::time_point_cast<WallTime::duration>(std::chrono::system_clock::now() +
                                                          (time - now()));
}

std::string format_time(WallTime time, const char* format) {
  const std::unique_ptr<GDateTime, decltype(&g_date_time_unref)> date(
      g_date_time_new_from_unix_utc(time.time_since_epoch() / 1s), g_date_time_unref);
  return adopt(g_date_time_format(date.get(), format)).get();
}

void log(const std::string& line) {
  std::fprintf(stderr, "%s: %s\n", g_get_prgname(), line.c_str());
}

Source every(std::chrono::milliseconds interval, Function function) {
  return Source(attach<TRUE>(g_timeout_source_new(interval.count()), std::move(function)));
}

void in_main_loop(Function function) {
  g_source_unref(attach<FALSE>(g_idle_source_new(), std::move(function)));
}

int run_main_loop() {
  const auto stop = [] { quit(EXIT_SUCCESS); };
  const Source interrupt(attach<TRUE>(g_unix_signal_source_new(SIGINT), stop));
  const Source terminate(attach<TRUE>(g_unix_signal_source_new(SIGTERM), stop));
#ifdef __GLIBC__
  // Encoders and clients come and go on new threads, and glibc would keep each arena at its peak.
  const Source trimmer = every(5s, [] { malloc_trim(0); });
#endif
  while (!exit_status) g_main_context_iteration(nullptr, TRUE);
  return *exit_status;
}

void quit(int status) { exit_status = exit_status.value_or(status); }

int run_program(const char* name, const Function& body) {
  g_set_prgname(name);
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  // A closed connection and a file that is too large are errors to handle, not reasons to die.
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
  allow_more_descriptors();
  try {
    body();
  } catch (const std::exception& error) {
    log(error.what());
    return EXIT_FAILURE;
  }
  return EXIT_SUCCESS;
}

void leave(int status) {
  std::fflush(nullptr);
  std::_Exit(status);
}

}  // namespace wz::server
