// Checked conversions between NumPy arrays and the core's types. No call from Python may reach the core
// with a wrong length or an index out of range.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cmath>
#include <optional>
#include <string>

#include "bindings/gil.hpp"
#include "costs/stored.hpp"
#include "support/parallel.hpp"

namespace pinsot::bindings {

namespace py = pybind11;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Doubles = Array<double>;

inline void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

inline const double* vector_of(const Doubles& array, Offset size, const char* name) {
  if (array.ndim() != 1 || array.size() != size)
    throw py::value_error(std::string(name) + " must be a vector of length " + std::to_string(size));
  return array.data();
}

inline const double* weights_of(const Doubles& array, Offset size, const char* name) {
  const double* weights = vector_of(array, size, name);
  bool valid = true;
  for (Offset k = 0; k < size; ++k) valid &= (weights[k] >= 0) & (weights[k] < kInfinity);
  if (!valid) throw py::value_error(std::string(name) + " must be finite and non-negative");
  return weights;
}

inline void require_sides(Offset m, Offset n) {
  require(m > 0 && n > 0 && m + n <= kMostNodes, "each side needs a point, and both together at most 2^30");
}

// The array must outlive the result.
Matrix matrix_of(const py::array& array);

template <class T>
Array<T> copy_out(const Buffer<T>& values) {
  Array<T> array(length(values));
  std::copy(values.begin(), values.end(), array.mutable_data());
  return array;
}

// A read-only view of the first `size` values, which keeps `owner` alive.
template <class T>
Array<T> view_out(const Buffer<T>& values, Offset size, py::handle owner) {
  Array<T> array(size, values.data(), owner);
  py::detail::array_proxy(array.ptr())->flags &= ~py::detail::npy_api::NPY_ARRAY_WRITEABLE_;
  return array;
}

// Runs work() without the GIL, taking it back now and then to look for Ctrl-C.
template <class Work>
auto released(Work work) {
  const InterruptScope interrupts(check_signals);
  const GilReleased no_gil;
  return work();
}

void bind_costs(py::module_& module);
void bind_passes(py::module_& module);
void bind_barrier(py::module_& module);
void bind_newton(py::module_& module);
void bind_finish(py::module_& module);
void bind_small(py::module_& module);
void bind_reductions(py::module_& module);
void bind_unbalanced(py::module_& module);
void bind_clouds(py::module_& module);
void bind_platform(py::module_& module);

}  // namespace pinsot::bindings
