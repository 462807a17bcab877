#include "holdfast/scene/segmentation/weights.hpp"

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <fstream>
#include <thread>

#include "segmentation/fixtures.hpp"

namespace holdfast {
namespace {

using testing::HasSubstr;

/// Answers one request with each of `replies` in turn, on the loopback interface.
class LoopbackServer {
 public:
  explicit LoopbackServer(const std::vector<std::string>& replies) {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    auto* generic = reinterpret_cast<sockaddr*>(&address);
    socklen_t size = sizeof(address);
    if (bind(socket_, generic, size) != 0 || listen(socket_, 1) != 0 ||
        getsockname(socket_, generic, &size) != 0) {
      throw std::runtime_error("cannot listen on the loopback interface");
    }
    url = "http://127.0.0.1:" + std::to_string(ntohs(address.sin_port));
    thread_ = std::thread([this, replies] {
      for (const std::string& reply : replies) answer(reply);
    });
  }
  ~LoopbackServer() {
    shutdown(socket_, SHUT_RDWR);
    thread_.join();
    close(socket_);
  }

  std::string url;

 private:
  void answer(const std::string& reply) const {
    const int client = accept(socket_, nullptr, nullptr);
    if (client < 0) return;
    std::string request;
    for (char c = 0; !request.ends_with("\r\n\r\n") && recv(client, &c, 1, 0) == 1;) request += c;
    send(client, reply.data(), reply.size(), MSG_NOSIGNAL);
    close(client);
  }

  int socket_ = socket(AF_INET, SOCK_STREAM, 0);
  std::thread thread_;
};

class WeightsTest : public SegmenterTest {
 protected:
  std::filesystem::path fetch(const std::vector<std::string>& replies) {
    const LoopbackServer server(replies);
    // The digest of "abc" is the example in the SHA-256 standard.
    return fetch_weights(
        {.file = "net.onnx",
         .url = server.url + "/net.onnx",
         .sha256 = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
         .bytes = 3},
        weights_cache());
  }

  std::filesystem::path touch(const std::filesystem::path& name) {
    create_directories((folder / name).parent_path());
    std::ofstream(folder / name) << "x";
    return folder / name;
  }

  static std::string content(const std::filesystem::path& file) {
    return {std::istreambuf_iterator<char>(std::ifstream(file).rdbuf()), {}};
  }

  const std::string ok = "HTTP/1.0 200 OK\r\n\r\n";

 private:
  ScopedVariable no_proxy_{"no_proxy", "*"};
  ScopedVariable cache_{"XDG_CACHE_HOME", folder / "cache"};
  ScopedVariable models_{"HOLDFAST_MODELS", folder / "models"};
};

TEST_F(WeightsTest, FetchesThroughARedirectAndReplacesOnlyADamagedCopy) {
  const auto file = fetch({"HTTP/1.0 302 Found\r\nLocation: /moved\r\n\r\n", ok + "abc"});
  EXPECT_EQ(file, folder / "cache/holdfast/models/net.onnx");
  EXPECT_EQ(content(file), "abc");
  EXPECT_EQ(content(fetch({ok + "not asked for"})), "abc");
  std::ofstream(file) << "abd";
  EXPECT_EQ(content(fetch({ok + "abc"})), "abc");
}

TEST_F(WeightsTest, AFailedFetchLeavesNothing) {
  const std::vector<std::pair<std::string, std::string>> failures{
      {ok + "abd", "SHA-256"},
      {ok + "abcd", "larger than it should be"},
      {"HTTP/1.0 200 OK\r\nContent-Length: 3\r\n\r\nab", "cannot download"},
      {"HTTP/1.0 404 Not Found\r\n\r\nabc", "404"}};
  for (const auto& failure : failures) {
    EXPECT_THAT([&] { fetch({failure.first}); },
                testing::ThrowsMessage<std::runtime_error>(HasSubstr(failure.second)));
    EXPECT_TRUE(std::filesystem::is_empty(weights_cache()));
  }
}

TEST_F(WeightsTest, AMirrorChangesTheAddressButNotTheDigest) {
  const Weights original = weights_named("yolox-nano");
  const ScopedVariable mirror("HOLDFAST_MODELS_MIRROR", "file:///mirror");
  EXPECT_EQ(weights_named("yolox_nano").url, "file:///mirror/yolox_nano.onnx");
  EXPECT_EQ(weights_named("yolox_nano").sha256, original.sha256);
  EXPECT_THAT([] { return weights_named("yolo"); }, refuses_with("choose from yolox-nano"));
}

TEST_F(WeightsTest, FoldersAreSearchedInOrderForPermissiveNetworksOnly) {
  const auto agpl = touch("models/yolov8n-seg.onnx");
  EXPECT_EQ(find_network(NetworkJob::instance, {}), std::nullopt);
  EXPECT_EQ(find_network(NetworkJob::instance, agpl), agpl);

  const auto cached = touch("cache/holdfast/models/yolox_nano.onnx");
  EXPECT_EQ(find_network(NetworkJob::person, {}), cached);
  EXPECT_EQ(installed_path(weights_named("yolox-nano")), cached);
  const auto bodypix = touch("models/bodypix_small.onnx");
  EXPECT_EQ(find_network(NetworkJob::person, {}), bodypix);
  EXPECT_EQ(find_network(NetworkJob::instance, {}), cached);
  const auto own = touch("own/yolox_s.onnx");
  EXPECT_EQ(find_network(NetworkJob::person, folder / "own"), own);
}

TEST_F(WeightsTest, MissingWeightsAreRefusedWithTheRemedy) {
  options.segment = "geometry+instance";
  EXPECT_THAT([&] { start(); }, refuses_with("holdfast models fetch yolox-nano"));
  options.model = folder / "absent.onnx";
  EXPECT_THAT([&] { start(); }, refuses_with("absent.onnx: No such file"));
}

}  // namespace
}  // namespace holdfast
