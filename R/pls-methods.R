#' Coefficients, predictions and summaries of a component model
#'
#' These follow the pls package. `fitted()` and `residuals()` give arrays like `predict()`.
#'
#' The variable importance in projection (VIP) of a predictor is the root of its mean squared weight
#' over the components, each counted by the sum of squares that it explains, times the number of
#' predictors. The squares average 1, so a value above 1 marks a predictor of more than average use.
#'
#' @param object A fit from [mvr()], [plsr()] or [pcr()].
#' @param newdata Data frame or matrix of new predictors. By default, the fit's own.
#' @param ncomp Whole numbers: the models with that many components.
#' @param comps Whole numbers: those components alone. `coef()` gives the share of each, and
#'   `predict()` their sum.
#' @param type Character string, `"response"` or `"scores"`.
#' @param na.action Function for rows of `newdata` with missing values. By default they get `NA`.
#' @param intercept Logical: put the intercept before the coefficients?
#' @param original Logical: give coefficients in the units of the data? Otherwise they apply to the
#'   predictors divided by `object$scale`, as in pls.
#' @param standardized Logical, as in [glmnet-methods].
#' @param what Character vector: `"all"`, or some of `"validation"`, `"training"` and `"vip"`.
#' @param digits,print.gap Whole numbers, passed to [print()].
#' @param ... Not used.
#' @return `coef()` and `predict()` return arrays with a row for each predictor or case, a column for
#'   each response and a layer for each model. With `comps` or `type = "scores"`, `predict()` returns
#'   a matrix.
#'
#' `summary()` prints, and invisibly returns a list with `RMSEP`, the percentages of variance
#' `explained` and `vip`.
#' @seealso [RMSEP()] for the errors, [scores()] for the components, and [lariat-fit] for the other methods.
#' @examples
#' fit <- plsr(Fertility ~ ., data = swiss, scale = TRUE)
#' predict(fit, swiss[1:3, ], ncomp = 2)
#' coef(fit, ncomp = 2, intercept = TRUE, original = TRUE)
#' summary(fit, "vip", ncomp = 2)
#' @name mvr-methods
#' @export
predict.lariat_mvr <- function(object, newdata, ncomp = 1:object$ncomp, comps, type = c("response", "scores"),
                               na.action = stats::na.pass, ...) {
  check_no_dots(...)
  type <- check_choice(type, "type")
  single <- !missing(comps) && !is.null(comps)
  wanted <- check_comps(if (single) comps else ncomp, upgrade(object), if (single) "comps" else "ncomp")
  own <- missing(newdata) || is.null(newdata)
  x <- if (!own) new_block(object, newdata, na.action)
  restore <- function(result) if (own) stats::napredict(object$na.action, result) else result
  if (type == "scores") {
    return(restore(component_scores(object, x, wanted)))
  }
  if (single) {
    fitted <- component_scores(object, x, wanted) %*% t(object$Yloadings[, wanted, drop = FALSE])
    return(restore(fitted + rep(object$Ymeans, each = nrow(fitted))))
  }
  if (own) {
    return(restore(object$fitted.values[, , wanted, drop = FALSE]))
  }
  beta <- object$coefficients[, , wanted, drop = FALSE]
  fitted <- times_columns(x, matrix(beta, nrow(beta)), rep(object$Ymeans, length(wanted)))
  array(fitted, c(nrow(x), dim(beta)[-1]), c(list(rownames(x)), dimnames(beta)[-1]))
}

check_mvr <- function(object) {
  if (!inherits(object, "mvr")) fail("`object` must be a fit from mvr(), plsr() or pcr(), not %s.", describe(object))
  if (!is_ours(object)) require_peer("pls")
  upgrade(object)
}

check_comps <- function(comps, fit, name, limit = fit$ncomp) {
  check_number(comps, name, 1, limit, whole = TRUE, several = TRUE)
}

# New predictors, scaled and centred as the fit's were.
new_block <- function(fit, newdata, na_action) {
  blueprint <- fit$origin$blueprint
  if (is.null(blueprint$terms) && is.list(newdata) && is.matrix(newdata[["x"]])) newdata <- newdata[["x"]]
  x <- read_new_data(blueprint, newdata, "newdata")$x
  x <- match.fun(na_action)(as_double_matrix(x, "newdata"))
  if (!is.null(fit[["scale"]])) x <- x / rep(fit[["scale"]], each = nrow(x))
  x - rep(fit$Xmeans, each = nrow(x))
}

times_columns <- function(x, beta, intercepts = numeric(ncol(beta))) {
  linear_predictor(x, list(a0 = intercepts, beta = as_sparse_columns(beta)))
}

component_scores <- function(fit, x, comps) {
  if (is.null(x)) {
    return(unclass(fit$scores)[, comps, drop = FALSE])
  }
  times_columns(x, fit$projection[, comps, drop = FALSE])
}

#' @rdname mvr-methods
#' @export
coef.lariat_mvr <- function(object, ncomp = object$ncomp, comps, intercept = FALSE, ..., original = FALSE,
                            standardized = FALSE) {
  check_no_dots(...)
  all <- upgrade(object)$coefficients
  single <- !missing(comps) && !is.null(comps)
  if (single) {
    beta <- all[, , check_comps(comps, object, "comps"), drop = FALSE]
    beta[, , comps > 1] <- beta[, , comps > 1, drop = FALSE] - all[, , comps[comps > 1] - 1, drop = FALSE]
    dimnames(beta)[[3]] <- paste("Comp", comps)
  } else {
    beta <- all[, , check_comps(ncomp, object, "ncomp"), drop = FALSE]
  }
  intercepts <- object$Ymeans - colSums(object$Xmeans * beta)
  if (check_flag(original, "original") || check_flag(standardized, "standardized")) {
    beta <- beta / as.vector(object[["scale"]] %||% 1)
  }
  if (standardized) {
    intercepts <- intercepts + colSums(object$origin$x_mean * beta)
    beta <- beta * object$origin$x_spread
  }
  if (single || !check_flag(intercept, "intercept")) {
    return(beta)
  }
  names <- c(list(c("(Intercept)", rownames(beta))), dimnames(beta)[-1])
  array(rbind(as.vector(intercepts), matrix(beta, nrow(beta))), lengths(names), names)
}

describe_segments <- function(fit) {
  segments <- fit$validation$segments
  sprintf("Cross-validated using %d %s segments.\n", length(segments), attr(segments, "type"))
}

#' @export
print.lariat_mvr <- function(x, ...) {
  check_print_dots(...)
  kind <- if (upgrade(x)$method %in% pcr_methods) "Principal component" else "Partial least squares"
  if (x$method == "cppls") kind <- "Canonical powered partial least squares"
  cat(sprintf("%s regression, fitted with the %s algorithm.\n", kind, mvr_algorithms[[x$method]]))
  if (!is.null(x$validation)) cat(describe_segments(x))
  print_call(x$call)
  print_dropped(x$na.action)
  invisible(x)
}

importance <- function(fit, ncomp) {
  comps <- seq_len(check_number(ncomp, "ncomp", 1, fit$ncomp, whole = TRUE))
  squares <- (fit[["loading.weights"]] %||% fit$projection)[, comps, drop = FALSE]^2
  explained <- colSums(fit$Yloadings[, comps, drop = FALSE]^2) *
    colSums((fit[["weights"]] %||% 1) * fit$scores[, comps, drop = FALSE]^2)
  sqrt(nrow(squares) * (squares %*% (explained / colSums(squares)))[, 1] / sum(explained))
}

#' @rdname mvr-methods
#' @export
summary.lariat_mvr <- function(object, what = c("all", "validation", "training"), digits = 4, print.gap = 2, ...,
                               ncomp = object$ncomp) {
  check_no_dots(...)
  what <- vapply(what, check_choice, "", name = "what", choices = c("all", "validation", "training", "vip"))
  shows <- function(part) any(c("all", part) %in% what)
  size <- dim(upgrade(object)$fitted.values)
  cat("Data: \tX dimension:", size[1], nrow(object$coefficients), "\n\tY dimension:", size[1], size[2])
  cat("\nFit method: ", object$method, "\nNumber of components considered: ", object$ncomp, "\n", sep = "")
  print_dropped(object$na.action)
  r2 <- matrix(R2(object, "train", intercept = FALSE)$val, size[2])
  explained <- rbind(cumsum(explvar(object)), 100 * r2)
  dimnames(explained) <- list(c("X", respnames(object)), comps_labels(seq_len(object$ncomp)))
  result <- list(
    RMSEP = if (!is.null(object$validation)) RMSEP(object), explained = explained, vip = importance(object, ncomp)
  )
  if (shows("validation") && !is.null(result$RMSEP)) {
    cat("\nVALIDATION: RMSEP\n", describe_segments(object), sep = "")
    print(result$RMSEP, digits = digits, print.gap = print.gap)
  }
  if (shows("training")) {
    cat("\nTRAINING: % variance explained\n")
    print(explained, digits = digits, print.gap = print.gap)
  }
  if (shows("vip")) {
    cat(sprintf("\nLARGEST VIP (variable importance in projection) with %s\n", counted(ncomp, "component")))
    print(utils::head(sort(result$vip, decreasing = TRUE), 8), digits = digits, print.gap = print.gap)
  }
  invisible(result)
}
