#include "server/http/routes.h"

#include <algorithm>
#include <charconv>

#include "server/http/http_server.h"
#include "server/http/live_stream.h"

namespace wz::server {
namespace {

constexpr std::pair<std::string_view, const char*> kPageTypes[] = {
    {".html", "text/html; charset=utf-8"},
    {".css", "text/css; charset=utf-8"},
    {".js", "text/javascript; charset=utf-8"},
    {".svg", "image/svg+xml"},
};

// The page's files are linked into the program, so no path ever reaches the file system.
void answer_page(SoupServerMessage* message, const std::string& path) {
  const std::string file = path == "/" ? "/index.html" : path;
  for (const auto& [ending, type] : kPageTypes) {
    if (!file.ends_with(ending)) continue;
    const auto bytes = adopt(
        g_resources_lookup_data(("/page" + file).c_str(), G_RESOURCE_LOOKUP_FLAGS_NONE, nullptr));
    if (!bytes) break;
    gsize size = 0;
    const auto* data = static_cast<const char*>(g_bytes_get_data(bytes.get(), &size));
    return respond(message, SOUP_STATUS_OK, type, {data, size});
  }
  refuse(message, SOUP_STATUS_NOT_FOUND, "There is no such page or camera.");
}

std::string_view parameter(GHashTable* query, const char* name) {
  const void* value = query != nullptr ? g_hash_table_lookup(query, name) : nullptr;
  return value != nullptr ? static_cast<const char*>(value) : "";
}

// Reads numbers that are parted by commas. Gives none if any is not a camera's, or comes twice.
std::vector<Camera*> numbered(const std::vector<Camera*>& cameras, std::string_view list) {
  std::vector<Camera*> chosen;
  for (const char* at = list.begin(); at != list.end();) {
    size_t number = 0;
    const auto [next, error] = std::from_chars(at, list.end(), number);
    if (error != std::errc() || number >= cameras.size() ||
        std::ranges::count(chosen, cameras[number]) > 0) {
      return {};
    }
    chosen.push_back(cameras[number]);
    at = next != list.end() && *next == ',' ? next + 1 : next;
  }
  return chosen;
}

}  // namespace

Routes::Routes(std::vector<Camera*> cameras, std::function<SiteStatus()> status)
    : cameras_(std::move(cameras)), status_(std::move(status)) {
  for (Camera* camera : cameras_)
    snapshots_.try_emplace('/' + camera->view().name() + ".jpg", *camera);
}

void Routes::answer(SoupServerMessage* message, const std::string& path, GHashTable* query) {
  const std::string_view method = soup_server_message_get_method(message);
  // A page from elsewhere cannot send PUT without our leave, as it could POST.
  const std::string_view allowed = path == "/api/show"   ? "PUT"
                                   : path == "/api/live" ? "GET"
                                                         : "GET, HEAD";
  if (method != allowed && !(allowed == "GET, HEAD" && (method == "GET" || method == "HEAD"))) {
    soup_message_headers_replace(soup_server_message_get_response_headers(message), "Allow",
                                 allowed.data());
    return refuse(message, SOUP_STATUS_METHOD_NOT_ALLOWED, text("Use %s.", allowed.data()));
  }
  if (path == "/api/status")
    return respond(message, SOUP_STATUS_OK, "application/json", to_json(status_()));
  if (path == "/metrics") {
    return respond(message, SOUP_STATUS_OK, "text/plain; version=0.0.4; charset=utf-8",
                   to_metrics(status_()));
  }
  if (path == "/api/live") return answer_live(message, query);
  if (path == "/api/show") return answer_show(message, query);
  const auto camera = snapshots_.find(path);
  camera != snapshots_.end() ? camera->second.answer(message) : answer_page(message, path);
}

void Routes::answer_live(SoupServerMessage* message, GHashTable* query) {
  std::vector<View*> views;
  for (Camera* camera : numbered(cameras_, parameter(query, "cameras")))
    views.push_back(&camera->view());
  if (views.empty())
    return refuse(message, SOUP_STATUS_BAD_REQUEST, "Give cameras by number, as in ?cameras=0,1.");
  start_live_stream(message, views);
}

void Routes::answer_show(SoupServerMessage* message, GHashTable* query) {
  const std::vector<Camera*> chosen = numbered(cameras_, parameter(query, "camera"));
  const std::string_view kind = parameter(query, "show");
  if (chosen.size() != 1 || std::ranges::count(kShows, kind) == 0)
    return refuse(message, SOUP_STATUS_BAD_REQUEST, "Ask as in ?camera=0&show=sources.");
  if (!chosen.front()->show(kind)) {
    return refuse(message, SOUP_STATUS_CONFLICT,
                  "This view is being recorded or served over RTSP, so it keeps its true picture.");
  }
  soup_server_message_set_status(message, SOUP_STATUS_NO_CONTENT, nullptr);
}

}  // namespace wz::server
