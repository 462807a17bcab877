#include "holdfast/app/viewer/page_server.hpp"

#include <fmt/format.h>
#include <httplib.h>

#include <algorithm>
#include <atomic>
#include <holdfast/error.hpp>

namespace holdfast {
namespace {

constexpr const char* kLoopback = "127.0.0.1";
constexpr int kMaxPort = 65535;
constexpr int kServerThreads = 4 + PageServer::kMaxHeldRequests;
// Small enough that a slow client does not delay the server's end by much.
constexpr std::size_t kBytesPerWrite = 1 << 16;

// Guards against DNS rebinding: a site could point its own name at 127.0.0.1 and read the camera.
// Any port is accepted, since a tunnel may use a different one.
bool names_this_machine(std::string_view host) {
  const std::size_t colon = host.find_last_not_of("0123456789");
  if (colon != std::string_view::npos && host[colon] == ':') host = host.substr(0, colon);
  return host == kLoopback || host == "localhost" || host == "[::1]";
}

// Uses a content provider, as httplib would compress a plain body, which takes longer than
// tracking.
void send_document(std::shared_ptr<const Document> document, httplib::Response& response) {
  response.set_header("ETag", document->version);
  response.set_content_provider(
      document->content.size(), document->media_type.c_str(),
      [document](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
        return sink.write(document->content.data() + offset, std::min(length, kBytesPerWrite));
      });
}

// Returns the HTTP status.
int answer(const PageServer::Routes& routes, const httplib::Request& request,
           httplib::Response& response) {
  if (!names_this_machine(request.get_header_value("Host"))) return 403;
  if (request.method != "GET") return 405;
  if (!request.ranges.empty()) return 416;  // httplib does not bounds-check ranges
  const auto route = routes.find(request.path);
  if (route == routes.end()) return 404;
  std::shared_ptr<const Document> document = route->second();
  if (!document) return 204;
  if (request.get_header_value("If-None-Match") == document->version) return 304;
  send_document(std::move(document), response);
  return 200;
}

std::unique_ptr<httplib::Server> make_server(const PageServer::Routes& routes) {
  auto server = std::make_unique<httplib::Server>();
  server->new_task_queue = [] { return new httplib::ThreadPool(kServerThreads); };
  // In place of httplib's SO_REUSEPORT, with which two runs would share one port.
  server->set_socket_options([](socket_t socket) {
    const int on = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on));
  });
  // An idle connection would occupy a thread and delay the end of the run.
  server->set_keep_alive_max_count(1).set_keep_alive_timeout(1).set_read_timeout(1);
  server->set_tcp_nodelay(true);
  server->set_default_headers({{"Cache-Control", "no-store"},
                               {"Cross-Origin-Resource-Policy", "same-origin"},
                               {"X-Content-Type-Options", "nosniff"},
                               {"X-Frame-Options", "DENY"}});
  server->set_pre_routing_handler(
      [routes](const httplib::Request& request, httplib::Response& response) {
        response.status = answer(routes, request, response);
        return httplib::Server::HandlerResponse::Handled;
      });
  return server;
}

}  // namespace

PageServer::PageServer(const Routes& routes, std::optional<int> port) {
  if (port && (*port < 0 || *port > kMaxPort)) {
    throw InputError(fmt::format("view-port must be from 0 to {}, not {}", kMaxPort, *port));
  }
  // Each try gets a new server: from httplib 0.17 on, one that has failed to bind never binds.
  const int wanted = port.value_or(kUsualPort);
  if (wanted != 0) {
    server_ = make_server(routes);
    if (server_->bind_to_port(kLoopback, wanted)) port_ = wanted;
  }
  if (port_ < 0 && port.value_or(0) == 0) {
    server_ = make_server(routes);
    port_ = server_->bind_to_any_port(kLoopback);
  }
  if (port_ <= 0) {
    throw InputError(
        fmt::format("the live view cannot listen on {}:{}, which may be in use; choose another "
                    "with --view-port",
                    kLoopback, wanted));
  }

  const auto ended = std::make_shared<std::atomic<bool>>(false);
  listener_ = std::thread([this, ended] {
    server_->listen_after_bind();
    *ended = true;
  });
  // Wait until the server runs, since stop() does nothing before that.
  while (!server_->is_running() && !*ended) std::this_thread::yield();
}

PageServer::~PageServer() {
  server_->stop();
  listener_.join();
}

}  // namespace holdfast
