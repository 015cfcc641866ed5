// Shows R a file of doubles as a matrix, which the system then pages in as it is read.
#include <Rcpp.h>
// This header needs R's main ones before it.
#include <R_ext/Altrep.h>

#ifndef _WIN32
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

namespace {

// Read-only, so that it does not count against a limit on memory.
class Mapping {
 public:
  Mapping(const std::string& path, R_xlen_t length) : path_(path), length_(length) {
    const int file = open(path.c_str(), O_RDONLY);
    struct stat facts = {};
    if (file >= 0 && fstat(file, &facts) == 0 &&
        static_cast<std::size_t>(facts.st_size) >= bytes()) {
      start_ = mmap(nullptr, bytes(), PROT_READ, MAP_SHARED, file, 0);
    }
    if (file >= 0) close(file);
    if (start_ == MAP_FAILED) {  // NOLINT(performance-no-int-to-ptr)
      throw Rcpp::exception(
          ("The backing file of `x` is missing, too short or unreadable: " + path).c_str(), false);
    }
  }
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() { munmap(start_, bytes()); }

  static const Mapping& of(SEXP vector) {
    return *static_cast<Mapping*>(R_ExternalPtrAddr(R_altrep_data1(vector)));
  }
  const std::string& path() const { return path_; }
  R_xlen_t length() const { return length_; }
  void* start() const { return start_; }

 private:
  std::size_t bytes() const { return length_ * sizeof(double); }

  std::string path_;
  R_xlen_t length_;
  void* start_ = MAP_FAILED;  // NOLINT(performance-no-int-to-ptr)
};

R_altrep_class_t mapped_class;

Rcpp::RObject map_file(const std::string& path, R_xlen_t length) {
  const Rcpp::XPtr<Mapping> mapping(new Mapping(path, length));
  Rcpp::RObject result = R_new_altrep(mapped_class, mapping, R_NilValue);
  MARK_NOT_MUTABLE(result);
  return result;
}

// Workers are sent the file's name, and map it themselves. Anything that is saved gets its
// contents.
SEXP saved_state(SEXP x) {
  if (Rf_isNull(Rf_GetOption1(Rf_install("lariat.sending_tasks")))) return nullptr;
  const Mapping& mapping = Mapping::of(x);
  return Rcpp::List::create(mapping.path(), static_cast<double>(mapping.length()));
}

SEXP restore(SEXP, SEXP state) {
  BEGIN_RCPP
  const Rcpp::List parts(state);
  return map_file(parts[0], static_cast<R_xlen_t>(Rcpp::as<double>(parts[1])));
  END_RCPP
}

}  // namespace
#endif

// [[Rcpp::init]]
void register_mapped_class([[maybe_unused]] DllInfo* library) {
#ifndef _WIN32
  mapped_class = R_make_altreal_class("mapped", "lariat", library);
  R_set_altrep_Length_method(mapped_class, [](SEXP x) { return Mapping::of(x).length(); });
  R_set_altrep_Serialized_state_method(mapped_class, saved_state);
  R_set_altrep_Unserialize_method(mapped_class, restore);
  R_set_altvec_Dataptr_method(mapped_class,
                              [](SEXP x, Rboolean) { return Mapping::of(x).start(); });
  R_set_altvec_Dataptr_or_null_method(mapped_class,
                                      [](SEXP x) -> const void* { return Mapping::of(x).start(); });
#endif
}

// NULL where files cannot be mapped.
// [[Rcpp::export(rng = false)]]
Rcpp::RObject core_map_matrix(const std::string& path, const Rcpp::IntegerVector& dim,
                              const Rcpp::RObject& dimnames) {
  Rcpp::RObject result;
#ifndef _WIN32
  result = map_file(path, R_xlen_t{dim[0]} * dim[1]);
  result.attr("dim") = dim;
  result.attr("dimnames") = dimnames;
#endif
  return result;
}
