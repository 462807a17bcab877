#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "holdfast/base/system/notify.hpp"

namespace holdfast {

/// Which segmenter a network is wanted for.
enum class NetworkJob { person, instance };

/// The network to use. `model` is Options::model: a file is taken as it is, and a folder is
/// searched before $HOLDFAST_MODELS and the user's cache. Only families with a permissive licence
/// are picked from folders. Throws InputError if `model` is given and does not exist.
[[nodiscard]] std::optional<std::filesystem::path> find_network(NetworkJob job,
                                                                const std::filesystem::path& model);

/// Says where find_network looked, and how to get weights.
[[nodiscard]] std::string missing_network_message(NetworkJob job,
                                                  const std::filesystem::path& model);

/// A network that can be fetched.
struct Weights {
  /// One export of the network, to the byte.
  struct Pin {
    std::string sha256;
    std::size_t bytes = 0;
  };

  std::string name;
  std::string file;
  std::string description;
  std::string publisher;
  std::string licence;
  std::vector<std::string> urls;  ///< in the order in which they are tried, the publisher's first
  std::vector<Pin> pins;          ///< a file must be one of these, wherever it comes from
};

/// Everything that `holdfast models fetch` knows. If $HOLDFAST_MODELS_MIRROR is set, the only URL
/// is that address followed by the file's name.
[[nodiscard]] std::vector<Weights> weights_catalogue();

/// Throws InputError, with the known names, unless the catalogue has this name.
[[nodiscard]] Weights weights_named(const std::string& name);

/// Where a file of that name is, in $HOLDFAST_MODELS or the user's cache.
[[nodiscard]] std::optional<std::filesystem::path> installed_path(const Weights& weights);

/// holdfast/models in $XDG_CACHE_HOME or ~/.cache. Empty if the user has no home.
[[nodiscard]] std::filesystem::path weights_cache();

/// Throws InputError unless the file is a network that runs here.
void check_network(const std::filesystem::path& file);

/// Downloads into `folder`, unless an intact copy is there, and returns the file. That is the first
/// download that has a pinned hash and for which `check` does not throw. It appears whole or not at
/// all. Throws std::runtime_error with each address's cause.
std::filesystem::path fetch_weights(
    const Weights& weights, const std::filesystem::path& folder, const Notify& notify,
    const std::function<void(const std::filesystem::path&)>& check = check_network);

}  // namespace holdfast
