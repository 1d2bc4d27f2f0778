#include <numeric>

#include "bindings/convert.hpp"
#include "sinkhorn/bridge.hpp"
#include "sinkhorn/sketch.hpp"
#include "sinkhorn/smooth.hpp"

namespace pinsot::bindings {

void bind_sinkhorn(py::module_& module) {
  module.def("sketch", [](const py::array& array, const Doubles& a_array, const Doubles& b_array,
                          double spread, double tolerance, double floor) {
    const DenseSource cost(matrix_of(array));
    const double *a = weights_of(a_array, cost.height, "a"), *b = weights_of(b_array, cost.width, "b");
    require(std::accumulate(a, a + cost.height, 0.0) > 0 && std::accumulate(b, b + cost.width, 0.0) > 0,
            "each side needs some mass");
    const Sketch rough = released([&] { return sketch(cost, a, b, spread, tolerance, floor); });
    return py::make_tuple(copy_out(rough.u), copy_out(rough.v), rough.eps, rough.sweeps);
  });

  module.def("bridge", [](const Entries& costs, const Entries& sample, double theta, const Doubles& u_array,
                          const Doubles& v_array, const Doubles& a_array, const Doubles& b_array, double eps,
                          double least_mass, int threads) {
    const Index m = costs.height(), n = costs.width;
    require(sample.height() == m && sample.width == n && eps > 0,
            "bridging needs one shape and a positive eps");
    const double *u = vector_of(u_array, m, "u"), *v = vector_of(v_array, n, "v");
    const double *a = weights_of(a_array, m, "a"), *b = weights_of(b_array, n, "b");
    const Bridged result =
        released([&] { return bridge(costs, sample, theta, u, v, a, b, eps, least_mass, threads); });
    return py::make_tuple(copy_out(result.v), result.mass);
  });

  module.def(
      "smooth", [](const Source& source, const Doubles& v_array, const Doubles& a_array,
                   const Doubles& b_array, double eps, double tolerance, int most_sweeps, int threads) {
        const auto* cost = dynamic_cast<const SparseSource*>(&source);
        require(cost && eps > 0, "smoothing needs a sparse cost and a positive eps");
        const double* v = vector_of(v_array, cost->width, "v");
        const double *a = weights_of(a_array, cost->height, "a"), *b = weights_of(b_array, cost->width, "b");
        const Smoothed result =
            released([&] { return smooth(*cost, v, a, b, eps, tolerance, most_sweeps, threads); });
        return py::make_tuple(copy_out(result.v), result.sweeps);
      });
}

}  // namespace pinsot::bindings
