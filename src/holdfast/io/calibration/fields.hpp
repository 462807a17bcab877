#pragma once

#include <holdfast/camera.hpp>
#include <initializer_list>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "holdfast/io/files/yaml.hpp"

namespace holdfast {

/// A calibration file's values by key. Whatever is missing or malformed throws InputError with the
/// names of the file and the key. A matrix is a list, or a mapping with a list under `data`.
class Fields {
 public:
  Fields(YamlValues values, std::string name)
      : values_(std::move(values)), name_(std::move(name)) {}

  /// Adds the values of another file, for the keys that this one lacks.
  void merge(Fields other) {
    values_.merge(other.values_);
    name_ += " with " + other.name_;
  }

  [[nodiscard]] bool has(const std::string& key) const { return find(key) != nullptr; }

  /// The first of `keys` that is present, or else "", for which has() is false.
  [[nodiscard]] std::string first_of(std::initializer_list<std::string> keys) const;

  /// The value in lower case; empty if there is none.
  [[nodiscard]] std::string word(const std::string& key) const;

  /// Requires `count` numbers, if that is given.
  [[nodiscard]] std::vector<double> numbers(const std::string& key,
                                            std::optional<std::size_t> count = {}) const;
  [[nodiscard]] double number(const std::string& key) const { return numbers(key, 1).front(); }
  [[nodiscard]] std::optional<double> optional_number(const std::string& key) const;

  /// From a 3x4 or 4x4 matrix.
  [[nodiscard]] Eigen::Isometry3d transform(const std::string& key) const;

  /// From a 3x3 matrix.
  [[nodiscard]] Eigen::Isometry3d rotation(const std::string& key) const;

  /// The focal lengths and principal point of a camera matrix (3 columns) or a projection (4).
  [[nodiscard]] Camera intrinsics(const std::string& key, std::size_t columns = 3) const;

  /// Sets the lens from a model's name, as any of the formats spells it, and its coefficients.
  void set_lens(Camera& camera, const std::string& model, std::span<const double> values) const;

  /// Sets the size from two keys if they are there, or from one that lists width and height.
  void set_size(Camera& camera, const std::string& width_key, const std::string& height_key) const;
  void set_size(Camera& camera, const std::string& key) const;

  [[noreturn]] void fail(const std::string& cause) const;
  [[noreturn]] void refuse_model(const std::string& model) const;

 private:
  [[nodiscard]] const YamlValue* find(const std::string& key) const;
  [[nodiscard]] int side(double pixels) const;
  [[noreturn]] void fail_at(const std::string& key, const std::string& cause) const;

  YamlValues values_;
  std::string name_;
};

}  // namespace holdfast
