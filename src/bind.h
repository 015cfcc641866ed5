// What the bindings share: views of R's objects, copies back to them, and the link to the console.
#pragma once

#include <Rcpp.h>

#include "design/sample.h"
#include "linalg/runtime.h"

namespace lariat::bind {

// A double matrix, or a vector as one column. Rcpp::NumericMatrix asks for write access, which
// makes R copy a matrix whose attributes were changed.
DenseMatrix view_matrix(const Rcpp::RObject& x);
// The same, or a dgCMatrix.
AnyMatrix view_any(const Rcpp::RObject& x);

inline Eigen::Map<const Vector> view(const Rcpp::NumericVector& v) { return {v.begin(), v.size()}; }

inline Vector vector_field(const Rcpp::List& list, const char* name) {
  return view(Rcpp::as<Rcpp::NumericVector>(list[name]));
}

inline Rcpp::NumericVector to_r(const Vector& v) { return {v.data(), v.data() + v.size()}; }

inline Rcpp::NumericMatrix to_r(const Matrix& m) {
  return {static_cast<int>(m.rows()), static_cast<int>(m.cols()), m.data()};
}

// The enumerator whose place in `names` has this name.
template <class Enum>
Enum named(const std::string& name, std::initializer_list<const char*> names) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw std::invalid_argument("Unknown option: " + name);
  return static_cast<Enum>(found - names.begin());
}

// R counts from 1 and the core from 0.
Indices from_r_indices(const Rcpp::IntegerVector& indices);
std::vector<Indices> from_r_index_list(const Rcpp::List& list);

// Named values, built up one by one. Rcpp::List::create() is slow to compile.
class Fields {
 public:
  template <class Value>
  Fields& add(const char* name, const Value& value) {
    return add_object(name, Rcpp::RObject(Rcpp::wrap(value)));
  }
  Rcpp::List list() const;

 private:
  Fields& add_object(const char* name, const Rcpp::RObject& value);

  std::vector<std::string> names_;
  std::vector<Rcpp::RObject> values_;
};

// One call into the core. It checks for interrupts, and draws a progress bar over `units` of work.
// `settings` comes from runtime_settings() in R.
class Session {
 public:
  explicit Session(const Rcpp::List& settings, double units = 0);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  const Runtime& runtime() const { return runtime_; }
  // The counts of its Effort, by name.
  Rcpp::List effort() const;

 private:
  void watch(double done);
  void draw(double share);

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double units_;
  double bar_delay_;
  int percent_ = -1;
  Runtime runtime_;
};

}  // namespace lariat::bind
