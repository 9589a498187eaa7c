#include "server/net/access.h"

#include <gio/gio.h>

#include "net/text_file.h"
#include "server/view/runtime.h"

namespace wz::server {

bool Access::on_loopback() const {
  const auto ip = adopt(g_inet_address_new_from_string(address.c_str()));
  if (!ip) throw Error("'" + address + "' is no IP address: give one such as 127.0.0.1 or 0.0.0.0");
  return g_inet_address_get_is_loopback(ip.get()) != FALSE;
}

void Access::read_password(const std::string& file) {
  open_by_choice = file == kOpenByChoice;
  if (open_by_choice) return;
  const std::vector<std::string> lines = gst::lines_of(gst::read_small_file(file, "password file"));
  if (lines.empty()) return;
  if (lines.size() > 1) throw Error("the password file " + file + " has more than one line");
  // A NUL fails too. It would cut the password short.
  if (!g_utf8_validate(lines[0].data(), std::ssize(lines[0]), nullptr))
    throw Error("the password file " + file + " is not text: save it as UTF-8");
  password = lines[0];
}

void Access::check(const std::string& setting) const {
  if (on_loopback() || password || open_by_choice) return;
  throw Error("anyone who reaches " + address +
              " could watch: give a file that holds a password, or 'none', as " + setting);
}

std::string Access::origin(const char* scheme, int port) const {
  const bool ipv6 = address.find(':') != std::string::npos;
  return text(ipv6 ? "%s://[%s]:%d" : "%s://%s:%d", scheme, address.c_str(), port);
}

std::string escape_path(const std::string& path) {
  return adopt(g_uri_escape_string(path.c_str(), "/=", FALSE)).get();
}

}  // namespace wz::server
