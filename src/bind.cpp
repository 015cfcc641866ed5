#include "bind.h"

#include <algorithm>
#include <exception>
#include <string>

#include "design/inspect.h"
#include "system/limits.h"

namespace lariat::bind {
namespace {

const Kernels& kernels_named(const std::string& name) {
  const std::vector<const Kernels*> tables = supported_kernels();
  if (name == "auto") return *tables.back();
  std::string known;
  for (const Kernels* table : tables) {
    if (name == table->name) return *table;
    known += std::string(", \"") + table->name + "\"";
  }
  throw Rcpp::exception(
      ("On this processor `options(lariat.kernel)` must be one of \"auto\"" + known + ".").c_str(),
      false);
}

}  // namespace

DenseMatrix view_matrix(const Rcpp::RObject& x) {
  if (x.sexp_type() != REALSXP) throw std::invalid_argument("Expected a matrix of doubles.");
  if (Rf_isMatrix(x) == FALSE) return {REAL_RO(x), Rf_xlength(x), 1};
  return {REAL_RO(x), Rf_nrows(x), Rf_ncols(x)};
}

AnyMatrix view_any(const Rcpp::RObject& x) {
  if (!x.isS4()) return view_matrix(x);
  const Rcpp::S4 sparse(x);
  const Rcpp::IntegerVector dim = sparse.slot("Dim"), starts = sparse.slot("p"),
                            rows = sparse.slot("i");
  return SparseMatrix{dim[0], dim[1], starts.begin(), rows.begin(),
                      view_matrix(sparse.slot("x")).data()};
}

Indices from_r_indices(const Rcpp::IntegerVector& indices) {
  Indices result(indices.begin(), indices.end());
  for (Index& index : result) --index;
  return result;
}

std::vector<Indices> from_r_index_list(const Rcpp::List& list) {
  std::vector<Indices> result(list.size());
  for (Index k = 0; k < list.size(); ++k) result[k] = from_r_indices(list[k]);
  return result;
}

Fields& Fields::add_object(const char* name, const Rcpp::RObject& value) {
  names_.emplace_back(name);
  values_.push_back(value);
  return *this;
}

Rcpp::List Fields::list() const {
  Rcpp::List result(values_.begin(), values_.end());
  result.names() = names_;
  return result;
}

Session::Session(const Rcpp::List& settings, double units)
    : units_(units),
      bar_delay_(units > 0 ? Rcpp::as<double>(settings["bar_delay"]) : kInfinity),
      runtime_(kernels_named(settings["kernel"]), settings["threads"],
               [this](double done) { watch(done); }) {
  for (const std::string& name : Rcpp::as<std::vector<std::string>>(settings["without"])) {
    const auto* first = Effort::kNames.begin();
    const auto* found = std::find(first + Effort::kFirstShortcut, Effort::kNames.end(), name);
    if (found == Effort::kNames.end()) throw std::invalid_argument("Unknown short cut: " + name);
    runtime_.effort().forbid(static_cast<Event>(found - first));
  }
  if (bar_delay_ == 0) draw(0);
}

Rcpp::List Session::effort() const {
  Fields counts;
  for (Index k = 0; k < count(Effort::kNames); ++k) {
    counts.add(Effort::kNames[k],
               static_cast<double>(runtime_.effort().total(static_cast<Event>(k))));
  }
  return counts.list();
}

Session::~Session() {
  if (percent_ < 0) return;
  if (std::uncaught_exceptions() == 0) draw(1);
  REprintf("\n");
}

void Session::watch(double done) {
  Rcpp::checkUserInterrupt();
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  if (elapsed.count() >= bar_delay_) draw(done / units_);
}

// The bar goes to the message stream, which knitr does not capture.
void Session::draw(double share) {
  const int percent = std::clamp(static_cast<int>(100 * share), 0, 100);
  if (percent <= percent_) return;
  percent_ = percent;
  REprintf("\r|%-50.*s| %3d%%", percent / 2,
           "==================================================", percent);
}

}  // namespace lariat::bind

// [[Rcpp::export(rng = false)]]
std::vector<std::string> core_kernels() {
  std::vector<std::string> names;
  for (const lariat::Kernels* table : lariat::supported_kernels()) names.emplace_back(table->name);
  return names;
}

// [[Rcpp::export(rng = false)]]
int core_processors() { return lariat::usable_processors(); }

// [[Rcpp::export(rng = false)]]
double core_memory() { return lariat::usable_memory(); }

// [[Rcpp::export(rng = false)]]
Rcpp::List core_inspect(const Rcpp::RObject& values, const Rcpp::List& runtime) {
  const lariat::bind::Session session(runtime);
  const lariat::AnyMatrix x = lariat::bind::view_any(values);
  const auto* sparse = std::get_if<lariat::SparseMatrix>(&x);
  const lariat::Inspection found =
      sparse != nullptr ? lariat::inspect(session.runtime(), *sparse)
                        : lariat::inspect(session.runtime(), lariat::bind::view_matrix(values));
  return lariat::bind::Fields()
      .add("bad_column", static_cast<int>(found.bad_column + 1))
      .add("fingerprint", static_cast<double>(found.fingerprint >> 11))
      .list();
}
