// What the serving programs need of GLib's main loop: a clock, timers, a log and a way out.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>

#include "common/handles.h"
#include "footage/text.h"

namespace wz::server {

using gst::adopt;
using gst::Ref;
using tool::text;
using namespace std::chrono_literals;

/// GStreamer's system clock reads the same.
inline Time now() { return std::chrono::steady_clock::now(); }
inline double seconds(Duration time) { return std::chrono::duration<double>(time).count(); }
WallTime wall_time(Time time);
/// In UTC, by a format of g_date_time_format().
std::string format_time(WallTime time, const char* format);

/// Writes a line to the standard error, after the program's name.
void log(const std::string& line);

/// Detaches a source from its main context when it goes.
struct DestroySource {
  void operator()(GSource* source) const {
    g_source_destroy(source);
    g_source_unref(source);
  }
};
using Source = std::unique_ptr<GSource, DestroySource>;

/// Calls `function` from the main loop, for as long as the result is kept.
[[nodiscard]] Source every(std::chrono::milliseconds interval, std::function<void()> function);
/// Calls `function` once, from the main loop. Any thread may ask.
void in_main_loop(std::function<void()> function);

/// Runs the main loop until SIGINT, SIGTERM or quit(), and returns the status to exit with.
int run_main_loop();
void quit(int status);
/// Runs the body of `main`, and logs what it throws.
int run_program(const char* name, const std::function<void()>& body);
/// Ends the process without destructors, because gst-rtsp-server's threads cannot be joined.
[[noreturn]] void leave(int status);

}  // namespace wz::server
