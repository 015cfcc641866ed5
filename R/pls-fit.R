#' Partial least squares and principal component regression
#'
#' Regresses one or more responses on a few orthogonal combinations of the predictors. The arguments
#' and the result are those of `pls::mvr()`, `pls::plsr()` and `pls::pcr()`.
#'
#' @section Objective:
#' Each component is \eqn{t = X w} for a unit vector \eqn{w}, made orthogonal to the earlier ones.
#' Principal component regression (`"svdpc"`) chooses \eqn{w} to maximise the variance of \eqn{t}.
#' Partial least squares chooses it to maximise the squared covariances of \eqn{t} with what the
#' earlier components leave of the responses. The responses are then fitted to the components by
#' weighted least squares.
#'
#' `"kernelpls"`, `"widekernelpls"` and `"oscorespls"` define the same model and share one
#' algorithm. `"simpls"` agrees with them for one response, and scales its scores to unit length.
#'
#' @section Differences from pls:
#' * The sign of a component is arbitrary, and may be the opposite of pls's. Coefficients and
#'   predictions are not affected.
#' * Components beyond the rank of the predictors are left out. A constant column gets a coefficient
#'   of 0, even with `scale = TRUE`.
#' * Predictions equal those computed from `coef()` only up to rounding. A matrix as `newdata` goes through a formula
#'   such as `y ~ msc(NIR)`, and its columns keep their plain names.
#' * Some small fields, such as `Xmeans`, lack names. With several responses, the `Yscores` of [cppls()] differ after
#'   the first component. [pls.options()] refuses an unknown algorithm.
#' * pls's own `explvar()` does not recognise these fits. If pls is attached after lariat, call
#'   `lariat::explvar()`.
#'
#' @inheritParams glmnet
#' @param formula Formula, whose two sides may hold matrices. Or a matrix or data frame of
#'   predictors, followed by the response, as in `plsr(x, y, ncomp = 5)`.
#' @param ncomp Whole number of components. By default, as many as the data supports.
#' @param Y.add Numeric matrix of additional responses, for [cppls()].
#' @param method Character string: `"kernelpls"`, `"widekernelpls"`, `"simpls"`, `"oscorespls"` or
#'   `"svdpc"`. Or one of the methods in [cppls()].
#' @param scale Logical: divide each predictor by its standard deviation, afresh in each segment? Or
#'   a numeric vector of fixed divisors.
#' @param center Logical: centre the predictors and the responses?
#' @param validation Character string: `"none"`, `"CV"` or `"LOO"` (leave one out).
#' @param model Logical: keep the model frame in the fit?
#' @param x,y Logical: keep the predictor and the response matrices in the fit? Or those matrices
#'   themselves, in place of a formula.
#' @param ... For validation: `segments`, `segment.type`, `length.seg`, `jackknife` and `trace`, as in
#'   [crossval()]. Also the options in [cppls()]. For `plsr()` and `pcr()`, the arguments of `mvr()`.
#' @return A list of class `c("lariat_mvr", "mvr")`, with pls's fields:
#' * `coefficients`, `fitted.values` and `residuals`, arrays whose last two dimensions are the
#'   response and the number of components. The coefficients apply to the scaled predictors;
#' * `scores`, `loadings`, `Yloadings` and `projection`, and for PLS `Yscores` and (except with
#'   SIMPLS) `loading.weights`;
#' * `Xmeans`, `Ymeans`, `scale`, the variance `Xvar` of each component and the total `Xtotvar`;
#' * `validation` (see [crossval()]), `ncomp`, `method`, `center`, `fit.time`, `na.action`, `call`,
#'   `terms`, and `model`, `x` and `y` if asked for.
#'
#' It also has `weights` and `format_version`. Other fields are internal.
#' @references Mevik, B.-H. and Wehrens, R. (2007). The pls package: principal component and partial least squares
#'   regression in R. *Journal of Statistical Software* 18(2), 1-23.
#' @seealso [mvr-methods], [RMSEP()], [selectNcomp()], [jack.test()], [scores()] and
#'   [component-plots].
#' @examples
#' fit <- plsr(mpg ~ ., ncomp = 5, data = mtcars, scale = TRUE, validation = "LOO")
#' summary(fit)
#' plot(fit, "validation")
#' coef(fit, ncomp = 2, intercept = TRUE, original = TRUE)
#'
#' pcr(as.matrix(mtcars[, -1]), mtcars$mpg, ncomp = 3, scale = TRUE)
#' @export
mvr <- function(formula, ncomp, Y.add, data, subset, na.action, method = pls.options()$mvralg,
                scale = FALSE, center = TRUE, validation = c("none", "CV", "LOO"), model = TRUE, x = FALSE, y = FALSE,
                ..., weights = NULL) {
  started <- proc.time()[["elapsed"]]
  frame <- environment()
  call <- restate_mvr_arguments(frame, match.call())
  keep <- c(model = check_flag(model, "model"), x = isTRUE(x), y = isTRUE(y))
  data_call <- restate_data_arguments(frame, call)
  validation <- check_choice(validation, "validation")
  method <- check_choice(method, "method", names(mvr_algorithms))
  options <- match_options(list(...), unique(c(segment_option_names, deflation_options[[method]], names(formals()))))
  if (!is.null(call$Y.add) && method != "cppls") fail("`Y.add` goes with `method = \"cppls\"` only.")
  frame$additional <- if (!is.null(call$Y.add)) row_argument("Y.add", frame, parent.frame())
  input <- capture_input(frame, parent.frame(), matrix_response, summary = list(), gaps = startsWith(method, "nipals"))
  if (method %in% names(deflation_options)) need_rows(input, "This method")
  if (!is.null(input$summary)) input$y <- matrix_response(input$y, input$blueprint$response)
  if (validation != "none") need_rows(input, "Validating a component model")
  input$origin$data_call <- data_call
  input <- name_matrix_columns(input)
  settings <- c(
    mvr_settings(input, method, scale, center), deflation_settings(method, options, frame$additional, input)
  )
  unsegmented <- if (validation != "CV") "unless `validation = \"CV\"`"
  warn_unused(
    options, crossval, segments = unsegmented, segment.type = unsegmented, length.seg = unsegmented,
    jackknife = if (validation == "none") "without `validation`"
  )
  segments <- if (validation != "none") choose_segments(input, options, validation == "LOO")
  settings$ncomp <- resolve_ncomp(if (!is.null(call$ncomp)) frame$ncomp, input, segments)
  blocks <- block_data(input, settings)
  fit <- new_mvr(input, settings, call, keep, asked = !is.null(call$ncomp), blocks)
  fit$origin$dependence <- attr(segments, "dependence")
  if (!is.null(segments)) fit$validation <- validate_mvr(fit, input, segments, options, blocks = blocks)
  fit$fit.time <- proc.time()[["elapsed"]] - started
  if (is.null(input$summary)) fit else without_rows(fit, input)
}

#' @rdname mvr
#' @export
plsr <- function(..., method = pls.options()$plsralg) {
  mvr_as(match.call(), check_choice(method, "method", setdiff(names(mvr_algorithms), pcr_methods)), parent.frame())
}

#' @rdname mvr
#' @export
pcr <- function(..., method = pls.options()$pcralg) {
  mvr_as(match.call(), check_choice(method, "method", pcr_methods), parent.frame())
}

pcr_methods <- c("svdpc", "nipalspc")

# Evaluates the call as one of mvr(), where it was made, so that `subset` and `weights` see the data.
mvr_as <- function(call, method, env) {
  own <- call
  own[[1]] <- mvr
  own$method <- method
  fit <- eval(own, env)
  fit$call[[1]] <- call[[1]]
  fit$call$method <- call$method
  fit
}

mvr_algorithms <- c(
  kernelpls = "kernel", widekernelpls = "wide kernel", simpls = "simpls", oscorespls = "orthogonal scores",
  svdpc = "singular value decomposition", cppls = "cppls", nipalspls = "NIPALS", nipalspc = "NIPALS"
)

# In mvr(x, y) and mvr(formula, data), the second argument lands on `ncomp` or `Y.add`.
restate_mvr_arguments <- function(frame, call) {
  is_data <- function(name) !is.null(call[[name]]) && (is.list(frame[[name]]) || length(frame[[name]]) > 1)
  if (!is.null(call$formula) && is.null(call[["data"]])) {
    if (is_data("ncomp")) {
      call <- move_argument(frame, move_argument(frame, call, "ncomp", "data"), "Y.add", "ncomp")
    } else if (identical(frame$method, "cppls") && inherits(frame$formula, "formula")) {
      return(call)
    } else if (is_data("Y.add") || !is.null(call$Y.add) && is.matrix(frame$formula)) {
      call <- move_argument(frame, call, "Y.add", "data")
    }
  }
  call
}

matrix_response <- function(y, name) {
  if (NCOL(y) == 1) {
    return(matrix(numeric_response(y, name), dimnames = list(NULL, colnames(y) %||% name)))
  }
  if (is.data.frame(y)) y <- do.call(cbind, Map(numeric_vector, y, names(y)))
  y <- as_double_matrix(y, name)
  `dimnames<-`(y, list(NULL, colnames(y) %||% paste0("Y", seq_len(ncol(y)))))
}

# When the only term is a matrix, its columns go by their own names.
name_matrix_columns <- function(input) {
  frame <- input$frame
  names <- if (length(frame) == 2 && is.matrix(frame[[2]])) colnames(frame[[2]])
  if (length(names) == ncol(input$x)) {
    input$labels <- column_labels(names, length(names))
    input$blueprint$names <- input$origin$blueprint$names <- names
  }
  input
}

mvr_settings <- function(input, method, scale, center) {
  if (!is.null(input$offset)) fail("Component models take no offset. Subtract it from the response.")
  if (!is.null(input$summary) && isTRUE(scale)) {
    spread <- scaled_columns(input, TRUE, TRUE, FALSE)$scale
    scale <- spread / sqrt(1 - 1 / input$counts$rows_used)
  }
  divisors <- if (is.numeric(scale)) {
    column_numbers(scale, "scale", input, .Machine$double.xmin, finite = TRUE)
  }
  list(
    method = check_choice(method, "method", names(mvr_algorithms)), predictors = ncol(input$x),
    center = check_flag(center, "center"), scale_x = is.null(divisors) && check_flag(scale, "scale"),
    scale_y = FALSE, divisors = divisors
  )
}

resolve_ncomp <- function(ncomp, input, segments, name = "ncomp") {
  used <- row_weights(input) > 0
  limit <- min(sum(used) - 1, ncol(input$x))
  if (!is.null(ncomp) && check_number(ncomp, name, 1, whole = TRUE) > limit) {
    fail(
      "`%s` is %d, but %s and %s support at most %s.", name, ncomp, counted(sum(used), "row"),
      counted(ncol(input$x), "predictor"), counted(limit, "component")
    )
  }
  fold_limit <- min(sum(used), training_sizes(segments, used)) - 1
  if (isTRUE(ncomp > fold_limit)) {
    warn("`%s` is reduced to %d, the most that the smallest training set supports.", name, fold_limit)
  }
  min(ncomp, limit, fold_limit)
}

# The predictors and the responses side by side, as the core reads them.
block_data <- function(input, settings) {
  y <- input$y[row_weights(input) > 0, , drop = FALSE]
  if (isTRUE(all(y == if (settings$center) rep(y[1, ], each = nrow(y)) else 0))) {
    fail("`%s` is constant, so there is nothing to explain.", input$blueprint$response)
  }
  x <- if (is.null(settings$divisors)) input$x else input$x / rep(settings$divisors, each = nrow(input$x))
  cbind(x, input$y)
}

# Weights that average 1 over the rows in use, so that sums of squares keep their usual size.
unit_weights <- function(input) {
  weights <- row_weights(input)
  weights / mean(weights[weights > 0])
}

comps_labels <- function(ncomp) paste(ncomp, "comps")

row_labels <- function(input) rownames(input$x) %||% as.character(seq_len(nrow(input$x)))

new_mvr <- function(input, settings, call, keep = c(model = FALSE, x = FALSE, y = FALSE), asked = FALSE,
                    blocks = block_data(input, settings)) {
  result <- if (is.null(settings$deflation)) {
    core_components(blocks, row_weights(input), settings, runtime_settings())
  } else {
    deflated_components(blocks, input, settings)
  }
  if (result$usable == 0) fail("Every predictor is constant, so there is nothing to fit.")
  ncomp <- length(result$sizes)
  if (ncomp == 0) fail("The predictors vary too little to give a component.")
  if (asked && ncomp < settings$ncomp) {
    warn("`ncomp` is reduced to %d, the rank of the predictors.", ncomp)
  }
  settings[c("ncomp", "faintest")] <- list(ncomp, result$faintest)
  own <- seq_len(ncol(input$x))
  scale <- if (settings$scale_x) result$scale[own] else settings$divisors
  by_model <- function(values, rows) {
    array(values, c(length(rows), ncol(input$y), ncomp), list(rows, colnames(input$y), comps_labels(seq_len(ncomp))))
  }
  fitted <- by_model(result$fitted, row_labels(input))
  residuals <- as.vector(input$y) - fitted
  moments <- list(x_mean = result$x_mean[own], x_spread = result$x_spread[own])
  fit <- c(
    list(coefficients = by_model(result$coefficients, input$labels)),
    component_fields(result, input, settings, residuals),
    list(
      Xmeans = (result$centre / result$scale)[own], Ymeans = result$centre[-own], fitted.values = fitted,
      residuals = residuals, fit.time = 0, na.action = input$na.action, ncomp = ncomp, method = settings$method,
      nobj = nrow(input$x), nobjOrig = nrow(input$x) + length(input$na.action),
      center = settings$center, scale = if (!is.null(scale)) stats::setNames(scale, input$labels), call = call
    ),
    result$extras, stored_data(input, keep, scale),
    list(
      weights = input$weights, format_version = format_version, settings = settings,
      origin = c(
        input$origin, lapply(moments, `*`, settings$divisors %||% 1), weight_summary(row_weights(input)),
        list(rows = input$rows, all_rows = input$all_rows, response = unname(input$y))
      )
    )
  )
  as_fit(Filter(Negate(is.null), fit), "lariat_mvr", "mvr")
}

component_fields <- function(result, input, settings, residuals) {
  names <- paste("Comp", seq_along(result$sizes))
  variances <- stats::setNames(colSums(result$loadings^2) * result$sizes, names)
  as_part <- function(values, rows, kind) {
    structure(values, dimnames = list(rows, names), class = c(paste0("lariat_", kind), kind))
  }
  is_pls <- !settings$method %in% pcr_methods
  loadings <- as_part(result$loadings, input$labels, "loadings")
  attr(loadings, "explvar") <- 100 * variances / result$total
  list(
    scores = as_part(result$scores, row_labels(input), "scores"), loadings = loadings,
    loading.weights = if (is_pls && settings$method != "simpls") as_part(result$weights, input$labels, "loadings"),
    Yscores = if (is_pls) as_part(y_scores(result, input, settings, residuals), row_labels(input), "scores"),
    Yloadings = as_part(result$y_loadings, colnames(input$y), "loadings"),
    projection = `dimnames<-`(result$projection, list(input$labels, names)), Xvar = variances, Xtotvar = result$total
  )
}

# What each component is aimed at: the residuals before it, combined by its Y loadings.
y_scores <- function(result, input, settings, residuals) {
  centred <- input$y - rep(result$centre[-seq_len(ncol(input$x))], each = nrow(input$y))
  vapply(seq_along(result$sizes), function(a) {
    left <- if (a == 1) centred else matrix(residuals[, , a - 1], nrow(centred))
    q <- result$y_loadings[, a]
    left[is.na(left)] <- 0
    if (settings$method == "oscorespls" && length(q) == 1) {
      return(left[, 1])
    }
    drop(left %*% q) / if (settings$method == "simpls" || all(q == 0)) 1 else sum(q^2)
  }, numeric(nrow(centred)))
}

# Without a model frame of its own, a fit gets that of y ~ x.
stored_data <- function(input, keep, scale) {
  frame <- input$frame %||% stats::model.frame(
    stats::as.formula("y ~ x", baseenv()), list(x = `colnames<-`(input$x, input$labels), y = drop(input$y))
  )
  x <- if (keep[["x"]]) `colnames<-`(input$x / rep(scale %||% 1, each = nrow(input$x)), input$labels)
  list(terms = attr(frame, "terms"), model = if (keep[["model"]]) frame, x = x, y = if (keep[["y"]]) input$y)
}

# The term of each column, if every term is one of the user's columns.
column_owners <- function(blueprint) {
  widths <- blueprint$coders$widths
  if (sum(widths) == blueprint$size) rep(seq_along(widths), widths)
}

# The data of a fit: what the user supplies, or its model frame, or else what its call finds.
mvr_input <- function(fit, env, supplied = list()) {
  supplied <- Filter(Negate(is.null), supplied)
  frame <- upgrade(fit)[["model"]]
  if (length(supplied) > 0 || is.null(frame)) {
    return(recall_input(fit, env, supplied, matrix_response))
  }
  blueprint <- fit$origin$blueprint
  has_own_frame <- !is.null(blueprint$terms) && length(blueprint$coders$names) == 0
  list(
    x = if (has_own_frame) arranged(code_frame(blueprint, frame, list()), blueprint) else frame$x,
    term = if (has_own_frame) plan_storage(blueprint, frame, list(), 0, FALSE)$term else column_owners(blueprint),
    y = `colnames<-`(fit$origin$response, respnames(fit)), weights = fit[["weights"]], rows = fit$origin$rows,
    all_rows = fit$origin$all_rows, labels = prednames(fit), blueprint = blueprint
  )
}
