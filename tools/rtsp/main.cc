// wz-rtsp: runs a launch line, and serves each of its appsinks over RTSP. pipelines/rtsp uses it.
#include "rtsp/server.h"
#include "server/view/launch_line.h"

namespace wz::server {
namespace {

void serve_launch_line(int argc, char** argv) {
  gchar* address = nullptr;
  gchar* user = nullptr;
  gchar* password_file = nullptr;
  int port = 8554;
  const GOptionEntry entries[] = {
      {"address", 0, 0, G_OPTION_ARG_STRING, &address, "Where to listen (127.0.0.1)", "IP"},
      {"port", 0, 0, G_OPTION_ARG_INT, &port, "The TCP port, or 0 for any (8554)", "N"},
      {"user", 0, 0, G_OPTION_ARG_STRING, &user, "The name that clients give (viewer)", "NAME"},
      {"password-file", 0, 0, G_OPTION_ARG_FILENAME, &password_file,
       "Its only line is the password. Beyond loopback, give one or say 'none'", "FILE"},
      {}};
  const auto words = parse_options(
      argc, argv, "LAUNCH_LINE...",
      "Runs a launch line, and serves each 'appsink name=NAME' as H.264 at /NAME.", entries);
  if (port < 0 || port > G_MAXUINT16) throw Error("the port must be 0 to 65535");
  Access access;
  if (const auto given = adopt(address)) access.address = given.get();
  if (const auto given = adopt(user)) access.user = given.get();
  if (const auto given = adopt(password_file); given && *given != '\0')
    access.read_password(given.get());
  access.check("RTSP_PASSWORD_FILE or --password-file");

  LaunchLine line(words);
  std::vector<View*> views;
  for (View& view : line.views()) views.push_back(&view);
  RtspServer server(views, access, port);
  if (line.play()) server.announce();
  leave(run_main_loop());
}

}  // namespace
}  // namespace wz::server

int main(int argc, char** argv) {
  return wz::server::run_program("wz-rtsp", [&] { wz::server::serve_launch_line(argc, argv); });
}
