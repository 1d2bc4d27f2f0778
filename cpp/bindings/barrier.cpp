#include "barrier/step.hpp"
#include "bindings/convert.hpp"
#include "bindings/fields.hpp"
#include "multiscale/levels.hpp"

namespace pinsot::bindings {
namespace {

const Index* indices_of(const Array<Index>& array, Index least, Index end) {
  require(array.ndim() == 1 && std::all_of(array.data(), array.data() + array.size(),
                                           [=](Index k) { return k >= least && k < end; }),
          "an index is out of range");
  return array.data();
}

Children children_of(const Array<Index>& parents, const Doubles& weights, Index groups) {
  const auto count = static_cast<Index>(parents.size());
  return {count, indices_of(parents, -1, groups), weights_of(weights, count, "weights")};
}

void bind_levels(py::module_& module) {
  py::class_<Groups>(module, "Groups")
      .def_property_readonly("members", copied(&Groups::members))
      .def_property_readonly("weights", copied(&Groups::weights))
      .def_property_readonly("parents", copied(&Groups::parents));
  module.def("group_levels", [](const Doubles& array, const Doubles& weight_array, Index smallest,
                                int threads) {
    require(array.ndim() == 2 && smallest > 0, "points must be the rows of a matrix, and smallest positive");
    require_sides(array.shape(0), array.shape(1));
    require(std::all_of(array.data(), array.data() + array.size(), [](double x) { return std::isfinite(x); }),
            "points must be finite");
    const Points points{array.data(), static_cast<Index>(array.shape(0)), static_cast<Index>(array.shape(1))};
    const double* weights = weights_of(weight_array, points.count, "weights");
    return released([&] { return group_levels(points, weights, smallest, threads); });
  });
  module.def("lift", [](const Entries& coarse, const Array<Index>& row_parents, const Doubles& a,
                        const Array<Index>& column_parents, const Doubles& b, int threads) {
    require_sides(a.size(), b.size());
    const Children rows = children_of(row_parents, a, coarse.height());
    const Children columns = children_of(column_parents, b, coarse.width);
    return released([&] { return lift(coarse, rows, columns, threads); });
  });
}

BarrierPlan make_plan(const Entries& nearest, const Entries& inherited, const Doubles& masses,
                      const std::pair<Doubles, Doubles>& weights, const std::pair<Doubles, Doubles>& targets,
                      const Doubles& v, double tied_gap, double heat, int sweeps, bool lifted, Index gap_rank,
                      int threads) {
  const Index m = nearest.height();
  const Index n = nearest.width;
  require_sides(m, n);
  require(inherited.height() == m && inherited.width == n, "the entries have another shape");
  require(is_temperature(tied_gap) && heat > 0 && sweeps >= 0 && gap_rank > 0,
          "the gap and the heat must be positive");
  const BarrierStart start{nearest,
                           inherited,
                           weights_of(masses, inherited.size(), "masses"),
                           weights_of(weights.first, m, "a"),
                           weights_of(weights.second, n, "b"),
                           weights_of(targets.first, m, "the rows' targets"),
                           weights_of(targets.second, n, "the columns' targets"),
                           potentials_of(v, n, "v"),
                           tied_gap,
                           heat,
                           sweeps,
                           lifted,
                           gap_rank};
  return released([&] { return BarrierPlan(start, threads); });
}

auto potentials(Marginal BarrierPlan::* side) {
  return [side](const BarrierPlan& plan) {
    const Buffer<Node>& nodes = (plan.*side).nodes;
    Doubles array(length(nodes) - 1);
    std::transform(nodes.begin(), nodes.end() - 1, array.mutable_data(),
                   [](const Node& node) { return node.potential; });
    return array;
  };
}

}  // namespace

void bind_barrier(py::module_& module) {
  bind_levels(module);
  py::class_<Progress>(module, "Progress")
      .def_readonly("value", &Progress::value)
      .def_readonly("error", &Progress::error)
      .def_readonly("cycles", &Progress::cycles)
      .def_readonly("mismatch", &Progress::mismatch)
      .def_readonly("length", &Progress::length)
      .def_readonly("convergence", &Progress::convergence);
  py::class_<BarrierPlan>(module, "BarrierPlan")
      .def(py::init(&make_plan))
      .def("step",
           [](BarrierPlan& plan, double cooling, double outliers, std::pair<double, double> penalties,
              const LinearSettings& linear) {
             require(
                 cooling > 0 && outliers > 0 && outliers < 1 && penalties.first > 0 && penalties.second > 0,
                 "these must be positive");
             return released([&] {
               return take_step(plan, {cooling, outliers, penalties.first, penalties.second, linear});
             });
           })
      .def("limits",
           [](const BarrierPlan& plan, const Array<Index>& array) {
             const Index* rows = indices_of(array, 0, plan.m);
             return copy_out(released([&] { return plan.limits(rows, static_cast<Index>(array.size())); }));
           })
      .def("add",
           [](BarrierPlan& plan, const Entries& more) {
             require_costs(more, plan.m, plan.n);
             released([&] { plan.add(more); });
           })
      .def("perturb", [](BarrierPlan& plan, double size) { released([&] { plan.perturb(size); }); })
      .def("read",
           [](const BarrierPlan& plan) {
             auto masses = std::make_unique<Buffer<double>>();
             Entries costs = released([&] { return plan.read(*masses); });
             const Buffer<double>& values = *masses;
             const py::capsule owner(masses.release(),
                                     [](void* p) { delete static_cast<Buffer<double>*>(p); });
             return py::make_tuple(std::move(costs), view_out(values, length(values), owner));
           })
      .def_readonly("mu", &BarrierPlan::mu)
      .def_readonly("error", &BarrierPlan::error)
      .def_readonly("tied", &BarrierPlan::tied)
      .def_readonly("gap", &BarrierPlan::gap)
      .def_property_readonly("u", potentials(&BarrierPlan::rows))
      .def_property_readonly("v", potentials(&BarrierPlan::columns))
      .def_property_readonly("targets", [](const BarrierPlan& plan) {
        return py::make_tuple(copy_out(plan.rows.targets), copy_out(plan.columns.targets));
      });
}

}  // namespace pinsot::bindings
