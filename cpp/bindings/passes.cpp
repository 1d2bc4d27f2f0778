#include "passes/passes.hpp"

#include "bindings/convert.hpp"
#include "bindings/fields.hpp"
#include "costs/absorbed.hpp"
#include "sinkhorn/join.hpp"

namespace pinsot::bindings {
namespace {

void require_cutoff(double cutoff) {
  require(cutoff > 0 && cutoff < 300, "cutoff must lie between 0 and 300");
}

// `task` is a SweepTask of _costs/base.py.
Sweep run_sweep(const Source& cost, const py::object& task, int threads) {
  const auto field = [&](const char* name) { return task.attr(name).cast<Doubles>(); };
  const auto number = [&](const char* name) { return task.attr(name).cast<double>(); };
  const Doubles g = field("g");
  const Doubles a = field("a");
  const Doubles b = field("b");
  const auto spills = task.attr("spills").cast<std::optional<Doubles>>();
  const double softness = number("softness");
  const SweepTask checked{vector_of(g, cost.width, "g"),
                          softness > 0 ? vector_of(a, cost.height, "a") : weights_of(a, cost.height, "a"),
                          weights_of(b, cost.width, "b"),
                          number("eps"),
                          number("theta"),
                          number("least_theta"),
                          spills ? weights_of(*spills, cost.width, "spills") : nullptr,
                          number("cutoff"),
                          softness};
  require(is_temperature(checked.eps), "eps must be positive and finite");
  require(checked.theta >= 0 && checked.least_theta > 0, "theta cannot be negative, nor least_theta zero");
  require_cutoff(checked.cutoff);
  if (task.attr("absorbed").is_none()) return released([&] { return sweep(cost, checked, threads); });
  const auto [u, v] = task.attr("absorbed").cast<std::pair<Doubles, Doubles>>();
  const AbsorbedSource absorbed(cost, vector_of(u, cost.height, "u"), vector_of(v, cost.width, "v"));
  return released([&] { return sweep(absorbed, checked, threads); });
}

void run_write_plan(const Source& cost, const Doubles& f_array, const Doubles& g_array, double eps,
                    const std::optional<std::pair<Doubles, Doubles>>& absorbed, const Array<Offset>& rows,
                    const Array<Offset>& columns, py::array_t<double, py::array::c_style> plan, int threads) {
  const double* f = vector_of(f_array, cost.height, "f");
  const double* g = vector_of(g_array, cost.width, "g");
  require(is_temperature(eps), "eps must be positive and finite");
  require(rows.size() == cost.height && columns.size() == cost.width, "each row and column needs a place");
  const auto [first_row, last_row] = std::minmax_element(rows.data(), rows.data() + cost.height);
  const auto [first_column, last_column] = std::minmax_element(columns.data(), columns.data() + cost.width);
  require(*first_row >= 0 && *first_column >= 0 && *last_row < plan.size() - *last_column,
          "the places must lie within the plan");
  const auto write = [&, out = plan.mutable_data()](const Source& source) {
    released([&] { write_plan(source, f, g, eps, rows.data(), columns.data(), out, threads); });
  };
  if (!absorbed) return write(cost);
  write(AbsorbedSource(cost, vector_of(absorbed->first, cost.height, "u"),
                       vector_of(absorbed->second, cost.width, "v")));
}

}  // namespace

void bind_passes(py::module_& module) {
  py::class_<Prices>(module, "Prices")
      .def_property_readonly("least", copied(&Prices::least))
      .def_readonly("entries", &Prices::entries);
  module.def("price",
             [](const Source& cost, const Doubles& v_array, const Doubles& limits, Index keep, int threads) {
               const double* v = vector_of(v_array, cost.width, "v");
               const double* limit = vector_of(limits, cost.height, "limit");
               require(keep >= 0, "keep cannot be negative");
               return released([&] { return price(cost, v, limit, std::min(keep, cost.width), threads); });
             });

  module.def("shortlist", [](const Source& cost, const Doubles& v_array, const Doubles& a_array,
                             const Doubles& b_array, const Doubles& eps_array, Index nearest, int threads) {
    const double* v = vector_of(v_array, cost.width, "v");
    const double* a = weights_of(a_array, cost.height, "a");
    const double* b = weights_of(b_array, cost.width, "b");
    const double* eps = temperatures_of(eps_array, cost.height);
    require(nearest > 0, "nearest must be positive");
    return released([&] { return shortlist(cost, v, a, b, eps, std::min(nearest, cost.width), threads); });
  });

  py::class_<Sweep>(module, "Sweep")
      .def_property_readonly("u", copied(&Sweep::u))
      .def_property_readonly("column_sums", copied(&Sweep::column_sums))
      .def_readonly("hessian", &Sweep::hessian)
      .def_readonly("value", &Sweep::value);
  module.def("sweep", &run_sweep);

  module.def("row_softmin", [](const Source& cost, const Doubles& g_array, const Doubles& eps_array,
                               double cutoff, int threads) {
    const double* g = vector_of(g_array, cost.width, "g");
    const double* eps = temperatures_of(eps_array, cost.height);
    require_cutoff(cutoff);
    return copy_out(released([&] { return row_softmin(cost, g, eps, cutoff, threads); }));
  });

  module.def("row_means", [](const Source& cost, const Doubles& g_array, double eps, double cutoff,
                             const Doubles& values, int threads) {
    const double* g = vector_of(g_array, cost.width, "g");
    require(is_temperature(eps), "eps must be positive and finite");
    require_cutoff(cutoff);
    require(values.ndim() == 2 && values.shape(1) == cost.width, "values must have one column for each of g");
    const auto count = static_cast<Index>(values.shape(0));
    Doubles means({cost.height, count});
    released([&, out = means.mutable_data()] {
      row_means(cost, g, eps, cutoff, values.data(), count, out, threads);
    });
    return means;
  });

  module.def("join", [](const Entries& first, const Entries& second, double theta, int threads) {
    require(first.width == second.height(), "the first step must end where the second begins");
    require(std::all_of(second.values.begin(), second.values.begin() + second.size(),
                        [](double mass) { return mass >= 0 && mass <= 1e100; }),
            "the second step's entries must be masses");
    return released([&] { return join(first, second, theta, threads); });
  });

  module.def("write_plan", &run_write_plan);

  module.def("column_softmin", [](const Source& cost, const Doubles& f_array,
                                  const std::optional<Doubles>& eps_array, double cutoff, int threads) {
    const double* f = vector_of(f_array, cost.height, "f");
    const double* eps = eps_array ? temperatures_of(*eps_array, cost.width) : nullptr;
    require_cutoff(cutoff);
    return copy_out(released([&] { return column_softmin(cost, f, eps, cutoff, threads); }));
  });

  module.def("check_deadline", [] { released(poll_interrupt); });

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
