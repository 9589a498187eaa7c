// Where a server listens, and who may watch.
#pragma once

#include <optional>
#include <string>

namespace wz::server {

inline constexpr const char* kRealm = "gst-wz";
/// In place of a password file, this lets anyone watch.
inline constexpr const char* kOpenByChoice = "none";

struct Access {
  std::string address = "127.0.0.1";
  std::string user = "viewer";
  std::optional<std::string> password;
  bool open_by_choice = false;

  /// Throws Error for a name, which could resolve to any address.
  [[nodiscard]] bool on_loopback() const;
  /// The file's only line is the password, and a blank file has none. Throws Error.
  void read_password(const std::string& file);
  /// Throws Error if more than this host could watch without a password, unless that was chosen.
  /// `setting` is what the user calls the password file.
  void check(const std::string& setting) const;

  /// Such as rtsp://[::1]:8554.
  [[nodiscard]] std::string origin(const char* scheme, int port) const;
  /// Who may watch, in words.
  [[nodiscard]] std::string audience() const { return password ? "the user " + user : "anyone"; }
};

/// Escapes all that may not stand in a URL's path.
std::string escape_path(const std::string& path);

}  // namespace wz::server
