#include <type_traits>

#include "bindings/convert.hpp"
#include "certificate/certify.hpp"
#include "reductions/forced.hpp"
#include "reductions/grid_flow.hpp"
#include "reductions/line.hpp"
#include "reductions/repeats.hpp"

namespace pinsot::bindings {
namespace {

// Checked weights, and the arrays that hold them.
class HeldMarginals {
 public:
  HeldMarginals(Doubles a, Doubles b, double total, double allowance)
      : a_(std::move(a)),
        b_(std::move(b)),
        weights_{weights_of(a_, a_.size(), "a"), weights_of(b_, b_.size(), "b"), total, allowance} {
    require_sides(a_.size(), b_.size());
    for (const Doubles* side : {&a_, &b_})
      require(std::abs(side->attr("sum")().cast<double>() / total - 1) < 1e-3, "the totals must agree");
  }

  const Marginals& fitting(Offset m, Offset n) const {
    require(a_.size() == m && b_.size() == n, "the weights have another shape");
    return weights_;
  }

 private:
  Doubles a_;
  Doubles b_;
  Marginals weights_;
};

Line sorted_line(const Doubles& points) {
  require(points.ndim() == 1 && points.size() > 0 && points.size() < kMostNodes, "a line needs points");
  const double* at = points.data();
  bool sorted = at[0] > -kInfinity && at[points.size() - 1] < kInfinity;
  for (Offset k = 1; k < points.size(); ++k) sorted &= at[k - 1] <= at[k];
  require(sorted, "points on a line must be finite and sorted");
  return {at, static_cast<Index>(points.size())};
}

Axes grid_axes(const std::vector<Doubles>& arrays) {
  Axes axes;
  double cells = 1;
  for (const Doubles& array : arrays) {
    const Line line = sorted_line(array);
    require(std::adjacent_find(line.at, line.at + line.count) == line.at + line.count, "an axis must rise");
    axes.emplace_back(line.at, line.at + line.count);
    cells *= line.count;
  }
  require(!axes.empty() && 2 * cells <= kMostNodes, "a grid needs an axis, and at most 2^29 cells");
  return axes;
}

Coupling make_coupling(const Array<Offset>& rows, const Array<Offset>& columns, const Doubles& masses,
                       const Doubles& costs, Offset m, Offset n) {
  require_sides(m, n);
  const Offset size = rows.size();
  require(columns.size() == size, "each entry needs a row and a column");
  const double* mass = weights_of(masses, size, "masses");
  const double* cost = vector_of(costs, size, "costs");
  Coupling plan;
  plan.height = static_cast<Index>(m);
  plan.width = static_cast<Index>(n);
  plan.reserve(size);
  for (Offset e = 0; e < size; ++e) {
    const Offset i = rows.data()[e];
    const Offset j = columns.data()[e];
    require(0 <= i && i < m && 0 <= j && j < n, "an index is out of range");
    if (mass[e] > 0) plan.add(static_cast<Index>(i), static_cast<Index>(j), mass[e], cost[e]);
  }
  plan.sort();
  return plan;
}

// Indices are read-only, since the core trusts them.
template <class Owner, class T>
auto view_of_member(Buffer<T> Owner::* member) {
  return [member](py::object self) {
    const Buffer<T>& values = self.cast<const Owner&>().*member;
    return std::is_integral_v<T> ? view_out(values, length(values), self)
                                 : Array<T>(length(values), values.data(), self);
  };
}

struct LineSolution {
  Coupling plan;
  Duals duals;
};

void bind_couplings(py::module_& module) {
  py::class_<HeldMarginals>(module, "Marginals").def(py::init<Doubles, Doubles, double, double>());

  py::class_<Duals>(module, "Duals")
      .def_property_readonly("u", view_of_member(&Duals::u))
      .def_property_readonly("v", view_of_member(&Duals::v));

  module.attr("CERTAIN_SLACK") = kCertainSlack;
  py::class_<Certificate>(module, "Certificate")
      .def_readonly("value", &Certificate::value)
      .def_readonly("mean_cost", &Certificate::mean_cost)
      .def_readonly("lower_bound", &Certificate::lower_bound)
      .def_readonly("row_error", &Certificate::row_error)
      .def_readonly("column_error", &Certificate::column_error)
      .def_readonly("holds", &Certificate::holds)
      .def_property_readonly("levels", view_of_member(&Certificate::levels));

  py::class_<Coupling>(module, "Coupling")
      .def(py::init(&make_coupling))
      .def_property_readonly("rows", view_of_member(&Coupling::rows))
      .def_property_readonly("columns", view_of_member(&Coupling::columns))
      .def_property_readonly("masses", view_of_member(&Coupling::masses))
      .def_property_readonly("costs", view_of_member(&Coupling::costs))
      .def("starts",
           [](const Coupling& plan) {
             Array<Offset> starts(Offset{plan.height} + 1);
             plan.write_starts(starts.mutable_data());
             return starts;
           })
      .def("without_residues",
           [](Coupling plan, const HeldMarginals& weights) {
             drop_residues(plan, weights.fitting(plan.height, plan.width));
             return plan;
           })
      .def("shift_along",
           [](const Coupling& plan, const Doubles& u_array, const Doubles& v_array, double shift) {
             const double* u = vector_of(u_array, plan.height, "u");
             const double* v = vector_of(v_array, plan.width, "v");
             const auto finite = [shift](double level) {
               return std::isfinite(std::abs(level) + std::abs(shift));
             };
             require(std::all_of(u, u + plan.height, finite) && std::all_of(v, v + plan.width, finite),
                     "potentials must be finite");
             return released([&] { return shift_along(plan, u, v, shift); });
           })
      .def("is_tight",
           [](const Coupling& plan, const Doubles& u, const Doubles& v) {
             return is_tight(plan, vector_of(u, plan.height, "u"), vector_of(v, plan.width, "v"));
           })
      .def("certify", [](const Coupling& plan, const HeldMarginals& held, const Doubles& u_array,
                         const Doubles& v_array, double lowest_cost) {
        const Marginals& weights = held.fitting(plan.height, plan.width);
        const double* u = vector_of(u_array, plan.height, "u");
        const double* v = vector_of(v_array, plan.width, "v");
        return released([&] { return certify(plan, weights, u, v, lowest_cost); });
      });
}

void bind_lines_and_grids(py::module_& module) {
  py::class_<LineSolution>(module, "LineSolution")
      .def_readonly("plan", &LineSolution::plan)
      .def_readonly("duals", &LineSolution::duals);

  module.def("solve_line",
             [](const Doubles& x_array, const Doubles& y_array, const HeldMarginals& held, bool squared) {
               const Line x = sorted_line(x_array);
               const Line y = sorted_line(y_array);
               const Marginals& weights = held.fitting(x.count, y.count);
               return released([&] {
                 LineSolution solution{couple_in_order(x, y, weights, squared), {}};
                 solution.duals = potentials_in_order(solution.plan, x, y, weights, squared);
                 return solution;
               });
             });

  module.def("transform_on_grid",
             [](const std::vector<Doubles>& arrays, const Doubles& sources, bool squared) {
               const Axes axes = grid_axes(arrays);
               const double* potentials = vector_of(sources, cell_count(axes), "potentials");
               return copy_out(released([&] { return transform_on_grid(axes, potentials, squared); }));
             });

  py::class_<GridFlow>(module, "GridFlow")
      .def(py::init([](const std::vector<Doubles>& arrays, const HeldMarginals& held, double seconds) {
        const Axes axes = grid_axes(arrays);
        const Marginals& weights = held.fitting(cell_count(axes), cell_count(axes));
        return released([&] { return std::make_unique<GridFlow>(axes, weights, now() + seconds); });
      }))
      .def("advance", [](GridFlow& flow,
                         double seconds) { return released([&] { return flow.advance(now() + seconds); }); })
      .def("value", &GridFlow::value)
      .def("pivots", &GridFlow::pivots)
      .def("plan", [](const GridFlow& flow) { return released([&] { return flow.plan(); }); })
      .def("potentials",
           [](const GridFlow& flow) { return copy_out(released([&] { return flow.potentials(); })); });
}

Buffer<Index> groups_of(const Array<Index>& array, Index count) {
  Buffer<Index> groups(array.data(), array.data() + array.size());
  for (const Index group : groups) require(0 <= group && group < count, "an index is out of range");
  return groups;
}

void bind_repeats(py::module_& module) {
  module.def("first_equals", [](const Doubles& points) {
    require(
        points.ndim() == 2 && points.size() > 0 && std::max(points.shape(0), points.shape(1)) < kMostNodes,
        "points are the rows of a matrix");
    const auto count = static_cast<Index>(points.shape(0));
    const auto dimension = static_cast<Index>(points.shape(1));
    return copy_out(released([&] { return first_equals(points.data(), count, dimension); }));
  });
  module.def("share_out", [](const Coupling& plan, const Array<Index>& rows, const Array<Index>& columns,
                             const HeldMarginals& held) {
    const Marginals& weights = held.fitting(rows.size(), columns.size());
    const Buffer<Index> row_groups = groups_of(rows, plan.height);
    const Buffer<Index> column_groups = groups_of(columns, plan.width);
    return released([&] { return share_out(plan, row_groups, column_groups, weights); });
  });
}

void bind_peeling(py::module_& module) {
  py::class_<Peeling>(module, "Peeling")
      .def(py::init([](const Entries& costs, const HeldMarginals& held) {
        const Marginals& weights = held.fitting(costs.height(), costs.width);
        return released([&] { return std::make_unique<Peeling>(costs, weights); });
      }))
      .def_property_readonly("forced", &Peeling::forced)
      .def_property_readonly("stranded", &Peeling::stranded)
      .def("remaining", [](const Peeling& peeling) { return copy_out(peeling.remaining()); })
      .def("extend",
           [](const Peeling& peeling, const Doubles& u_array, const Doubles& v_array, double shift) {
             const double* u = vector_of(u_array, peeling.forced().height, "u");
             const double* v = vector_of(v_array, peeling.forced().width, "v");
             return released([&] { return peeling.extend(u, v, shift); });
           });
}

}  // namespace

void bind_reductions(py::module_& module) {
  bind_couplings(module);
  bind_lines_and_grids(module);
  bind_repeats(module);
  bind_peeling(module);
}

}  // namespace pinsot::bindings
