// Shows R a file of doubles as a matrix, which the system then pages in as it is read.
#include <Rcpp.h>
// This header needs R's main ones before it.
#include <R_ext/Altrep.h>

#include "system/mapped_file.h"

namespace {

R_altrep_class_t mapped_class;

const lariat::MappedFile& file_of(SEXP vector) {
  return *static_cast<lariat::MappedFile*>(R_ExternalPtrAddr(R_altrep_data1(vector)));
}

Rcpp::RObject map_file(const std::string& path, R_xlen_t length) {
  const Rcpp::XPtr<lariat::MappedFile> file(new lariat::MappedFile(path, length));
  Rcpp::RObject result = R_new_altrep(mapped_class, file, R_NilValue);
  MARK_NOT_MUTABLE(result);
  return result;
}

// Workers are sent the file's name, and map it themselves. Anything that is saved gets its
// contents.
SEXP saved_state(SEXP x) {
  if (Rf_isNull(Rf_GetOption1(Rf_install("lariat.sending_tasks")))) return nullptr;
  const lariat::MappedFile& file = file_of(x);
  return Rcpp::List::create(file.path(), static_cast<double>(file.length()));
}

SEXP restore(SEXP, SEXP state) {
  BEGIN_RCPP
  const Rcpp::List parts(state);
  return map_file(parts[0], static_cast<R_xlen_t>(Rcpp::as<double>(parts[1])));
  END_RCPP
}

}  // namespace

// [[Rcpp::init]]
void register_mapped_class(DllInfo* library) {
  mapped_class = R_make_altreal_class("mapped", "lariat", library);
  R_set_altrep_Length_method(mapped_class,
                             [](SEXP x) { return static_cast<R_xlen_t>(file_of(x).length()); });
  R_set_altrep_Serialized_state_method(mapped_class, saved_state);
  R_set_altrep_Unserialize_method(mapped_class, restore);
  // R asks for write access even to read. It never writes, as the vector is marked not mutable.
  R_set_altvec_Dataptr_method(mapped_class, [](SEXP x, Rboolean) -> void* {
    return const_cast<double*>(file_of(x).data());
  });
  R_set_altvec_Dataptr_or_null_method(mapped_class,
                                      [](SEXP x) -> const void* { return file_of(x).data(); });
}

// [[Rcpp::export(rng = false)]]
Rcpp::RObject core_map_matrix(const std::string& path, const Rcpp::IntegerVector& dim,
                              const Rcpp::RObject& dimnames) {
  Rcpp::RObject result = map_file(path, R_xlen_t{dim[0]} * dim[1]);
  result.attr("dim") = dim;
  result.attr("dimnames") = dimnames;
  return result;
}
