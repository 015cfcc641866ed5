#' Fitted values and residuals
#'
#' The fitted means of the rows that a model was fitted to, and what they leave of the response. These work on
#' every fit from lariat. If `na.action` was `na.exclude`, the rows that it dropped come back as `NA`.
#'
#' The fitted values of a Cox model are relative risks. Its residuals compare each row's status with its expected
#' number of events, so that `"response"` gives the martingale residuals. The fitted values of [mi_lasso()] are means
#' over its imputed data sets, and its response is that of the first.
#'
#' @inheritSection lariat-fit Which model
#' @param object A fit from lariat.
#' @param s Numeric vector or character string that picks models. See "Which model".
#' @param ... Other arguments that pick a model, and the data if it is no longer where the fit's call found it (see
#'   [lariat-input]).
#' @param type Character string, the kind of residual, as in [stats::residuals.glm()]: `"deviance"`, `"pearson"`,
#'   `"working"` or `"response"`. The default is `"deviance"`, except for component models, mixed models and GEEs,
#'   whose packages give `"response"`. Models with several classes or responses have only `"response"`.
#' @return A numeric vector for one model, and a matrix with a column for each of several. With several classes
#'   or responses, a matrix `[row, class]` or an array `[row, class, model]`. Without arguments, [mvr()] fits give
#'   pls's array `[row, response, components]`.
#' @seealso [lariat-fit] for the other methods of a model.
#' @examples
#' fit <- glmnet(Ozone ~ ., data = airquality, na.action = na.exclude)
#' head(cbind(fitted(fit, s = 1), residuals(fit, s = 1)))
#' @importFrom stats fitted residuals
#' @name fitted-values
#' @export
fitted.lariat_fit <- function(object, s = NULL, ...) {
  fit <- full_fit(object)
  stored <- if (is.null(s) && ...length() == 0) fit[["fitted.values"]]
  values <- stored %||% {
    view <- view_fit(object, parent.frame(), list(s = s, ...))
    by_row_and_model(view, view_means(view))
  }
  stats::napredict(fit$na.action, values)
}

#' @rdname fitted-values
#' @export
residuals.lariat_fit <- function(object, s = NULL, type = NULL, ...) {
  fit <- full_fit(object)
  if ("residuals" %in% names(fit) || inherits(fit, "lariat_rowless")) type <- type %||% "response"
  stored <- if (identical(type, "response") && is.null(s) && ...length() == 0) fit[["residuals"]]
  values <- stored %||% {
    view <- view_fit(object, parent.frame(), list(s = s, ...))
    by_row_and_model(view, view_residuals(view, type))
  }
  stats::naresid(fit$na.action, values)
}

# The array [row, class or response, model].
view_means <- function(view, eta = view_rows(view)$eta) {
  if (!view$family$has_means) fail("A hinge loss has no fitted mean, and so no residuals.")
  fitted_means(eta, view$family)
}

view_rows <- function(view) {
  need_rows(view$input, "A fitted value")
  view
}

residual_types <- c("deviance", "pearson", "working", "response")

view_residuals <- function(view, type) {
  family <- view$family
  mu <- view_means(view)
  data <- observed(view$input, family)
  glm <- family$glm %||% if (!is.null(family$glm_at)) family$glm_at(view$eta)
  if (family$survival) {
    mu[] <- apply(
      view$eta[, 1, , drop = FALSE], 3, function(eta) expected_events(eta, data$y, data$weights, family)$mean
    )
    data$y <- data$y[, "status"]
    glm <- stats::poisson()
  }
  y <- rep_len(plain_response(data$y, family), length(mu))
  weights <- rep_len(data$weights, length(mu))
  switch(check_choice(type, "type", if (is.null(glm)) "response" else residual_types),
    response = y - mu,
    working = (y - mu) / glm$mu.eta(glm$linkfun(mu)),
    pearson = (y - mu) * sqrt(weights / glm$variance(mu)),
    deviance = sign(y - mu) * sqrt(pmax(glm$dev.resids(y, as.vector(mu), weights), 0))
  )
}

# Names an array [row, class or response, model], and drops either of the last two dimensions if it has one entry.
by_row_and_model <- function(view, values) {
  models <- view$models
  names <- list(
    rownames(view$input$x), if (ncol(values) > 1) colnames(view$input$y), models$labels %||% colnames(models$beta)
  )
  kept <- c(TRUE, dim(values)[-1] > 1)
  if (any(kept[-1])) array(values, dim(values)[kept], names[kept]) else stats::setNames(as.vector(values), names[[1]])
}

#' Add fitted values and residuals to the data
#'
#' The `augment()` method of the broom and generics packages, for every fit from lariat.
#'
#' @inheritSection lariat-fit Which model
#' @inheritParams fitted-values
#' @param x A fit from lariat.
#' @param data Data frame that the model was fitted to, or `NULL` for its [model.frame()].
#' @param newdata Data frame or matrix of new rows, in place of `data`.
#' @param type.predict Character string: `"response"` for the fitted mean, or `"link"` for the linear predictor.
#' @param type.residuals Character string, as `type` in [residuals.lariat_fit()].
#' @return A tibble with the columns of the data and `.fitted`. It has `.resid` too, unless `newdata` lacks the
#'   response. For several models the rows are repeated, with a column such as `.lambda` that tells them apart. For
#'   several classes or responses they are repeated with a column `.response`.
#' @seealso [lariat-reports] for `tidy()` and `glance()`.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' fit <- glmnet(mpg ~ wt + hp, data = mtcars)
#' generics::augment(fit, s = 1)
#' @name augmented-data
#' @exportS3Method generics::augment
augment.lariat_fit <- function(x, data = NULL, newdata = NULL, s = NULL, ..., type.predict = c("response", "link"),
                               type.residuals = NULL) {
  by_formula <- !is.null(full_fit(x)$origin$blueprint$formula)
  view <- view_fit(x, parent.frame(), list(s = s, ..., data = if (by_formula) data))
  if (is.null(newdata)) {
    input <- view_rows(view)$input
    if (!is.null(data) && NROW(data) != input$all_rows) {
      fail("`data` has %d rows, but the fit was given %d. Pass new rows as `newdata`.", NROW(data), input$all_rows)
    }
    rows <- if (is.null(data)) input_frame(input) else as.data.frame(data)[input$rows, , drop = FALSE]
  } else {
    rows <- as.data.frame(if (isS4(newdata)) as.matrix(newdata) else newdata)
    view$eta <- fit_links(view$fit, view$models, NULL, newdata)
    view$input <- list(y = response_in(view, newdata))
  }
  fitted <- if (check_choice(type.predict, "type.predict") == "link") {
    view$eta[, if (view$family$several) TRUE else 1, , drop = FALSE]
  } else {
    view_means(view, view$eta)
  }
  residuals <- if (!is.null(view$input$y) && view$family$has_means) {
    view$input$x <- view$input$x %||% view$eta
    view_residuals(view, type.residuals)
  }
  long_values(view, rows, fitted, if (length(residuals) == length(fitted)) residuals)
}

# The response of new rows, or NULL if they lack it. A Cox model's residuals need the rows that it was fitted to.
response_in <- function(view, newdata) {
  terms <- view$fit$origin$blueprint$terms
  if (!is.null(terms) && !view$family$survival && all(all.vars(terms[[2]]) %in% names(newdata))) {
    response_reader(view$family, view$fit$classnames)(eval(terms[[2]], newdata, environment(terms)), "newdata")
  }
}

long_values <- function(view, rows, fitted, residuals) {
  place <- function(k) as.vector(slice.index(fitted, k))
  table <- rows[place(1), , drop = FALSE]
  if (!is.null(explicit_row_names(rows)) && is.character(.row_names_info(rows, 0))) {
    table <- cbind(.rownames = rownames(rows)[place(1)], table)
  }
  key <- view$models$key
  if (nrow(key) > 1) table[paste0(".", names(key))] <- key[place(3), , drop = FALSE]
  if (ncol(fitted) > 1) table$.response <- (view$models$responses %||% view$fit$classnames)[place(2)]
  table$.fitted <- as.vector(fitted)
  table$.resid <- as.vector(residuals)
  tibble_of(`rownames<-`(`attr<-`(table, "terms", NULL), NULL))
}
