#include "newton/newton.hpp"

#include "bindings/convert.hpp"

namespace pinsot::bindings {

void bind_newton(py::module_& module) {
  py::enum_<Preconditioning>(module, "Preconditioning")
      .value("jacobi", Preconditioning::kJacobi)
      .value("cholesky", Preconditioning::kCholesky)
      .value("ldlt", Preconditioning::kLdlt);

  module.def("sinkhorn_step", [](const Doubles& sums, const Doubles& b) {
    require_sides(1, b.size());
    const auto n = static_cast<Index>(b.size());
    return copy_out(sinkhorn_step(vector_of(sums, n, "column_sums"), vector_of(b, n, "b"), n));
  });

  module.def("newton_step", [](const Entries& hessian, const Doubles& sums_array, const Doubles& a_array,
                               const Doubles& b_array, double radius, double cg_tolerance, int max_cg_steps,
                               Preconditioning preconditioning, Offset keep_largest, int threads) {
    const double* sums = weights_of(sums_array, hessian.width, "column_sums");
    const double *a = weights_of(a_array, hessian.height(), "a"),
                 *b = weights_of(b_array, hessian.width, "b");
    require(radius > 0, "radius must be positive");
    require(std::all_of(hessian.values.begin(), hessian.values.begin() + hessian.size(),
                        [](double weight) { return weight >= 0 && weight <= 1e100; }),
            "the Hessian's entries must be masses");
    const NewtonSettings settings{radius, cg_tolerance, max_cg_steps, preconditioning, keep_largest};
    const Step step = released([&] { return newton_step(hessian, sums, a, b, settings, threads); });
    return py::make_tuple(copy_out(step.sinkhorn), copy_out(step.newton), step.length, step.cg_steps,
                          step.cg_converged, step.hessian_size);
  });
}

}  // namespace pinsot::bindings
