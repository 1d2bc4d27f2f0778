#include "bindings/convert.hpp"
#include "finish/small.hpp"
#include "support/deadline.hpp"

// Solves share no state but atomics, and their objects are their own, so a free-threaded Python needs no GIL.
PYBIND11_MODULE(_core, module, pybind11::mod_gil_not_used()) {
  using namespace pinsot;
  using namespace pinsot::bindings;
  module.doc() = "pinsot's compiled kernels. Private: see _core.pyi.";
  py::register_exception<InvalidCost>(module, "InvalidCost", PyExc_ValueError);
  py::register_exception<OutOfTime>(module, "OutOfTime");
  module.def("set_deadline", &set_deadline);

  module.attr("HAS_OPENMP") = has_openmp();
  module.def("instruction_set", [] { return kernels().name; });
  module.def("choose_instruction_set", [](const std::string& name) { return choose_kernels(name.c_str()); });
  module.def("instruction_sets", [] {
    py::list names;
    for (const Kernels* const* build = available_kernels(); *build; ++build) names.append((*build)->name);
    return names;
  });
  // Cython refuses the pointer unless the name is its own spelling of the signature in cython_api.pxd.
  module.attr("emd_capsule") = py::capsule(reinterpret_cast<void*>(&emd),
                                           "int (int, int, double const *, double const *, double const *, "
                                           "double *, double *, double *, double *)");

  bind_costs(module);
  bind_passes(module);
  bind_barrier(module);
  bind_newton(module);
  bind_finish(module);
  bind_small(module);
  bind_reductions(module);
  bind_unbalanced(module);
  bind_clouds(module);
  bind_platform(module);
}
