// R's weak references, which it offers only to compiled code.
#include <Rcpp.h>

// Keeps `value` alive for as long as the environment `key` is. Saving it saves neither.
// [[Rcpp::export(rng = false)]]
Rcpp::RObject core_weak_reference(const Rcpp::Environment& key, const Rcpp::RObject& value) {
  return R_MakeWeakRef(key, value, R_NilValue, FALSE);
}

// NULL for a reference that has been saved and read back.
// [[Rcpp::export(rng = false)]]
Rcpp::RObject core_referent(const Rcpp::RObject& reference) {
  return reference.sexp_type() == WEAKREFSXP ? R_WeakRefValue(reference) : R_NilValue;
}
