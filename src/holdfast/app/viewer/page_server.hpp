#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <thread>

namespace httplib {
class Server;
}

namespace holdfast {

/// A response. `version` is its ETag: a client that already has it gets 304 Not Modified.
struct Document {
  std::string content;
  std::string version;
  std::string media_type = "application/json";
};

/// A read-only HTTP server on 127.0.0.1, for a fixed set of paths. It never reads a file.
class PageServer {
 public:
  static constexpr int kUsualPort = 8642;
  /// How many requests the routes may keep waiting, without holding up the others.
  static constexpr int kMaxHeldRequests = 4;

  /// Each is called on the server's threads, and gives null if it has nothing yet.
  using Routes = std::map<std::string, std::function<std::shared_ptr<const Document>()>>;

  /// Port 0 means any free port. With no port given, it tries kUsualPort and then any free one.
  /// Throws InputError if the port cannot be had.
  PageServer(const Routes& routes, std::optional<int> port);
  PageServer(const PageServer&) = delete;
  PageServer& operator=(const PageServer&) = delete;
  ~PageServer();

  [[nodiscard]] int port() const { return port_; }

 private:
  std::unique_ptr<httplib::Server> server_;
  int port_ = -1;
  std::thread listener_;
};

}  // namespace holdfast
