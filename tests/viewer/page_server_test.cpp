#include "holdfast/app/viewer/page_server.hpp"

#include <gmock/gmock.h>
#include <httplib.h>

#include <fstream>
#include <holdfast/error.hpp>

#include "holdfast/app/viewer/rationed_document.hpp"

namespace holdfast {
namespace {

std::shared_ptr<const Document> document_of(std::string content) {
  return std::make_shared<const Document>(Document{std::move(content), "\"1\""});
}

class PageServerTest : public testing::Test {
 protected:
  int status_of(const std::string& path, const httplib::Headers& headers = {}) {
    const httplib::Result result = client_.Get(path, headers);
    return result ? result->status : -1;
  }

  const std::string content_ = std::string(300'000, 'a') + "end";
  PageServer server_{
      {{"/", [this] { return document_of(content_); }}, {"/later", [] { return nullptr; }}}, 0};
  httplib::Client client_{"127.0.0.1", server_.port()};
};

TEST_F(PageServerTest, SendsADocumentUncompressedAndOnlyIfItIsNew) {
  const httplib::Result result = client_.Get("/", {{"Accept-Encoding", "br, gzip"}});
  ASSERT_TRUE(result);
  EXPECT_EQ(result->body, content_);
  EXPECT_FALSE(result->has_header("Content-Encoding"));
  EXPECT_EQ(status_of("/", {{"If-None-Match", result->get_header_value("ETag")}}), 304);
  EXPECT_EQ(status_of("/", {{"If-None-Match", "\"0\""}}), 200);
  EXPECT_EQ(status_of("/later"), 204);
}

TEST_F(PageServerTest, AnswersOnlyToTheNamesOfThisMachine) {
  for (const char* host : {"127.0.0.1", "127.0.0.1:9000", "localhost:1", "[::1]:8642"}) {
    EXPECT_EQ(status_of("/", {{"Host", host}}), 200) << host;
  }
  for (const char* host : {"site.test", "localhost.site.test:80", "127.0.0.1.site.test",
                           "127.0.0.11", "localhost:80@site.test", ":80"}) {
    EXPECT_EQ(status_of("/", {{"Host", host}}), 403) << host;
  }
}

TEST_F(PageServerTest, ServesNoFileAndTakesNothing) {
  EXPECT_EQ(status_of(__FILE__), 404);
  EXPECT_EQ(status_of("/../CMakeLists.txt"), 404);
  EXPECT_EQ(status_of("/", {{"Range", "bytes=400000-500000"}}), 416);
  EXPECT_EQ(client_.Post("/")->status, 405);
  EXPECT_EQ(client_.Delete("/")->status, 405);
}

TEST_F(PageServerTest, ListensOnLoopbackAlone) {
  std::vector<std::string> addresses;
  for (const char* table : {"/proc/net/tcp", "/proc/net/tcp6"}) {
    std::ifstream file(table);
    std::string row, local, remote, state, rest;
    while (file >> row >> local >> remote >> state && std::getline(file, rest)) {
      const std::size_t colon = local.find(':');
      if (state == "0A" && std::stoi(local.substr(colon + 1), nullptr, 16) == server_.port()) {
        addresses.push_back(local.substr(0, colon));
      }
    }
  }
  EXPECT_THAT(addresses, testing::ElementsAre("0100007F"));
}

TEST_F(PageServerTest, RefusesAPortInUseButMovesFromTheUsualOne) {
  EXPECT_THROW(PageServer({}, server_.port()), InputError);
  EXPECT_THROW(PageServer({}, 70'000), InputError);
  const PageServer first({}, std::nullopt);
  EXPECT_NE(PageServer({}, std::nullopt).port(), first.port());
}

TEST(RationedDocument, IsMadeAgainOnlyWhenBothItsIntervalAndItsCostAllow) {
  const auto times_made = [](double interval, double share) {
    int made = 0;
    RationedDocument document([&] { return document_of(std::string(1 << 20, 'a' + made++)); },
                              RationedDocument::Seconds(interval), share);
    for (int i = 0; i < 3; ++i) EXPECT_NE(document.get(), nullptr);
    return made;
  };
  EXPECT_EQ(times_made(0, 1e9), 3);
  EXPECT_EQ(times_made(3600, 1e9), 1);
  EXPECT_EQ(times_made(0, 1e-9), 1);
}

}  // namespace
}  // namespace holdfast
