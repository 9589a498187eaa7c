// The page's video: all its views in one endless answer, as a browser opens only six connections.
//
// Each packet has a kind (1 byte), the view's place in the request (2), a length (4) and that many
// bytes. page/stream.js reads them.
#pragma once

#include <libsoup/soup.h>

#include "server/view/view.h"

namespace wz::server {

/// Answers `message` with these views for as long as the client stays. A client that falls behind
/// skips to a key frame, so it sees the present and takes little memory.
void start_live_stream(SoupServerMessage* message, const std::vector<View*>& views);

}  // namespace wz::server
