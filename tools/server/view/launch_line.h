// A launch line from the command line, each of whose appsinks is a view.
#pragma once

#include <span>

#include "server/view/view.h"

namespace wz::server {

/// Reads the options in `entries`, which end with an empty one, and returns the words that are
/// left. Throws Error.
std::span<char*> parse_options(int argc, char** argv, const char* parameters, const char* summary,
                               const GOptionEntry* entries);

/// It logs the pipeline's warnings, and quits the main loop at an error or the end of the stream.
class LaunchLine {
 public:
  /// A null pointer must follow the words. Throws Error.
  explicit LaunchLine(std::span<char*> words);

  /// They have the names of their appsinks.
  [[nodiscard]] std::list<View>& views() { return views_; }
  /// After a failure, the main loop logs its cause.
  [[nodiscard]] bool play();

 private:
  std::list<View> views_;
  Pipeline pipeline_;
  Source bus_watch_;
};

}  // namespace wz::server
