#pragma once

#include <pybind11/pybind11.h>

#include <holdfast/error.hpp>

namespace holdfast::python {

namespace py = pybind11;

/// Runs `action` with the GIL held, and rethrows a Python InputError as the C++ one.
template <class Action>
auto in_python(Action action) {
  const py::gil_scoped_acquire gil;
  try {
    return action();
  } catch (const py::error_already_set& error) {
    if (!error.matches(py::module_::import("holdfast_slam").attr("InputError"))) throw;
    throw InputError(std::string(py::str(error.value())));
  }
}

template <class Action>
auto without_gil(Action action) {
  const py::gil_scoped_release unlocked;
  return action();
}

}  // namespace holdfast::python
