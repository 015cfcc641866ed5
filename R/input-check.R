# Checks of single arguments, and the wording of messages.

# A long template may come in pieces, which are joined by spaces. ?lariat-package lists each `kind`.
new_condition <- function(type, kind, template, ...) {
  structure(
    list(message = sprintf(paste(template, collapse = " "), ...), call = NULL),
    class = c(paste0("lariat_", type, c(sprintf("_%s", kind), "")), base_conditions[[type]], type, "condition")
  )
}

base_conditions <- c(error = "simpleError", warning = "simpleWarning")

fail <- function(template, ..., kind = NULL) stop(new_condition("error", kind, template, ...))

warn <- function(template, ..., kind = NULL) warning(new_condition("warning", kind, template, ...))

# For a request that makes sense, but that no method here covers.
refuse <- function(template, ...) fail(template, ..., kind = "unsupported")

# Lists the first few values, each between `quote` marks.
enumerate <- function(values, quote = "\"", limit = 5) {
  shown <- paste0(quote, utils::head(values, limit), quote, collapse = ", ")
  if (length(values) > limit) sprintf("%s and %d more", shown, length(values) - limit) else shown
}

counted <- function(number, noun) paste0(format(number, scientific = FALSE), " ", noun, if (number != 1) "s")

describe <- function(value) {
  if (is.null(value)) {
    "NULL"
  } else if (is.atomic(value) && length(value) == 1) {
    if (is.character(value) || is.factor(value)) enumerate(value) else format(value)
  } else {
    sprintf("%s of length %d", class(value)[1], length(value))
  }
}

describe_range <- function(lower, upper) {
  if (is.finite(lower) && is.finite(upper)) {
    sprintf(" from %s to %s", format(lower), format(upper))
  } else if (is.finite(lower)) {
    sprintf(" of at least %s", format(lower))
  } else if (is.finite(upper)) {
    sprintf(" of at most %s", format(upper))
  } else {
    ""
  }
}

# Returns the value as a plain double. `several` allows any positive length.
check_number <- function(value, name, lower = -Inf, upper = Inf, whole = FALSE, several = FALSE,
                         finite = TRUE) {
  found <- value
  if (is.numeric(value) && (length(value) == 1 || several && length(value) > 0)) {
    bad <- is.na(value) | value < lower | value > upper
    if (finite) bad <- bad | is.infinite(value)
    if (whole) bad <- bad | value != round(value)
    if (!any(bad)) {
      return(as.double(value))
    }
    found <- value[bad][1]
  }
  kind <- paste0(if (!several) "a ", if (whole) "whole ", "number", if (several) "s")
  fail("`%s` must be %s%s, not %s.", name, kind, describe_range(lower, upper), describe(found))
}

check_flag <- function(value, name) {
  if (!(is.logical(value) || is.numeric(value)) || length(value) != 1 || is.na(value)) {
    fail("`%s` must be TRUE or FALSE, not %s.", name, describe(value))
  }
  value != 0
}

# Like match.arg(), with a message that names the argument.
check_choice <- function(value, name, choices = eval(formals(sys.function(sys.parent()))[[name]])) {
  if (is.null(value) || identical(value, choices)) {
    return(choices[1])
  }
  found <- if (is.character(value) && length(value) == 1) pmatch(value, choices) else NA
  if (is.na(found)) {
    fail("`%s` must be one of %s, not %s.", name, enumerate(choices, limit = 12), describe(value))
  }
  choices[found]
}

# Lets only the first of identical warnings through.
once_each <- function(code) {
  seen <- character()
  withCallingHandlers(code, warning = function(condition) {
    if (conditionMessage(condition) %in% seen) invokeRestart("muffleWarning")
    seen <<- c(seen, conditionMessage(condition))
  })
}

# Starts any error in `code` with a label.
with_label <- function(label, code) {
  tryCatch(code, error = function(condition) {
    kind <- sub("^lariat_error_", "", grep("^lariat_error_", class(condition), value = TRUE))
    fail("%s: %s", label, conditionMessage(condition), kind = kind)
  })
}

# A level, an error rate or a quantile, for which 0 and 1 make no sense.
check_probability <- function(value, name) {
  if (check_number(value, name) <= 0 || value >= 1) fail("`%s` must be between 0 and 1, not %s.", name, format(value))
  as.double(value)
}
