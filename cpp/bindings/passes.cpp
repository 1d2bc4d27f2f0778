#include "passes/passes.hpp"

#include "bindings/convert.hpp"

namespace pinsot::bindings {
namespace {

void require_entropic(double eps, double cutoff) {
  require(eps >= 1e-307 && eps < kInfinity, "eps must be positive and finite");
  require(cutoff > 0 && cutoff < 300, "cutoff must lie between 0 and 300");
}

}  // namespace

void bind_passes(py::module_& module) {
  module.def("price", [](const Source& cost, const Doubles& v_array, const Doubles& limits, Index keep,
                         int threads) {
    const double *v = vector_of(v_array, cost.width, "v"), *limit = vector_of(limits, cost.height, "limit");
    require(keep >= 0, "keep cannot be negative");
    Prices prices = released([&] { return price(cost, v, limit, std::min(keep, cost.width), threads); });
    return py::make_tuple(copy_out(prices.least), std::move(prices.entries));
  });

  module.def("shortlist", [](const Source& cost, const Doubles& v_array, const Doubles& a_array,
                             const Doubles& b_array, double eps, Index nearest, int threads) {
    const double* v = vector_of(v_array, cost.width, "v");
    const double *a = weights_of(a_array, cost.height, "a"), *b = weights_of(b_array, cost.width, "b");
    require_entropic(eps, 1);
    require(nearest > 0, "nearest must be positive");
    return released([&] { return shortlist(cost, v, a, b, eps, std::min(nearest, cost.width), threads); });
  });

  module.def("sweep", [](const Source& cost, const Doubles& g_array, const Doubles& a_array,
                         const Doubles& b_array, double eps, double theta, double cutoff, int threads) {
    const double* g = vector_of(g_array, cost.width, "g");
    const double *a = weights_of(a_array, cost.height, "a"), *b = weights_of(b_array, cost.width, "b");
    require_entropic(eps, cutoff);
    require(theta >= 0, "theta cannot be negative");
    Sweep result = released([&] { return sweep(cost, g, a, b, eps, theta, cutoff, threads); });
    return py::make_tuple(copy_out(result.u), copy_out(result.column_sums), std::move(result.hessian),
                          result.row_dual, result.value, result.shares, result.squares);
  });

  module.def("column_softmin",
             [](const Source& cost, const Doubles& f_array, double eps, double cutoff, int threads) {
               const double* f = vector_of(f_array, cost.height, "f");
               if (eps != 0) require_entropic(eps, cutoff);
               return copy_out(released([&] { return column_softmin(cost, f, eps, cutoff, threads); }));
             });

  module.def("read_block", [](const Source& source, int threads) {
    const auto* cost = dynamic_cast<const DenseSource*>(&source);
    require(cost, "only a matrix has blocks to read");
    Doubles block({cost->height, cost->width});
    released([&, out = block.mutable_data()] { read_block(*cost, out, threads); });
    return block;
  });

  module.def("plain_read", [](const py::array& array, int threads) {
    const DenseSource cost(matrix_of(array));
    return released([&] { return plain_read(cost, threads); });
  });

  module.def("checksum", [](const py::array& array, int threads) {
    const DenseSource cost(matrix_of(array));
    return released([&] { return checksum(cost, threads); });
  });
}

}  // namespace pinsot::bindings
