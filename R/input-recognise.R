# Tells whether some data is that of a fit.
#
# A fit has a `fingerprint`, a checksum of each of x, y, the weights and the offset. What a formula computes, such as
# poly(a, 2), can differ in its last bits between machines. For such parts a fit also has `raw`: the checksum of the
# variables that went in, and the size of what came out.

# The variables in an expression. A part of an object, such as `d$a`, counts as one.
raw_variables <- function(expression) {
  if (is.call(expression) && !deparse1(expression[[1]]) %in% c("$", "@", "[", "[[", "::", ":::", "function")) {
    return(unlist(lapply(as.list(expression)[-1], raw_variables), recursive = FALSE, use.names = FALSE))
  }
  if (is.call(expression) || is.name(expression) && nzchar(expression)) list(expression)
}

# It does not depend on the order of a factor's levels, or on the locale.
raw_checksum <- function(values, runtime) {
  if (is.list(values)) {
    return(raw_checksum(vapply(unclass(values), raw_checksum, 0, runtime), runtime))
  }
  if (is_text(values)) {
    values <- droplevels(as.factor(values))
    values <- order(order(enc2utf8(levels(values)), method = "radix"))[values]
  }
  if (!is.atomic(values) || is.complex(values)) values <- 0
  values <- as.double(unclass(true_values(values)))
  if (!all(is.finite(values))) values <- c(which(!is.finite(values)), values[is.finite(values)])
  core_inspect(c(values, 0), runtime)$fingerprint
}

# `variables` is the model frame on the `rows` that were kept, and `direct` has the other columns.
raw_record <- function(variables, direct, rows, data) {
  terms <- attr(variables, "terms")
  expressions <- as.list(attr(terms, "variables"))[-1]
  runtime <- runtime_settings()
  value_of <- function(variable) tryCatch(eval(variable, data, environment(terms)), error = function(condition) NULL)
  parts <- list(x = which(predictor_variables(terms)), y = 1, offset = attr(terms, "offset"))
  parts <- Filter(function(at) any(vapply(expressions[at], is.call, NA)), parts)
  Map(function(at, name) {
    raw <- lapply(unique(raw_variables(as.call(c(quote(list), expressions[at])))), value_of)
    computed <- as.list(variables)[at[vapply(expressions[at], is.call, NA)]]
    size <- function(values) if (is.numeric(values)) sum(abs(as.double(unclass(values)))) else 0
    list(
      checksum = raw_checksum(c(raw, list(rows), if (name == "x") direct), runtime),
      sizes = vapply(computed, size, 0, USE.NAMES = FALSE)
    )
  }, parts, names(parts))
}

# Far more than the rounding of a basis such as poly()'s, and far less than any edit to a function.
is_within_rounding <- function(a, b) isTRUE(all.equal(a, b, tolerance = 1e-9, check.attributes = FALSE))

# The parts of the data that differ between two origins.
changed_parts <- function(before, now) {
  has_same_source <- function(part) {
    raw <- before[["raw"]][[part]]
    !is.null(raw) && identical(raw$checksum, now[["raw"]][[part]]$checksum) &&
      is_within_rounding(raw$sizes, now[["raw"]][[part]]$sizes) && !(part == "offset" && isTRUE(before$needs_newoffset))
  }
  is_same <- function(part) isTRUE(before$fingerprint[part] == now$fingerprint[part]) || has_same_source(part)
  Filter(Negate(is_same), union(names(before$fingerprint), names(now$fingerprint)))
}
