#include "bindings/convert.hpp"
#include "threads/control.hpp"
#include "threads/cores.hpp"

namespace pinsot::bindings {

void bind_platform(py::module_& module) {
  find_main_thread();
  module.def("usable_threads", &usable_threads);
  module.def("set_bound_cores", &set_bound_cores);
  module.def("prefer_pool", &prefer_pool);
  module.def("helped_shards", &helped_shards);
}

}  // namespace pinsot::bindings
