# Reads the response of each family. Classes become a matrix of counts with a named column for each,
# and survival times a matrix of start, stop, status and stratum.

# Returns a function(y, name). With `classes`, new data is coded as the fitted data was.
response_reader <- function(family, classes = NULL) {
  force(list(family, classes))
  function(y, name) family$read(y, name, classes)
}

several_responses <- function(y, name, fitted = NULL) {
  values <- matrix_response(y, name)
  in_fitted_order(`colnames<-`(values, colnames(y) %||% paste0("y", seq_len(ncol(values)))), fitted)
}

refuse_negative <- function(y, name) {
  if (any(y < 0, na.rm = TRUE)) {
    at <- which(y < 0)[1]
    fail("`%s` must not be negative for this family, but row %d has %s.", name, (at - 1) %% NROW(y) + 1, format(y[at]))
  }
  y
}

count_response <- function(y, name) refuse_negative(numeric_vector(y, name), name)

class_response <- function(y, name, classes = NULL) {
  if (is.data.frame(y) && length(y) == 1) y <- y[[1]]
  counts <- if (NCOL(y) > 1) class_counts(y, name, classes) else class_indicators(drop(y), name, classes)
  if (ncol(counts) < 2) {
    fail("`%s` is constant (%s), so there is nothing to explain.", name, enumerate(colnames(counts)))
  }
  counts
}

binary_response <- function(y, name, classes = NULL) {
  counts <- class_response(y, name, classes)
  if (ncol(counts) > 2) {
    fail(
      "`%s` has %d classes (%s), but a binomial fit needs 2. %s", name, ncol(counts), enumerate(colnames(counts)),
      "Use `family = \"multinomial\"`, or give shares as two columns of counts."
    )
  }
  counts
}

ordinal_response <- function(y, name, classes = NULL) {
  if (is.data.frame(y) && length(y) == 1) y <- y[[1]]
  if (NCOL(y) > 1 && !inherits(y, "Surv")) fail("`%s` must be an ordered factor for this family, not a matrix.", name)
  if (is.character(y) && is.null(classes)) {
    fail("`%s` is text, which has no order. Use factor() with its `levels` from lowest to highest.", name)
  }
  class_response(if (is.factor(y) && is.null(classes)) in_natural_order(y, name) else y, name, classes)
}

class_counts <- function(y, name, classes) {
  if (inherits(y, "Surv")) fail("`%s` holds survival times. Use `family = \"cox\"`.", name)
  counts <- refuse_negative(matrix_response(y, name), name)
  in_fitted_order(`colnames<-`(counts, colnames(y) %||% seq_len(ncol(counts))), classes)
}

# The columns of a response that has the fitted `names` in another order are matched by name.
in_fitted_order <- function(y, names) {
  is_matched <- length(names) == ncol(y) && !anyDuplicated(names) && setequal(names, colnames(y))
  if (is_matched) y[, match(names, colnames(y)), drop = FALSE] else y
}

# A fit holds at least this many matrices of rows by classes at once: responses, linear predictors and residuals.
class_copies <- 20

class_indicators <- function(y, name, classes) {
  y <- plain_values(y)
  if (!is.atomic(y)) fail("`%s` must be a factor or a vector of classes, not %s.", name, describe(y))
  if (is.numeric(y)) y[!is.finite(y)] <- NA
  if (is.null(classes)) {
    classes <- levels(droplevels(as_levels(unique(y))))
    if (length(classes) > max(20, length(y) / 2) || length(classes) * as.double(length(y)) > most_cells) {
      fail("`%s` has %d different values in %d rows, which is too many for classes.", name, length(classes), length(y))
    }
    warn_twin_labels(classes[!is.na(classes)], name)
    check_memory(
      8 * class_copies * length(classes) * length(y), sprintf("`%s` has %d classes, which", name, length(classes)),
      "Merge the rare classes."
    )
  }
  `colnames<-`(diag(length(classes))[level_numbers(y, classes, name), , drop = FALSE], classes)
}

# As in glm(), a binomial matrix has its successes first.
object_response <- function(y, name, object, classes = NULL) {
  if (object$family[1] %in% c("binomial", "quasibinomial")) {
    if (NCOL(y) > 1 || !is.numeric(y)) {
      is_known <- is_text(y) && all(y %in% c(classes, NA))
      if (NCOL(y) > 1) {
        return(binary_response(y, name, rev(classes))[, 2:1])
      }
      return(binary_response(y, name, if (is_known) classes))
    }
    y <- numeric_vector(y, name)
    if (any(y < 0 | y > 1, na.rm = TRUE)) fail("`%s` must lie from 0 to 1 for this family.", name)
    return(cbind(`0` = 1 - y, `1` = y))
  }
  y <- numeric_vector(y, name)
  known <- y[is.finite(y)]
  scope <- list(
    y = known, nobs = length(known), weights = rep(1, length(known)), etastart = 0, start = NULL, mustart = NULL,
    family = object
  )
  tryCatch(eval(object$initialize, scope, asNamespace("stats")), error = function(condition) {
    fail("`%s` does not suit the %s family: %s.", name, object$family[1], conditionMessage(condition))
  })
  y
}

# The start of a row that is at risk from the beginning.
no_start <- -.Machine$double.xmax

# Times that differ by rounding alone become the earliest of them. The tolerance is that of coxph().
tie_times <- function(times) {
  known <- is.finite(times)
  distinct <- sort(unique(times[known]))
  firsts <- distinct[diff(c(-Inf, distinct)) > sqrt(.Machine$double.eps) * mean(abs(distinct))]
  if (length(firsts) == length(distinct)) times else replace(times, known, firsts[findInterval(times[known], firsts)])
}

survival_response <- function(y, name) {
  strata <- attr(y, "strata")
  if (inherits(y, "Surv") && !attr(y, "type") %in% c("right", "counting")) {
    fail(
      "`%s` has censoring of type \"%s\". A Cox fit takes right-censored or start-stop times.", name, attr(y, "type")
    )
  }
  if (is.data.frame(y)) y <- do.call(cbind, lapply(y, plain_values))
  columns <- Find(function(names) all(names %in% colnames(y)), list(c("start", "stop", "status"), c("time", "status")))
  if (is.null(columns) || !is.numeric(y)) {
    fail(
      "`%s` must come from survival::Surv(), or have the columns \"time\" and \"status\", not be %s.", name, describe(y)
    )
  }
  y <- unclass(y)[, columns, drop = FALSE]
  y[, -ncol(y)] <- tie_times(y[, -ncol(y)])
  if (ncol(y) == 2) y <- cbind(no_start, y)
  if (2 %in% y[, 3]) y[, 3] <- y[, 3] - 1
  if (!all(y[, 3] %in% c(0, 1, NA))) {
    fail("The status in `%s` must be 0 for censored and 1 for an event, or else 1 and 2.", name)
  }
  if (any(y[, 1] >= y[, 2], na.rm = TRUE)) {
    fail("Row %d of `%s` stops before it starts.", which(y[, 1] >= y[, 2])[1], name)
  }
  y <- cbind(y, if (is.null(strata)) 1 else as.integer(factor(as_levels(strata))))
  `dimnames<-`(y, list(NULL, c("start", "stop", "status", "stratum")))
}

# ncvsurv() takes any two columns for the times and the statuses.
paired_survival_response <- function(y, name) {
  if (NCOL(y) == 2 && !inherits(y, "Surv") && !setequal(colnames(y), c("time", "status"))) {
    colnames(y) <- c("time", "status")
  }
  survival_response(y, name)
}

as_surv <- function(y) {
  require_peer("survival")
  if (all(y[, "start"] == no_start)) survival::Surv(y[, 2], y[, 3]) else survival::Surv(y[, 1], y[, 2], y[, 3])
}

has_strata <- function(y) any(y[, "stratum"] != y[1, "stratum"])

check_outcome <- function(input, settings) {
  family <- family_in(settings)
  wanted <- if (family$several) ncol(input$y) else 1
  if (!is.null(input$offset) && NCOL(input$offset) != wanted) {
    fail("`offset` must have %s for this family, not %d.", counted(wanted, "column"), NCOL(input$offset))
  }
  family$check(input, family, settings$intercept)
}

check_informative <- function(input, family) {
  name <- input$blueprint$response
  data <- observed(input, family)
  y <- as.matrix(data$y)
  if (min(data$weights) == 0) y <- y[data$weights > 0, , drop = FALSE]
  if (nrow(y) < 2) fail("A fit needs at least 2 rows with counts in `%s`.", name)
  if (family$survival) {
    if (!any(y[, "status"] > 0)) fail("`%s` has no events: every row is censored.", name)
  } else if (all(t(y) == y[1, ]) && (is.null(input$offset) || any(y[1, ] == 0))) {
    fail("`%s` is constant, so there is nothing to explain.", name)
  }
}

# The response in a form that users and peers know: a factor, a Surv object, or as it is.
given_response <- function(input) {
  y <- input$y
  if (identical(colnames(y), c("start", "stop", "status", "stratum"))) {
    return(if (has_strata(y)) stratifySurv(as_surv(y), y[, "stratum"]) else as_surv(y))
  }
  if (!is.matrix(y) || !all(y %in% 0:1) || any(rowSums(y) != 1)) {
    return(y)
  }
  labels <- colnames(y)[max.col(y, "first")]
  if (identical(colnames(y), c("0", "1"))) as.numeric(labels) else factor(labels, colnames(y))
}
