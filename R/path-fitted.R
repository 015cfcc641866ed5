#' Fitted values and residuals of a path
#'
#' The fitted means of the rows that a path was fitted to, and what they leave of the response. If
#' `na.action` was `na.exclude`, the rows that it dropped come back as `NA`.
#'
#' @param object A fit from [glmnet()] or [cv.glmnet()].
#' @param s Numeric vector of lambdas, or `NULL` for all those fitted. For cross-validation, also
#'   `"lambda.1se"` or `"lambda.min"`.
#' @param type Character string, the kind of residual as in [stats::residuals.glm()]. Families with several classes or
#'   responses, and the negative binomial, have only `"response"`, which is then the default. Cox models have none.
#' @param ... The data, if it is no longer where the fit's call found it. See [lariat-input].
#' @return A numeric matrix with a column for each lambda, or an array `[row, class, lambda]`.
#' @examples
#' fit <- glmnet(Ozone ~ ., data = airquality, na.action = na.exclude)
#' head(cbind(fitted(fit, s = 1), residuals(fit, s = 1)))
#' @export
fitted.lariat_path <- function(object, s = NULL, ...) {
  own <- own_means(object, s, list(...), parent.frame())
  stats::napredict(own$input$na.action, own$means)
}

#' @rdname fitted.lariat_path
#' @export
residuals.lariat_path <- function(object, s = NULL, type = c("deviance", "pearson", "working", "response"), ...) {
  family <- family_of(object)
  if (family$survival || is_hinge(family)) fail("This model has no fitted mean, and so no residuals.")
  glm <- family$glm
  type <- check_choice(if (!missing(type)) type, "type", if (is.null(glm)) "response" else eval(formals()$type))
  own <- own_means(object, s, list(...), parent.frame())
  data <- observed(own$input, family)
  mu <- own$means
  y <- rep_len(if (family$binary) data$y[, 2] else data$y, length(mu))
  weights <- rep_len(data$weights, length(mu))
  stats::naresid(own$input$na.action, switch(type,
    response = y - mu,
    working = (y - mu) / glm$mu.eta(glm$linkfun(mu)),
    pearson = (y - mu) * sqrt(weights / glm$variance(mu)),
    deviance = sign(y - mu) * sqrt(pmax(glm$dev.resids(y, as.vector(mu), weights), 0))
  ))
}

#' @rdname fitted.lariat_path
#' @export
fitted.lariat_cv <- function(object, s = c("lambda.1se", "lambda.min"), ...) {
  at_chosen_lambda(stats::fitted, object, s, parent.frame(), ...)
}

#' @rdname fitted.lariat_path
#' @export
residuals.lariat_cv <- function(object, s = c("lambda.1se", "lambda.min"), ...) {
  at_chosen_lambda(stats::residuals, object, s, parent.frame(), ...)
}

# The fit's `input`, and the `means` of its rows at `s`.
own_means <- function(fit, s, extras, env) {
  extras <- match_options(extras, c(input_arguments, "gamma", "exact"))
  models <- path_models(fit, s, extras$exact %||% FALSE, extras[names(extras) != "exact"], env)
  input <- need_rows(path_input(fit, env, extras[names(extras) %in% input_arguments]), "A fitted value")
  eta <- link_array(linear_predictor(input$x, models), predictor_count(models), input$offset)
  names <- list(rownames(input$x), fit$classnames %||% names(fit$beta), models$labels)
  list(input = input, means = shape_predictions(eta, "response", family_of(fit), names))
}
