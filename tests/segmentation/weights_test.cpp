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
  /// From a server with one address for each of `names`. A file that holds "abc" or nothing is
  /// pinned; their digests are the examples in the SHA-256 standard.
  std::filesystem::path fetch(const std::vector<std::string>& replies,
                              const std::vector<std::string>& names = {"/net.onnx"}) {
    const LoopbackServer server(replies);
    Weights weights{
        .file = "net.onnx",
        .pins = {{"ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad", 3},
                 {"e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855", 0}}};
    for (const std::string& name : names) weights.urls.push_back(server.url + name);
    notices.clear();
    const auto check = [](const std::filesystem::path& file) {
      if (content(file).empty()) throw InputError("it does not run");
    };
    return fetch_weights(
        weights, weights_cache(), [&](const std::string& line) { notices.push_back(line); }, check);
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

TEST_F(WeightsTest, TheNextAddressIsTriedOnlyWhenOneFails) {
  const std::vector<std::string> names{"/publisher", "/copy"};
  std::filesystem::remove(fetch({ok + "abc"}, names));
  EXPECT_THAT(notices, testing::ElementsAre(testing::EndsWith("/publisher")));

  const std::string absent = "HTTP/1.0 404 Not Found\r\n\r\n";
  for (const auto& [reply, cause] :
       {std::pair(absent, "404"), {ok + "abd", "SHA-256"}, {ok, "does not run"}}) {
    const auto file = fetch({reply, ok + "abc"}, names);
    EXPECT_EQ(content(file), "abc");
    EXPECT_THAT(notices.at(1), testing::AllOf(HasSubstr(cause), testing::EndsWith("/copy")));
    std::filesystem::remove(file);
  }
  EXPECT_THAT(
      [&] {
        fetch({absent, ok + "abd"}, names);
      },
      testing::ThrowsMessage<std::runtime_error>(
          testing::ContainsRegex("/publisher.*404.*/copy has the SHA-256")));
  EXPECT_TRUE(std::filesystem::is_empty(weights_cache()));
}

TEST_F(WeightsTest, ThePublisherIsAskedFirst) {
  EXPECT_THAT(weights_named("yolox-nano").urls.front(),
              testing::StartsWith("https://github.com/Megvii-BaseDetection/YOLOX/releases/"));
}

TEST_F(WeightsTest, AFileThatIsNoNetworkFailsTheCheck) {
  EXPECT_THAT([&] { check_network(touch("a.onnx")); }, refuses_with("cannot use the network"));
}

TEST_F(WeightsTest, AMirrorChangesTheAddressButNotTheDigest) {
  const Weights original = weights_named("yolox-nano");
  const ScopedVariable mirror("HOLDFAST_MODELS_MIRROR", "file:///mirror");
  EXPECT_EQ(weights_named("yolox_nano").urls,
            std::vector<std::string>{"file:///mirror/yolox_nano.onnx"});
  EXPECT_EQ(weights_named("yolox_nano").pins.at(0).sha256, original.pins.at(0).sha256);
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
