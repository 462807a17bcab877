#pragma once

#include <pybind11/pybind11.h>
#include <unistd.h>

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

/// As py::gil_scoped_release, for a thread that may outlast the interpreter.
class ReleasedGil {
 public:
  ReleasedGil() : state_(PyEval_SaveThread()) {}
  ReleasedGil(const ReleasedGil&) = delete;
  ReleasedGil& operator=(const ReleasedGil&) = delete;

  ~ReleasedGil() {
    try {
      PyEval_RestoreThread(state_);
    } catch (...) {
      // Python is ending this thread by unwinding it, which would abort in a destructor.
      for (;;) ::pause();
    }
  }

 private:
  PyThreadState* state_;
};

template <class Action>
auto without_gil(Action action) {
  const ReleasedGil unlocked;
  return action();
}

}  // namespace holdfast::python
