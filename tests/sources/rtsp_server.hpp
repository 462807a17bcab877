#pragma once

#include <arpa/inet.h>
#include <fmt/format.h>
#include <sys/socket.h>
#include <unistd.h>

#include <string>
#include <thread>

namespace holdfast {

/// A pretend IP camera on the loopback address. It sends each client the same raw H.264 stream,
/// of one small slice a frame, at ten frames a second of RTP time, and then hangs up.
class RtspServer {
 public:
  RtspServer(std::string h264, int clients) : h264_(std::move(h264)) {
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    auto* const plain = reinterpret_cast<sockaddr*>(&address);
    if (bind(listener_, plain, size) != 0 || listen(listener_, 1) != 0 ||
        getsockname(listener_, plain, &size) != 0) {
      throw std::runtime_error("cannot listen on the loopback address");
    }
    port_ = ntohs(address.sin_port);
    thread_ = std::thread([this, clients] {
      for (int i = 0; i < clients; ++i) serve(accept(listener_, nullptr, nullptr));
      while (close(accept(listener_, nullptr, nullptr)) == 0) {
      }
    });
  }

  ~RtspServer() {
    shutdown(listener_, SHUT_RDWR);
    thread_.join();
    close(listener_);
  }

  [[nodiscard]] int port() const { return port_; }

 private:
  static void send_all(int client, const std::string& bytes) {
    send(client, bytes.data(), bytes.size(), MSG_NOSIGNAL);
  }

  static std::string big_endian(std::size_t value, int bytes) {
    std::string text;
    while (bytes-- > 0) text += static_cast<char>(value >> (8 * bytes));
    return text;
  }

  void serve(int client) const {
    const std::string description =
        "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
        "m=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:video\r\n";
    std::string request;
    for (char next = 0; recv(client, &next, 1, 0) == 1;) {
      if (!(request += next).ends_with("\r\n\r\n")) continue;
      const std::string body = request.starts_with("DESCRIBE") ? description : "";
      send_all(client, fmt::format("RTSP/1.0 200 OK\r\nCSeq: {}\r\nSession: 1\r\n"
                                   "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n"
                                   "Content-Length: {}\r\n\r\n{}",
                                   std::stoi(request.substr(request.find("CSeq:") + 5)),
                                   body.size(), body));
      if (request.starts_with("PLAY")) play(client);
      request.clear();
    }
    close(client);
  }

  void play(int client) const {
    const std::string start_code("\0\0\1", 3);
    std::size_t packets = 0;
    std::size_t frames = 0;
    for (std::size_t at = h264_.find(start_code); at != std::string::npos;) {
      const std::size_t first = at + start_code.size();
      at = h264_.find(start_code, first);
      const std::string unit = h264_.substr(first, at - first);
      const bool is_slice = (unit.front() & 0x1F) <= 5;
      const std::string packet = big_endian(is_slice ? 0x80E0 : 0x8060, 2) +
                                 big_endian(++packets, 2) + big_endian(9000 * (frames + 1), 4) +
                                 big_endian(1, 4) + unit;
      send_all(client, big_endian('$' << 8, 2) + big_endian(packet.size(), 2) + packet);
      frames += is_slice ? 1 : 0;
    }
    shutdown(client, SHUT_WR);
  }

  std::string h264_;
  int listener_ = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  int port_ = 0;
  std::thread thread_;
};

}  // namespace holdfast
