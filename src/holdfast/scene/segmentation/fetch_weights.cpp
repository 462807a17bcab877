#include <curl/curl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <openssl/sha.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <fstream>
#include <memory>

#include "holdfast/base/system/shared_library.hpp"
#include "holdfast/scene/segmentation/weights.hpp"

namespace holdfast {
namespace {

constexpr long kPatienceSeconds = 30;
constexpr long kMaxRedirects = 5;

std::string sha256(const std::string& bytes) {
  static const SharedLibrary crypto{HOLDFAST_CRYPTO_LIBRARY};
  if (!crypto.loaded()) throw std::runtime_error("fetching needs " HOLDFAST_CRYPTO_LIBRARY);
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  HOLDFAST_IMPORT(crypto, SHA256)
  (reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

struct Download {
  std::string bytes;
  std::size_t limit = 0;
};

std::size_t receive(char* data, std::size_t /*one*/, std::size_t size, void* target) {
  auto& download = *static_cast<Download*>(target);
  download.bytes.append(data, size);
  return download.bytes.size() <= download.limit ? size : 0;
}

std::string download(const std::string& url, std::size_t limit) {
  static const SharedLibrary curl{"libcurl.so.4", "libcurl-gnutls.so.4"};
  if (!curl.loaded()) throw std::runtime_error("fetching needs libcurl.so.4");
  const std::unique_ptr<CURL, void (*)(CURL*)> session(HOLDFAST_IMPORT(curl, curl_easy_init)(),
                                                       HOLDFAST_IMPORT(curl, curl_easy_cleanup));
  const auto set = [&](CURLoption option, auto value) {
    HOLDFAST_IMPORT(curl, curl_easy_setopt)(session.get(), option, value);
  };
  Download result{.limit = limit};
  std::array<char, CURL_ERROR_SIZE> error{};
  set(CURLOPT_URL, url.c_str());
  set(CURLOPT_FOLLOWLOCATION, 1L);
  set(CURLOPT_MAXREDIRS, kMaxRedirects);
  set(CURLOPT_FAILONERROR, 1L);
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_CONNECTTIMEOUT, kPatienceSeconds);
  set(CURLOPT_LOW_SPEED_LIMIT, 1L);
  set(CURLOPT_LOW_SPEED_TIME, kPatienceSeconds);
  set(CURLOPT_ERRORBUFFER, error.data());
  set(CURLOPT_WRITEFUNCTION, &receive);
  set(CURLOPT_WRITEDATA, &result);
  if (HOLDFAST_IMPORT(curl, curl_easy_perform)(session.get()) != CURLE_OK) {
    throw std::runtime_error(
        fmt::format("cannot download {}: {}", url,
                    result.bytes.size() > limit ? "it is larger than it should be" : error.data()));
  }
  return std::move(result.bytes);
}

bool is_intact(const std::filesystem::path& file, const Weights& weights) {
  return std::ranges::any_of(weights.pins, [&](const Weights::Pin& pin) {
    std::error_code missing;
    if (std::filesystem::file_size(file, missing) != pin.bytes) return false;
    std::string bytes(pin.bytes, '\0');
    std::ifstream(file, std::ios::binary).read(bytes.data(), std::ssize(bytes));
    return sha256(bytes) == pin.sha256;
  });
}

std::string download_pinned(const std::string& url, const std::vector<Weights::Pin>& pins) {
  std::string bytes = download(url, std::ranges::max(pins, {}, &Weights::Pin::bytes).bytes);
  const std::string digest = sha256(bytes);
  if (std::ranges::find(pins, digest, &Weights::Pin::sha256) == pins.end()) {
    throw std::runtime_error(
        fmt::format("{} has the SHA-256 {}, which is not the pinned one", url, digest));
  }
  return bytes;
}

using FileCheck = std::function<void(const std::filesystem::path&)>;

void write_if_it_passes(const std::filesystem::path& file, const std::string& bytes,
                        const FileCheck& check) {
  constexpr mode_t kReadableByAll = 0644;
  std::string partial = file.string() + ".XXXXXX";
  const int descriptor = mkstemp(partial.data());
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(fdopen(descriptor, "wb"), &fclose);
  const auto require = [&](bool has_worked) {
    if (has_worked) return;
    const int cause = errno;
    throw std::system_error(cause, std::generic_category(), "cannot write " + file.string());
  };
  try {
    require(stream && fchmod(descriptor, kReadableByAll) == 0 &&
            std::fwrite(bytes.data(), 1, bytes.size(), stream.get()) == bytes.size() &&
            std::fflush(stream.get()) == 0 && fsync(descriptor) == 0);
    check(partial);
    require(std::rename(partial.c_str(), file.c_str()) == 0);
  } catch (...) {
    if (descriptor >= 0) std::remove(partial.c_str());
    throw;
  }
}

}  // namespace

std::filesystem::path fetch_weights(const Weights& weights, const std::filesystem::path& folder,
                                    const Notify& notify, const FileCheck& check) {
  if (folder.empty()) throw std::runtime_error("there is no cache folder: set XDG_CACHE_HOME");
  std::filesystem::path file = folder / weights.file;
  if (is_intact(file, weights)) return file;
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error && access(folder.c_str(), W_OK) != 0) error.assign(errno, std::generic_category());
  if (error) throw std::system_error(error, "cannot write to " + folder.string());

  std::vector<std::string> causes;
  for (const std::string& url : weights.urls) {
    notify(causes.empty() ? "fetching " + url : fmt::format("{}; trying {}", causes.back(), url));
    try {
      write_if_it_passes(file, download_pinned(url, weights.pins), check);
      return file;
    } catch (const std::system_error&) {
      throw;  // of the disk, which another address would not mend
    } catch (const std::runtime_error& failure) {
      causes.emplace_back(failure.what());
    }
  }
  throw std::runtime_error(fmt::format("{}; nothing was saved", fmt::join(causes, "; ")));
}

}  // namespace holdfast
