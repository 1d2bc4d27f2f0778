#include <numeric>

#include "bindings/convert.hpp"
#include "bindings/fields.hpp"
#include "finish/small.hpp"
#include "finish/start.hpp"

namespace pinsot::bindings {
namespace {

// Calls the passes of a Python cost, and trusts nothing that they return.
class PythonPricer : public Pricer {
 public:
  PythonPricer(py::handle cost, Offset m, Offset n, int threads)
      : cost_(cost), m_(m), n_(n), threads_(threads) {}

  Prices price(const Buffer<double>& v, const Buffer<double>& limit, Index keep) override {
    const GilHeld gil;
    const py::object answer =
        call_python(cost_.attr("price"), py::make_tuple(copy_out(v), copy_out(limit), keep, threads_));
    Prices prices{checked(answer.attr("least"), m_), answer.attr("entries").cast<Entries>()};
    require_costs(prices.entries, m_, n_);
    return prices;
  }

  Buffer<double> column_minima(const Buffer<double>& u) override {
    const GilHeld gil;
    return checked(call_python(cost_.attr("column_softmin"), py::make_tuple(copy_out(u), 0.0, threads_)), n_);
  }

 private:
  static Buffer<double> checked(py::handle object, Offset size) {
    const auto array = object.cast<Doubles>();
    const double* values = vector_of(array, size, "a pass's result");
    return {values, values + size};
  }

  py::handle cost_;
  Offset m_, n_;
  int threads_;
};

// `cost` is a Source, which needs no Python, or any object with the two passes.
template <class Work>
auto with_pricer(Offset m, Offset n, py::handle cost, int threads, Work work) {
  if (!py::isinstance<Source>(cost)) {
    PythonPricer pricer(cost, m, n, threads);
    return released([&] { return work(pricer); });
  }
  const auto& source = cost.cast<const Source&>();
  require(source.height == m && source.width == n, "the cost has another shape");
  SourcePricer pricer(source, threads);
  return released([&] { return work(pricer); });
}

Finish make_finish(const Doubles& a_array, const Doubles& b_array, double allowance, int threads) {
  const Offset m = a_array.size();
  const Offset n = b_array.size();
  require_sides(m, n);
  const double* a = weights_of(a_array, m, "a");
  const double* b = weights_of(b_array, n, "b");
  const double ratio = std::accumulate(a, a + m, 0.0) / std::accumulate(b, b + n, 0.0);
  require(std::abs(ratio - 1) < 1e-3 && allowance >= 0 && allowance < 1, "the totals must agree");
  return Finish({a, a + m}, {b, b + n}, allowance, threads);
}

Matrix matrix_for(const Finish& finish, const py::array& array) {
  const Matrix matrix = matrix_of(array);
  require(matrix.height == finish.height() && matrix.width == finish.width(), "the cost has another shape");
  return matrix;
}

}  // namespace

void bind_finish(py::module_& module) {
  py::enum_<Outcome>(module, "Outcome")
      .value("running", Outcome::kRunning)
      .value("optimal", Outcome::kOptimal)
      .value("infeasible", Outcome::kInfeasible)
      .value("stalled", Outcome::kStalled)
      .value("overflow", Outcome::kOverflow);

  py::class_<Finish>(module, "Finish")
      .def(py::init(&make_finish))
      .def("start_from_masses",
           [](Finish& finish, std::shared_ptr<Entries> shortlist, const Doubles& mass_array,
              const Doubles& v_array, double eps) {
             require(shortlist && eps > 0, "a start needs a shortlist and a positive eps");
             require_costs(*shortlist, finish.height(), finish.width());
             const double* masses = vector_of(mass_array, shortlist->size(), "masses");
             const double* v = vector_of(v_array, finish.width(), "v");
             released([&] { finish.start_from_masses(shortlist, masses, v, eps); });
           })
      .def("forgo_matching", &Finish::forgo_matching)
      .def("start_from_potentials",
           [](Finish& finish, const Doubles& v) {
             finish.start_from_potentials(vector_of(v, finish.width(), "v"));
           })
      .def("start_from_sinkhorn",
           [](Finish& finish, const py::array& array, py::handle cost, int threads) {
             const DenseSource matrix(matrix_for(finish, array));
             return with_pricer(finish.height(), finish.width(), cost, threads,
                                [&](Pricer& pricer) { return start_from_sinkhorn(finish, matrix, pricer); });
           })
      .def("suggest",
           [](Finish& finish, const Entries& entries) {
             require(finish.started(), "the finish has not started");
             require_costs(entries, finish.height(), finish.width());
             finish.suggest(entries);
           })
      .def("round",
           [](Finish& finish, py::handle cost, double seconds, int threads) {
             return with_pricer(finish.height(), finish.width(), cost, threads,
                                [&](Pricer& pricer) { return finish.round(pricer, now() + seconds); });
           })
      .def("complete",
           [](Finish& finish, py::handle cost, int threads) {
             require(finish.started(), "the finish has not started");
             with_pricer(finish.height(), finish.width(), cost, threads,
                         [&](Pricer& pricer) { finish.complete(pricer); });
           })
      .def_property_readonly("value", &Finish::value)
      .def_property_readonly("lower_bound", &Finish::lower_bound)
      .def_property_readonly("marginal_error", &Finish::marginal_error)
      .def_property_readonly("lowest_cost", &Finish::lowest_cost)
      .def_property_readonly("pivots", &Finish::pivots)
      .def_property_readonly("pivot_seconds", &Finish::pivot_seconds)
      .def_property_readonly("passes", &Finish::passes)
      .def_property_readonly("u", [](const Finish& finish) { return copy_out(finish.u()); })
      .def_property_readonly("v", [](const Finish& finish) { return copy_out(finish.v()); })
      .def("basis_v",
           [](const Finish& finish) {
             require(finish.started(), "the finish has not started");
             const auto first = finish.basis_potentials().begin() + finish.height();
             Doubles v(finish.width());
             std::transform(first, first + finish.width(), v.mutable_data(), std::negate<>());
             return v;
           })
      .def("coupling", &Finish::plan)
      .def("plan",
           [](const Finish& finish) {
             const Coupling plan = finish.plan();
             Entries entries;
             entries.width = plan.width;
             entries.starts.resize(Offset{plan.height} + 1);
             plan.write_starts(entries.starts.data());
             entries.columns = plan.columns;
             entries.values = plan.masses;
             return entries;
           })
      .def("started", &Finish::started)
      .def("stranded", [](const Finish& finish) { return copy_out(finish.stranded()); });

  module.def("complete_potentials", [](py::handle cost, const Doubles& u_array, const Doubles& v_array,
                                       double row_ceiling, double column_ceiling, int threads) {
    require_sides(u_array.size(), v_array.size());
    Buffer<double> u(u_array.data(), u_array.data() + u_array.size());
    Buffer<double> v(v_array.data(), v_array.data() + v_array.size());
    const int passes = with_pricer(length(u), length(v), cost, threads, [&](Pricer& pricer) {
      return complete_potentials(pricer, u, v, row_ceiling, column_ceiling);
    });
    return py::make_tuple(copy_out(u), copy_out(v), passes);
  });
  module.def("total_of", [](const Doubles& weights) { return total_of(weights.data(), weights.size()); });
}

}  // namespace pinsot::bindings
